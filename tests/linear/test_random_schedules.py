"""Scenarios without a linear form, which are monotone in shared resources, under Benders cuts."""

import random
from itertools import product

import pytest

from support import run_ncp, sample_size

MODEL = """include "ncp.mzn"; include "cumulative.mzn";
int: budget; int: horizon; array[1..2] of int: wage;
array[1..2, 1..3] of int: need; array[1..3, 1..3] of int: length;
array[1..2] of var 1..7: crew;
constraint sum(crew) <= budget;
solve minimize sum(r in 1..2)(wage[r] * crew[r]) + ncp_sum(let { var int: s = ncp_local(1..3) }
  in ncp_require(ncp_term(ncp_min(let {
    array[int] of var int: start = ncp_locals(1..3, 0..horizon);
    array[int] of var int: d = [length[s, i] | i in 1..3];
    constraint forall(r in 1..2)(cumulative(start, d, need[r, ..], crew[r]));
  } in ncp_term(max(i in 1..3)(start[i] + d[i]))))));"""


def schedules(lengths, need, horizon):
    """The end of each, and its peak use of each resource."""
    for starts in product(range(horizon + 1), repeat=3):
        ends = [start + length for start, length in zip(starts, lengths, strict=True)]
        running = [[i for i in range(3) if starts[i] <= time < ends[i]] for time in starts]
        yield max(ends), *(max(sum(row[i] for i in tasks) for tasks in running) for row in need)


@pytest.mark.parametrize("seed", range(sample_size(4)))
def test_the_optimum_is_that_of_enumeration(seed):
    draw = random.Random(seed).randint
    budget, horizon, wage = draw(7, 14), draw(4, 7), [draw(-1, 4), draw(0, 4)]
    need, lengths = ([[draw(1, 4) for _ in range(3)] for _ in range(rows)] for rows in (2, 3))
    scenarios = [set(schedules(row, need, horizon)) for row in lengths]
    costs = []
    for a, b in product(range(1, 8), repeat=2):
        ends = [[end for end, x, y in found if x <= a and y <= b] for found in scenarios]
        if a + b <= budget and all(ends):
            costs.append(wage[0] * a + wage[1] * b + sum(map(min, ends)))
    data = f"budget = {budget}; horizon = {horizon}; wage = {wage};"
    for name, rows in (("need", need), ("length", lengths)):
        data += f"{name} = array2d(1..{len(rows)}, 1..3, {[x for row in rows for x in row]});"
    result = run_ncp(MODEL, "--fzn-flags", "--force-lp benders --unroll-limit 0", data=data)
    assert result.status == ("OPTIMAL_SOLUTION" if costs else "UNSATISFIABLE")
    assert not costs or result.objective == min(costs)
    assert result.statistics["integerCuts"] > 0
