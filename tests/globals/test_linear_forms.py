"""The globals that have a linear form keep their optima in it."""

import random

import pytest
from case_models import PRELUDE, parse_cases, solutions_at_root
from global_cases import PREDICATES

from support import INSTALLED, flatten, run_fzn

LINEAR = ("all_different(", "circuit(", "inverse(", "table(x", "regular", "mdd")
CASES = [
    case
    for case in parse_cases(PREDICATES, [INSTALLED])
    if case.constraint.startswith(LINEAR) and "opt_" not in case.constraint and not case.python
]


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=str)
def test_highs_finds_the_best_solution_of_a_global(case):
    source = random.Random(case.constraint)
    (solutions,) = solutions_at_root({case: None}, gecode=True).values()
    cells = [f"z{k}" for k in range(len(case.cells))]
    weights = [source.randint(-9, 9) for _ in cells]
    term = " + ".join(f"{weight} * {cell}" for weight, cell in zip(weights, cells, strict=True))
    declarations = [
        f"var {values[0]}..{values[-1]}: {cell};"
        for cell, (_, values) in zip(cells, case.cells, strict=True)
    ]
    model = f"""{PRELUDE} {" ".join(declarations)} constraint {case.over(cells, case.constraint)};
        solve maximize {term};"""
    result = run_fzn(flatten(model), "-s", "--force-lp", "mip")
    totals = [sum(map(int.__mul__, weights, solution)) for solution in solutions]
    assert result.statistics.get("objective") == max(totals, default=None)
    assert result.statistics["highsProofs"] > 0 or not solutions
