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
from ncp_fzn.solving.run import Run
from random_models.answers import split
from random_models.builder import as_int, relation
from random_models.compilers import COMPILERS, compile_installed
from random_models.profiles import draw
from random_models.syntax import Constant
from support import finish, flatten, run_ncp, sample_size, started

MOST_STOPS = 60  # in one run


def stops(source, most=MOST_STOPS):
    """The intervals that a stop would report after each step, up to the first solution."""
    compiled = compile_installed(source)
    options = Options()
    options.eager, options.unroll_limit = True, 0
    listener = SimpleNamespace(solution=lambda _: None, warning=lambda _: None)
    run = Run(build_program(parse_flatzinc(compiled.stdout)), options, listener)
    stack = run.stack
    for _ in range(most):
        if stack and not run.solutions and run.program.nested:
            run.pool.driver.advance(stack, 0, 1)
            run.progress().look(run.search_stack())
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
        for intervals in stops(COMPILERS["installed"].source(model)):
            for name, low, high in (i for i in intervals if not i.name.startswith("level")):
                assert low <= values[name] <= high, f"seed {seed}: {name}"
                seen.add((name, low, high))
        narrowed += len(seen) > len({name for name, _, _ in seen})
    assert narrowed


COINS = "let {{ array[int] of var bool: x = ncp_local_bools(1..{}) }} in".format
RARE = "product(b in x)(if b then 3e-9 else 1e-9 endif)"
FEW = sum(math.comb(40, k) * 3**k for k in range(31))
WALK = """function var float: f(var int: t, var int: at) = ncp_call_float("f", [t, at]);
constraint ncp_define(let {{ var int: t = ncp_local(0..1001); var int: at = ncp_local(-1001..1001)
}} in ncp_equation("f", [t, at], if t = 1001 then bool2float(at > 0) else {} + ncp_average(
  let {{ var bool: up = ncp_local_bool() }} in ncp_term(f(t + 1, at + 2 * up - 1)))
endif));""".format
SIXTEEN = "let { array[int] of var int: d = ncp_locals(1..4, 1..16) } in ncp_term(d[1] / d[2])"
RATIOS = [Fraction(a, b) for a in range(1, 17) for b in range(1, 17)]


@pytest.mark.parametrize(
    ("items", "value", "true", "widest"),
    [
        ("", f"ncp_average({COINS(40)} ncp_term(sum(x) <= 30, {RARE}))", FEW / 4**40, (0, 1)),
        (
            "",
            f"ncp_average({COINS(40)} sum(x) <= 30 /\\ ncp_term(sum(x) = 30, {RARE}))",
            math.comb(40, 30) * 3**30 / FEW,
            (0, 1),
        ),
        (
            "",
            f"ln(ncp_sum_float({COINS(40)} sum(x) <= 30 /\\ ncp_term({RARE})))",
            math.log(FEW) - 360 * math.log(10),
            (-math.inf, 0),
        ),
        (
            "",
            f"ncp_count({COINS(301)} sum(x) <= 150) / pow(2.0, 301)",
            0.5,
            (0, 1.000000001),
        ),
        (
            "",
            f"ncp_variance({SIXTEEN})",
            sum(r * r for r in RATIOS) / 256 - (sum(RATIOS) / 256) ** 2,
            (0, 64),
        ),
        ("", f"ncp_product_float({SIXTEEN})", 1, (0, math.inf)),
        (WALK("0.0"), "f(0, 0)", 0.5, (0, 1)),
        (WALK("2.0"), "f(0, 0)", 2002.5, (0, math.inf)),
    ],
    ids=["chance", "posterior", "log", "count", "variance", "product", "walk", "cost"],
)
def test_an_interval_holds_its_value_and_has_no_end_that_stands_for_something_else(
    items, value, true, widest
):
    source = f'include "ncp.mzn"; {items} var float: y :: add_to_output = {value};'
    intervals = [interval for some in stops(source) for interval in some]
    assert intervals
    for name, low, high in intervals:
        assert name == "y"
        assert widest[0] <= low <= true <= high <= widest[1]
        assert all(end == 0 or math.isinf(end) or 1e-308 < abs(end) < 1e99 for end in (low, high))


def test_the_interval_of_a_level_is_that_of_the_call_under_way():
    source = f"""include "ncp.mzn";
    function var float: fits(var int: room) = ncp_average({COINS(7)} ncp_term(sum(x) <= room));
    array[1..2] of var 0..12: size;
    constraint size[1] + size[2] = 7 /\\ size[2] - size[1] = 3;
    constraint fits(size[1]) + fits(size[2]) >= 1.16;"""
    chances = [sum(math.comb(7, k) for k in range(room + 1)) / 128 for room in (2, 5)]
    held = [
        [low <= chance <= high for chance in chances]
        for intervals in stops(source, most=200)
        for _, low, high in intervals
    ]
    assert all(map(any, held))
    assert [True, False] in held
    assert [False, True] in held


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
