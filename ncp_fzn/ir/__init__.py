"""Expressions and levels: the form that every later step reads."""
