"""Float results depend neither on the method, nor on the order or the signs of the terms."""

import itertools
import math
import random
from fractions import Fraction

import pytest

from ncp_fzn.native.exact_sum import ExactSum
from support import LATEST, run_ncp

HEADER = 'include "ncp.mzn";\n'
METHODS = {"default": (), "native": ("--unroll-limit", 0), "no-learn": ("--no-learn",)}


@pytest.fixture(params=METHODS)
def flags(request):
    return METHODS[request.param]


def table(model, *flags, **options):
    """All solutions, as sorted tuples of their outputs in alphabetical order."""
    result = run_ncp(HEADER + model, "-a", *flags, **options)
    assert result.status in ("ALL_SOLUTIONS", "UNSATISFIABLE")
    return sorted(tuple(value for _, value in sorted(s.items())) for s in result.solutions)


def test_big_constants_cancel_before_any_tolerance_applies(compiler):
    forms = [
        "1e10 * (a - b) + c <= 0.0",
        "1e15 * a + c <= 1e15 * b",
        "0.1 * c <= 1e10 * (b - a)",
        "c + 1e12 * (a - 1) <= 1e12 * (b - 1)",
        "sqrt(c) + 1e10 * a <= 1e10 * b",
        "1e10 * (sqrt(a + 1) - sqrt(b + 1)) + c <= 0.0",
        "[1e10, 3e10][a] + c <= [1e10, 3e10][b]",
    ]
    model = f"""var 1..2: a; var 1..2: b; var 0..5: c;
        array[1..{len(forms)}] of var bool: holds;
        constraint holds = [{", ".join(forms)}];"""
    cases = itertools.product((1, 2), (1, 2), range(6))
    expected = [(a, b, c, [a < b or (a == b and c == 0)] * len(forms)) for a, b, c in cases]
    assert table(model, compiler=compiler) == expected


@pytest.mark.parametrize(
    ("declaration", "least"),
    [
        ("var 0.5..1e18: f = 1e9 * x", 1),
        ("var -1e18..-0.5: f = -1e9 * x", 1),
        ("var 0.5..1e30: f = 1e9 * x * x", 1),
        ("var 1e-9..1e18: f = sqrt(x) * 1e12", 1),
        ("var 0.5..1e18: f = 1e9 * x - 2e9", 3),
    ],
)
def test_a_declared_bound_is_never_dropped(declaration, least):
    model = f"var 0..1000000: x; {declaration}; solve minimize x;"
    assert run_ncp(model).objective == least


def test_a_bound_that_the_compiler_computed_removes_no_solution(compiler):
    model = """var 1..2: x :: add_to_output; var 1..2: y :: add_to_output;
        var float: f = 0.1 * x + 0.2 * y - 0.3;
        var float: g :: add_to_output = f * f + max(f, -1.0);"""
    solutions = table(model, compiler=compiler)
    assert len(solutions) == 4
    assert solutions[0] == (0.0, 1, 1)


@pytest.mark.parametrize("scale", ["0.1", "1.0 / 3.0", "sqrt(2.0)", "1e-20", "-exp(1.0)"])
def test_a_fair_game_is_worth_exactly_zero(flags, scale):
    body = f"let {{ var int: z = ncp_local({{1, 2, -3}}) }} in ncp_term(x * z * ({scale}))"
    model = f"""var 1..3: x :: add_to_output;
        var float: mean :: add_to_output = ncp_average({body});
        var float: total :: add_to_output = ncp_sum_float({body});
        constraint mean = 0.0 /\\ total >= 0.0 /\\ not (total > 0.0);"""
    assert table(model, *flags) == [(0.0, 0.0, x) for x in (1, 2, 3)]


def test_terms_cancel_when_they_are_counted_in_groups(flags):
    model = """var float: mean :: add_to_output = ncp_average(let {
          array[int] of var int: z = ncp_locals(1..7, {1, 2, -3});
        } in ncp_term(sum(i in 1..7)([-3 * sqrt(i), 0, 0, 0, sqrt(i), 2 * sqrt(i)][z[i] + 4])));"""
    result = run_ncp(HEADER + model, *flags)
    assert result.solution["mean"] == 0.0
    grouped = result.statistics["componentSplits"] + result.statistics["sweptStates"]
    assert (grouped > 0) == ("--no-learn" not in flags)


