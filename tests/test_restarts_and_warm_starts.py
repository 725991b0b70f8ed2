"""Restart annotations set the schedule that they name, and warm starts choose the first values."""

from itertools import accumulate, count

import pytest

from ncp_fzn.engine import restarts
from support import flatten, run_fzn, run_ncp

# Nine pigeons in eight holes take several hundred conflicts.
PIGEONS = """
array[1..9] of var 1..8: hole;
constraint forall(i, j in 1..9 where i < j)(hole[i] != hole[j]);
solve :: int_search(hole, input_order, indomain_min) :: restart_luby(1) satisfy;
"""
LUBY = [1]
for _ in range(8):
    LUBY += [*LUBY, 2 * LUBY[-1]]


@pytest.mark.parametrize(
    ("kind", "intervals"),
    [
        (restarts.LUBY, [10, 10, 20, 10, 10, 20, 40, 10]),
        (restarts.GEOMETRIC, [10, 15, 22.5, 33.75]),
        (restarts.LINEAR, [10, 20, 30, 40]),
        (restarts.CONSTANT, [10, 10, 10, 10]),
    ],
)
def test_a_schedule_has_its_intervals_and_can_begin_again(kind, intervals):
    schedule = restarts.Restarts(kind, 10, 1.5)
    for interval in intervals:
        assert schedule.remaining == interval
        schedule.advance()
    schedule.reset()
    assert schedule.remaining == 10


@pytest.fixture(scope="module")
def pigeons():
    return flatten(PIGEONS)


@pytest.mark.parametrize(
    ("annotation", "interval"),
    [
        ("restart_constant(20)", lambda n: 20),
        ("restart_linear(15)", lambda n: 15 * (n + 1)),
        ("restart_geometric(2.0,25)", lambda n: 25 * 2**n),
        ("restart_luby(12)", lambda n: 12 * LUBY[n]),
        ("restart_none", lambda n: 10**9),
    ],
)
def test_a_search_restarts_as_its_annotation_says(pigeons, annotation, interval):
    result = run_fzn(pigeons.replace("restart_luby(1)", annotation), "-s")
    failures = result.statistics["failures"]
    assert result.status == "UNSATISFIABLE"
    assert failures > 200

    def rounds(delay):
        ends = accumulate(interval(n) + delay for n in count())
        return next(n for n, end in enumerate(ends) if end > failures)

    # A restart waits for the next decision, and a few conflicts in a row may come first.
    assert rounds(delay=3) <= result.statistics["restarts"] <= rounds(delay=0)


SPREAD = """
array[1..3] of var 1..9: x; var bool: b;
constraint x[1] != x[2] /\\ x[2] < x[3];
"""


@pytest.mark.parametrize("search", ["", ":: int_search(x, input_order, indomain_max)"])
@pytest.mark.parametrize("goal", ["satisfy", "minimize sum(x)"])
def test_a_warm_start_is_the_first_solution(search, goal):
    start = "warm_start_array([warm_start(x, [7, 3, 5]), warm_start([b], [true])])"
    flags = [] if goal == "satisfy" else ["-a"]
    result = run_ncp(f"{SPREAD} solve :: {start} {search} {goal};", *flags)
    assert (result.solutions[0]["x"], result.solutions[0]["b"]) == ([7, 3, 5], True)
    assert goal == "satisfy" or (result.status, result.objective) == ("OPTIMAL_SOLUTION", 5)


def test_a_warm_start_gives_way_where_it_breaks_a_constraint():
    search = "int_search(x, input_order, indomain_min)"
    result = run_ncp(f"{SPREAD} solve :: warm_start(x, [4, 4, 6]) :: {search} satisfy;")
    assert result.solution["x"] == [4, 1, 6]
