"""Machine-level arrays and numbers for the compiled modules."""
