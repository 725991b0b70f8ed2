"""FlatZinc text to a flat model, and solutions back to text."""
