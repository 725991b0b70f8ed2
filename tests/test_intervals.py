"""A run that is stopped early reports intervals, and they hold the true values."""

import math
import re
import signal
from fractions import Fraction
from types import SimpleNamespace

import pytest

from ncp_fzn.flatzinc.reader import parse_flatzinc
from ncp_fzn.frontend.root_level import build_program
from ncp_fzn.options import Options
from ncp_fzn.solving.solve import Run
from random_models.answers import split
from random_models.builder import as_int, relation
from random_models.compilers import COMPILERS, compile_installed
from random_models.profiles import draw
from random_models.syntax import Constant
from support import finish, flatten, run_ncp, sample_size, started

MOST_STOPS = 60  # in one run


def stops(model):
    """The intervals that a stop would report after each step, up to the first solution."""
    compiled = compile_installed(COMPILERS["installed"].source(model))
    options = Options()
    options.eager, options.unroll_limit = True, 0
    listener = SimpleNamespace(solution=lambda _: None, warning=lambda _: None)
    run = Run(build_program(parse_flatzinc(compiled.stdout)), options, listener)
    stack = [run.root.search]
    stack[0].begin(0, 0, None)
    for _ in range(MOST_STOPS):
        if stack and not run.solutions and run.program.nested:
            run.pool.driver.advance(stack, 0, 1)
            run.progress().look(stack)
            yield run.intervals()


def true_values(model, solutions, pinned):
    """By name. Pinning the variables leaves the root nothing to choose."""
    solution = solutions[0]
    if model.goal != "satisfy" and not pinned:
        solution = (min if model.goal == "minimize" else max)(solutions, key=lambda row: row[-1])
    else:
        pairs = zip(model.variables, solution, strict=False)
        model.constraints += [relation("=", as_int(x), Constant(int(value))) for x, value in pairs]
    values = {"the optimum": solution[-1]}
    for name, row in zip(("ints", "floats"), split(model, solution), strict=True):
        values |= {f"{name}[{place}]": value for place, value in enumerate(row, 1)}
    return values


@pytest.mark.parametrize("profile", ["swept", "counting", "chains"])
def test_every_interval_at_a_forced_stop_holds_the_true_value(profile):
    narrowed = 0
    for seed in range(sample_size(10, least=4)):
        model, solutions = draw(profile, seed)
        if not solutions:
            continue
        values, seen = true_values(model, solutions, pinned=seed % 4 > 0), set()
        for intervals in stops(model):
            for name, low, high in (i for i in intervals if not i.name.startswith("level")):
                assert low <= values[name] <= high, f"seed {seed}: {name}"
                seen.add((name, low, high))
        narrowed += len(seen) > len({name for name, _, _ in seen})
    assert narrowed


QUEENS = """include "ncp.mzn"; include "all_different.mzn";
var int: ways :: add_to_output = ncp_count(let {
  array[int] of var int: q = ncp_locals(1..17, 1..17);
} in all_different(q) /\\ all_different([q[i] + i | i in 1..17])
  /\\ all_different([q[i] - i | i in 1..17]));
"""


def test_an_interrupt_gives_an_interval_in_a_comment_and_in_the_statistics(tmp_path):
    path = tmp_path / "queens.fzn"
    path.write_text(flatten(QUEENS))
    with started(path, "-v", "-s") as process:
        while not (shown := re.search(rb" ([1-9]\d*) <= ways <= ", process.stderr.readline())):
            assert process.poll() is None
        process.send_signal(signal.SIGINT)
        result = finish(process)
    low, high = result.statistics["intervalLow"], result.statistics["intervalHigh"]
    assert (result.status, result.statistics["intervalOf"]) == ("UNKNOWN", "ways")
    assert int(shown[1]) <= low <= 95_815_104 <= high < 17**17
    assert result.comments[0] == f"% Proved so far: {low} <= ways <= {high}"


@pytest.mark.parametrize(("bound", "expected"), [(0.2, True), (0.999, False)])
def test_a_comparison_is_settled_by_the_bounds_of_a_probability_that_is_out_of_reach(
    bound, expected
):
    """Forty sums of sixty coins have too many states, but each is small only by a tiny chance."""
    none_is_small = 1 - 40 * sum(Fraction(math.comb(30, k) * 99**k, 100**30) for k in range(20))
    assert 0.2 < 0.99 * none_is_small < 0.99
    model = f"""include "ncp.mzn";
    var bool: likely :: add_to_output = ncp_average(let {{
      array[int] of var bool: z = ncp_local_bools(0..60);
    }} in ncp_term(z[0] /\\ forall(r in 1..40)(sum(i in 1..30)(z[(r * i) mod 61]) >= 20),
      product(i in 0..60)(if z[i] then 0.99 else 0.01 endif))) >= {bound};"""
    result = run_ncp(model)
    assert (result.solution["likely"], result.statistics["earlyStops"]) == (expected, 1)
