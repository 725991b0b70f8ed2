"""Quantified and stochastic Boolean formulas: a prefix of blocks of variables, then clauses."""
