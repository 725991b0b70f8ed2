"""NCP: a MiniZinc solver for nested constraint programs."""
