"""Seeded random nested models, and an oracle for them that never sees FlatZinc.

`syntax` is the model, `writer` prints it as MiniZinc and `enumerator` solves it by brute force.
`builder`, `general` and `structured` draw models, `profiles` maps a seed to one, and `checker`
compares the solver with the enumerator. `python -m tests.random_models` runs any range of seeds.
"""