def test_a_small_term_survives_large_ones_in_any_order(flags):
    model = """var 1..3: x :: add_to_output;
        array[1..5] of float: a = [1e20, 0.25, -1e20, 1e20, 0.25];
        var float: total :: add_to_output =
          ncp_sum_float(let { var int: i = ncp_local(0..2) } in ncp_term(a[x + i]));"""
    assert table(model, *flags) == [(0.25, x) for x in (1, 2, 3)]


def test_lex_breaks_a_tie_that_a_comparison_sees(flags, compiler):
    model = """array[1..2, 1..2] of float: pay = [| 0.1, 0.2 | 0.0, 0.3 |];
        var 1..2: x :: add_to_output;
        function var float: mean(var int: a) =
          ncp_average(let { var int: w = ncp_local(1..2) } in ncp_term(x * sqrt(2.0) * pay[a, w]));
        var bool: tie :: add_to_output = mean(1) = mean(2);
        var float: last :: add_to_output = ncp_lex_max_float(2,
          let { var int: a = ncp_local(1..2) } in ncp_term([mean(a), int2float(a)]))[2];
        var float: first :: add_to_output = ncp_lex_max_float(2,
          let { var int: a = ncp_local(1..2) } in ncp_term([mean(a), int2float(-a)]))[2];"""
    assert table(model, *flags, compiler=compiler) == [(-1.0, 2.0, True, x) for x in (1, 2)]


@pytest.mark.parametrize("rate", ["-0.1", "-sqrt(0.02)"])
def test_a_follower_with_negative_payoffs_has_a_best_reply(flags, rate):
    model = f"""var 0..9: a; var 0..9: b; var 0..9: c;
        predicate ok(var int: a, var int: b, var int: c) = a >= 1 /\\ b >= 2 /\\ c >= 3;
        function var float: gain(var int: a, var int: b, var int: c) =
          {rate} * a + {rate} * b + {rate} * c;
        constraint ok(a, b, c) /\\ gain(a, b, c) = ncp_max_float(let {{
          array[int] of var int: z = ncp_locals(1..3, 0..9); constraint ok(z[1], z[2], z[3]);
        }} in ncp_term(gain(z[1], z[2], z[3])));"""
    assert table(model, *flags) == [(1, 2, 3)]


def test_rounding_and_spread_see_no_rounding_error(flags):
    model = """var 1..40: x :: add_to_output;
        var float: whole = ncp_sum_float(let { var int: z = ncp_local(1..3) } in
          ncp_term(sqrt(x) * sqrt(x) / 3));
        constraint floor(whole) = x /\\ ceil(whole) = x /\\ round(whole + 0.5) = x + 1;
        constraint ncp_variance(let { var int: z = ncp_local(1..2) } in
          ncp_term([sqrt(x) * sqrt(x), 1.0 * x][z])) = 0.0;"""
    assert table(model, *flags, compiler=LATEST) == [(x,) for x in range(1, 41)]


def test_two_values_compare_within_the_relative_tolerance():
    model = """var {0, 1, 2}: x :: add_to_output; var float: third = x / 3;
        array[1..4] of var bool: y :: add_to_output;
        constraint y =
          [third = 0.3333333333, third = 0.33333333, third * 1e-30 > 0.0,
           -third = -0.3333333333];"""
    assert table(model)[1:] == [(1, [True, False, True, True]), (2, [False, False, True, False])]


def test_an_exact_sum_is_the_double_nearest_to_the_true_sum():
    source = random.Random(0)
    for _ in range(3000):
        terms = [
            math.ldexp(source.choice((1, -1, 3, source.uniform(-1, 1))), source.randint(-60, 60))
            for _ in range(source.randint(0, 7))
        ]
        total = ExactSum()
        for term in terms:
            total.add(term)
        assert total.nearest() == float(sum(map(Fraction, terms))), terms


@pytest.mark.parametrize("hole", [0.5, 1.0, 3.0, 0.0])
def test_a_float_differs_from_a_constant_inside_its_range(hole, compiler):
    model = f"var -2..8: x; var float: f = max(x * 0.5, -0.9); constraint f != {hole};"
    result = run_ncp(model, "-a", compiler=compiler)
    assert {found["x"] for found in result.solutions} == set(range(-2, 9)) - {2 * hole}
