"""Implicit hitting sets: each other solution must be excluded by some clue."""

import random

from ortools.sat.python import cp_model

from benchmarks.problems import dzn


def solve(n, P, square, less):
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    clues = [lambda x, a=a, b=b: x[a - 1] < x[b - 1] for a, b in less] + [
        lambda x, c=c: x[c] == square[c] for c in range(n * n)
    ]

    def other(kept):
        m = cp_model.CpModel()
        x = [m.new_int_var(1, n, "") for _ in square]
        on = [m.new_bool_var("") for _ in clues]
        for i in range(n):
            m.add_all_different(x[i * n : i * n + n])
            m.add_all_different(x[i::n])
        for k, clue in enumerate(clues):
            m.add(clue(x)).only_enforce_if(on[k])
        m.add_bool_and([on[k] for k in kept])
        m.add_forbidden_assignments(x, [square])
        if solver.solve(m) == cp_model.OPTIMAL:
            y = [solver.value(v) for v in x]
            return [k for k, clue in enumerate(clues) if not clue(y)]

    master = cp_model.CpModel()
    pick = [master.new_bool_var("") for _ in clues]
    master.minimize(sum(pick))
    while True:
        solver.solve(master)
        kept = [k for k, v in enumerate(pick) if solver.value(v)]
        size = len(kept)
        while broken := other(kept):
            master.add_bool_or([pick[k] for k in broken])
            kept.append(random.Random(len(kept)).choice(broken))
        if len(kept) == size:
            return size


dzn.report("clues", solve)
