"""Counting by dynamic programming over the locals, one after another."""
