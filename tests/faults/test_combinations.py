"""Combinations of unbounded floats, `where` and partial operands, cut down from random models."""

import pytest

from expression_tables import BOTH_METHODS, HEADER, UNDEFINED, mismatches
from support import run_ncp

U = UNDEFINED
DECLARATIONS = """
function var float: total(var int: j) =
  ncp_sum_float(let { var int: k = ncp_local(1..2) } in ncp_term(k * j / 3));
function var int: pairs(var int: j) =
  ncp_sum(let { var int: k = ncp_local(1..2) } in ncp_term(j));
predicate some(var int: j) = let { var int: k = ncp_local(1..2) } in k <= j /\\ ncp_term(k);
predicate always(var int: p) = true;
predicate never(var int: p) = [-3, 0][-(let { var int: m = [-2, 1, 4, 6][p] } in always(m))] >= p;
"""

# The values at x = 0, 1 and 2. The compiler has no bounds for total(j), which is j.
VALUES = {
    "sqrt(total(4 * x * x))": [0, 2, 4],
    "pow(total(x), 1.5)": [0, 1, 2**1.5],
    "total(x) / (x + 1.0)": [0, 1 / 2, 2 / 3],
    "max(i in 0..2 where i <= x)(max(total(i), 1.0))": [1, 1, 2],
    "min(i in 0..2 where i < x)(min(total(-2 * i), -1.0))": [U, -1, -2],
    "sum(i in 1..2 where i != x)(0.5 * x * i)": [0, 1, 1],
    "2 * ncp_min_float(let { var int: k = ncp_local(0..1) } in ncp_term(k / total(x)))": [U, 0, 0],
    "ncp_lex_max_float(2, let { var int: k = ncp_local(0..1) } in "
    "ncp_term([k / total(x), 1 / total(x)]))[2] - 1": [U, 0, -0.5],
    "3 * ncp_average(let { var int: k = ncp_local(0..1) } in ncp_term(k / (0.5 * x)))": [U, 3, 1.5],
    "min(i in 0..2 where i < x)(max(pairs(x), i))": [U, 2, 4],
    "min(i in 0..1 where x > 0)(pairs(x) * i)": [U, 0, 0],
    "ncp_count(let { var int: z = ncp_local(0..3); constraint ncp_min(some(x)) <= z } "
    "in ncp_require(ncp_max(some(x)) < 9))": [0, 3, 3],
    "1 + (min(1.0, ln(0.5 * x)) >= 0.0) + (2 - max([0.5, ln(1.0 * x)]) <= 1.4)": [1, 1, 3],
    "1 + (let { var int: m = [0, 5, 6, 0][x] } in never(m))": [1, 1, 1],
}


@BOTH_METHODS
def test_values(compiler, flags):
    assert not mismatches(VALUES, range(3), *flags, before=DECLARATIONS, compiler=compiler)


@pytest.mark.parametrize("factor", [1.5, -1.5])
def test_a_filtered_float_sum_with_wrong_bounds_is_refused(compiler, factor):
    model = f"""{HEADER}var 1..3: x; array[1..2] of var bool: open;
        var float: y :: add_to_output = sum(i in 1..2 where open[i])({factor} * x);"""
    result = run_ncp(model, check=False, compiler=compiler)
    assert "if c[i] then x[i] else 0.0 endif" in result.message
    assert not result.solutions


@pytest.mark.parametrize("method", ["mip", "levels"])
@pytest.mark.parametrize("clipped", ["15 - min(a + b, 1)", "14 + max(1 - a - b, 0)"])
def test_a_zero_or_one_extremum_of_wider_values_has_a_sound_linear_form(method, clipped):
    model = f"""{HEADER}var int: y :: add_to_output = ncp_max(let {{
        var int: a = ncp_local(0..5); var int: b = ncp_local(0..5);
        constraint a + 2 * b <= 9 /\\ 3 * a + b <= {clipped};
    }} in ncp_term(a + b));"""
    assert run_ncp(model, "--fzn-flags", f"--unroll-limit 0 --force-lp {method}").solution["y"] == 6
