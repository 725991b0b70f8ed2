"""Each global and numeric function means the same in a body and at the root, on both compilers."""

import pytest
from case_models import (
    bodies_flatzinc,
    counts_in_bodies,
    expected_counts,
    parse_cases,
    solutions_at_root,
)
from global_cases import FUNCTIONS, ONLY_LATEST, PREDICATES, SETS
from numeric_cases import NUMERIC, NUMERIC_LATEST

from support import COMPILERS, LATEST

BATCH = 40
CASES = [
    case
    for table in (PREDICATES, FUNCTIONS, SETS, NUMERIC)
    for case in parse_cases(table, COMPILERS)
] + parse_cases(ONLY_LATEST + NUMERIC_LATEST, [LATEST])
# A batch has a row for each assignment of its largest case.
BY_SIZE = sorted(CASES, key=lambda case: len(case.assignments))
BATCHES = [BY_SIZE[start : start + BATCH] for start in range(0, len(CASES), BATCH)]


def true_solutions(counts):
    """From Python or Gecode. The counts only suggest a first solution, which Gecode checks."""
    witnesses = {
        case: case.assignments[truths.index(1)] if 1 in truths else None
        for case, (*_, truths) in counts.items()
        if not case.python
    }
    by_gecode = solutions_at_root(witnesses, gecode=True) if witnesses else {}
    return by_gecode | {case: case.by_python() for case in counts if case.python}


def check(cases):
    solutions = {}
    for compiler in COMPILERS:
        batch = [case for case in cases if compiler in case.compilers]
        if not batch:
            continue
        flatzinc = bodies_flatzinc(batch, compiler)
        counts = counts_in_bodies(batch, flatzinc)
        solutions |= true_solutions({c: counts[c] for c in batch if c not in solutions})
        expected = {case: expected_counts(case, solutions[case]) for case in batch}
        assert counts == expected, compiler
        assert counts_in_bodies(batch, flatzinc, "--unroll-limit", 0) == expected, compiler
        witnesses = {case: min(solutions[case], default=None) for case in batch}
        at_root = solutions_at_root(witnesses, compiler)
        assert at_root == {case: solutions[case] for case in batch}, compiler


@pytest.mark.slow
@pytest.mark.parametrize("number", range(len(BATCHES)))
def test_a_constraint_has_the_same_solutions_everywhere(number):
    check(BATCHES[number])
