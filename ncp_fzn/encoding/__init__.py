"""From expressions to an engine's variables, clauses and propagators."""
