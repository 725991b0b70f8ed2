"""The searches that solve one level, their memo, and the explanation of their results."""
