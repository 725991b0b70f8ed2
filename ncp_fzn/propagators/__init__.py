"""Explaining propagators, one constraint family a file."""
