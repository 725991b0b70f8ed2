"""Every global has as many solutions in a body, and at the root, as Gecode enumerates."""

from functools import cache

import pytest
from global_cases import FUNCTIONS, OTHERS, PRELUDE, REDEFINED, SETS, cases

from support import run_gecode, run_ncp

BATCH = 8
ALL = cases(REDEFINED, OTHERS, FUNCTIONS, SETS)
BATCHES = [ALL[start : start + BATCH] for start in range(0, len(ALL), BATCH)]


@cache
def gecode_solutions(model):
    return sorted(map(str, run_gecode(model, "-a").solutions))


def counts_in_bodies(batch, *flags):
    expressions = ",\n".join(count for case in batch for count in case.counts())
    model = f'{PRELUDE}include "ncp.mzn"; array[int] of var int: n :: add_to_output = '
    counts = run_ncp(f"{model}[{expressions}];", *flags).solution["n"]
    return {case.constraint: counts[3 * i : 3 * i + 3] for i, case in enumerate(batch)}


@pytest.mark.slow
@pytest.mark.parametrize("batch", BATCHES, ids=lambda batch: batch[0].constraint[:20])
def test_a_global_counts_each_assignment_once(batch):
    expected = {}
    for case in batch:
        solutions = gecode_solutions(case.flat_model(case.reference))
        expected[case.constraint] = [len(solutions), case.space - len(solutions), len(solutions)]
        if case.line in REDEFINED:
            found = run_ncp(case.flat_model(case.constraint), "-a").solutions
            assert sorted(map(str, found)) == solutions, case.constraint
    assert counts_in_bodies(batch) == expected
    assert counts_in_bodies(batch, "--unroll-limit", "0") == expected


@pytest.mark.parametrize("call", ["inverse(x)[1] = 2", "card(array_intersect(sets(b))) = 1"])
def test_a_function_that_a_body_cannot_hold_is_named_by_the_compiler(call):
    model = f"""{PRELUDE}include "ncp.mzn";
        var int: n = ncp_count(let {{
          array[int] of var int: x = ncp_locals(1..3, 1..3);
          array[int] of var bool: b = ncp_local_bools(1..4);
        }} in {call});
    """
    result = run_ncp(model, check=False)
    assert "free variable in non-positive context" in result.message
    assert f"call '{call.removeprefix('card(').partition('(')[0]}'" in result.stdout
