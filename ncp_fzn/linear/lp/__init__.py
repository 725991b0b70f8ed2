"""Linear models as plain data, and what can be told of them without HiGHS."""
