"""The aggregators, one family a file. ir/aggregator.py says what each provides."""
