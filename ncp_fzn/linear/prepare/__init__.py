"""Rewrites that give expressions a linear form."""
