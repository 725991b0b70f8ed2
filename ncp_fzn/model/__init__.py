"""A flat model to a tree of levels over pure expressions."""
