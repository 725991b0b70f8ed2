"""The true values of expressions, with each inner level solved by its own methods."""
