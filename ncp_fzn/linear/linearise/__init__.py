"""From expressions to columns and rows."""
