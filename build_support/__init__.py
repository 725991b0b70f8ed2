"""Build-time code: it is not installed."""
