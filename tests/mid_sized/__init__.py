"""Seeded models of a realistic size, on which the methods and rewrites fire with default flags.

A *family* (`families/`) is a function that draws data, writes a `model`, and returns an oracle
(`answers`). It is called again with the same data to write a changed copy that has the same answer.
`checker` flattens both (`compilers`), solves them, and solves the first again with each technique
that fired switched off (`techniques`). Linear families share `stages`, which writes nested linear
programs, and `equivalent`, which solves them as one.

`thresholds` is a table of small `probes` on each side of each threshold.

`python -m tests.mid_sized` runs any range of seeds.
"""
