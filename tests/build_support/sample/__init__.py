"""A small package that uses each form that compiled code may use."""
