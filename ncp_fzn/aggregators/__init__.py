"""The search of a level, and the aggregators' rules."""
