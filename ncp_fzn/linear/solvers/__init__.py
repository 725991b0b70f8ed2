"""The algorithms that solve a linear form."""
