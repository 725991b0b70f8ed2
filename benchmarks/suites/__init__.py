"""One module a suite. Each has `run(settings, ...)`, which prints a table."""
