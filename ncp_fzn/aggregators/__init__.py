"""The aggregators, one family a file. `Aggregation` in ir/level.py says what each provides."""
