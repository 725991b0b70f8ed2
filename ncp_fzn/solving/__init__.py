"""From the tree of levels to engines, and the root search."""
