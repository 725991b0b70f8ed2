"""Seeded random nested models, and an oracle for them that never sees FlatZinc.

`syntax` is the model, `writer` prints it as MiniZinc and `enumerator` solves it by brute force in
exact `arithmetic`. `builder`, `expressions` and a module for each family draw models, and
`profiles` maps a seed to one. `checker` runs `compilers` and the solver, through `fork_server`, and
`answers` judges the output.

`python -m tests.random_models` runs any range of seeds, and can shrink what fails.
"""
