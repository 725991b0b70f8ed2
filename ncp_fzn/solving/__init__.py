"""One run: the root search, the pool of level solvers, statistics and self-checks."""
