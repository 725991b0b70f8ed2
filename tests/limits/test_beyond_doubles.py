"""Numbers beyond the range of doubles in constants, equations, outputs and policies."""

import json
import math

import pytest
from test_real_scale import by_first_day, check, coins, likelihood, posterior, weigh

from support import run_ncp

BACKWARD = """function var float: later(var int: t, var int: s) = ncp_call_float("later", [t, s]);
function var float: seen(var int: t, var int: s) =
  if s = t mod 2 then 0.03 else 0.01 endif * later(t, s);
constraint ncp_define(let { var int: t = ncp_local(1..3000); var int: s = ncp_local(0..1) }
  in ncp_equation("later", [t, s], if t = 3000 then 1.0 else ncp_sum_float(
    let { var int: u = ncp_local(0..1) }
    in ncp_term(if u = s then 0.8 else 0.2 endif * seen(t + 1, u))) endif));"""
BINOMIAL = """function var float: f(var int: n, var int: k) = ncp_call_float("f", [n, k]);
constraint ncp_define(let { var int: n = ncp_local(0..300); var int: k = ncp_local(0..300) }
  in ncp_equation("f", [n, k], if n = 0 then bool2float(k = 0)
    else 0.99 * f(n - 1, k) + if k > 0 then 0.01 * f(n - 1, k - 1) else 0.0 endif endif));"""


def failure(value):
    result = run_ncp(f'include "ncp.mzn"; var float: y :: add_to_output = {value};', check=False)
    assert (result.status, result.solutions) == ("ERROR", [])
    return result.message


def test_a_result_that_no_double_holds_is_an_error_that_gives_its_size():
    tiny = f"ncp_sum_float({coins(100)} x[1] /\\ ncp_term({weigh(1e-5, 9e-5)}))"
    assert "float underflow: y is about 1e-401" in failure(tiny)
    huge = f"int2float(ncp_count({coins(1100)} x[1] \\/ x[2]))"
    assert "float overflow: y is about 1.02e331" in failure(huge)


def test_only_the_best_solution_has_to_fit():
    model = """include "ncp.mzn"; var 1..3: k;
    var float: y :: add_to_output = ncp_product_float(
      let { var int: i = ncp_local(1..200) } in ncp_term([0.001, 0.01, 0.5][k]));
    solve :: int_search([k], input_order, indomain_min) maximize y;"""
    result = run_ncp(model, "-a")
    assert result.status == "OPTIMAL_SOLUTION"
    assert [solution["y"] for solution in result.solutions] == [0.5**200]


def test_the_outermost_doubles_are_read_and_printed(compiler):
    count = f"ncp_count({coins(1020)} x[1] \\/ x[2])"
    expected = {
        f"{count} / pow(2.0, 1020)": 0.75,
        f"int2float({count})": 0.75 * 2.0**1020,
        f"1.0 / {count}": 2.0**-1020 / 0.75,
        f"let {{ var float: c = {count} }} in log2(c * c)": 2040 + 2 * math.log2(0.75),
    }
    check(expected, compiler=compiler)


def test_a_tiny_divisor_is_not_taken_for_zero(compiler):
    def quotient(values, divisor):
        local = f"let {{ var int: k = ncp_local({values}); var float: a = {divisor} }}"
        return f"ncp_sum_float({local} in ncp_term((a + a * k) / a))"

    expected = {
        quotient("0..3", "k / 1e120"): 9,
        quotient("1..3", "product(i in 1..50)(k / 1000)"): 9,
        quotient("-2..2", "product(i in 1..101)(k / 10000)"): 4,
    }
    check(expected, compiler=compiler)


def test_a_power_beyond_the_bounds_of_ints_is_compared_as_a_float():
    items = "var 2..20: k; constraint int2float(pow(k, 100)) <= 1e90; solve maximize k;"
    check({"int2float(k)": 7}, items=items)


def test_equations_compute_with_such_numbers():
    either = "let { var int: s = ncp_local(0..1) } in"
    expected = {
        "seen(1, 1) / (seen(1, 0) + seen(1, 1))": posterior(3000),
        f"ncp_average({either} ncp_term(s, seen(1, s)))": posterior(3000),
        "ln(seen(1, 0) + seen(1, 1))": sum(by_first_day(3000)).ln(),
        "ncp_sum_float(let { var int: k = ncp_local(0..300) } in ncp_term(k * f(300, k)))": 3,
    }
    check(expected, items=BACKWARD + BINOMIAL)


def test_a_large_posterior_is_counted_within_an_equation():
    items = f"""function var float: g(var int: n) = ncp_call_float("g", [n]);
    constraint ncp_define(let {{ var int: n = ncp_local(0..2) }} in ncp_equation("g", [n],
      if n = 0 then 0.0
      else g(n - 1) + ncp_average({coins(200)} ncp_term(x[1] * n, {likelihood(200)})) endif));"""
    check({"g(2)": 3 * posterior(200)}, items=items)


def test_a_policy_has_weights_in_the_right_proportions_and_the_best_choice(tmp_path):
    model = """include "ncp.mzn";
    var float: y :: add_to_output = ncp_average(let { var int: k = ncp_local("k", 1..2) }
      in ncp_term(ln(ncp_max_float(let { var int: j = ncp_local("j", 1..3) }
                                   in ncp_term(exp(-1000.0 - 1e-8 * abs(j - k - 1))))) + 1000 + k,
                  exp(-2000.0 - k)));"""
    result = run_ncp(model, "--policy", tmp_path / "policy.json")
    assert result.solution["y"] == pytest.approx((math.e + 2) / (math.e + 1))
    positions = json.loads((tmp_path / "policy.json").read_text())["positions"]
    branches = positions[0]["branches"]
    assert [branch["weight"] for branch in branches] == pytest.approx([1, 1 / math.e])
    assert [positions[b["next"][0]]["branches"][0]["locals"] for b in branches] == [[2], [3]]
    assert "the policy has 0 for values that are below" in result.stderr


def test_a_linear_form_is_right_or_not_used():
    days = "let { var int: s = ncp_local(1..3) } in ncp_term"
    weights = [math.exp(-s) for s in (1, 2, 3)]
    short = sum(w * (2 * s - 2) for s, w in enumerate(weights, 1)) / sum(weights)
    items = "var 0.0..10.0: q; solve minimize y[1];"
    cost = f"q + 2 * ncp_average({days}(max(0.0, 2 * s - q), exp(-1000.0 - s)))"
    check({cost: 2 + 2 * short}, items=items)
    total = f"ncp_sum_float({days}(exp(-1000.0 - s)))"
    model = f"""include "ncp.mzn"; var 0.0..10.0: q;
    solve minimize q + ncp_sum_float({days}(max(0.0, 2 * s - q) * exp(-1000.0 - s))) / {total};"""
    assert "beyond the range of doubles" in run_ncp(model, check=False).message
    items = (
        "array[1..3] of var 0..1: x; constraint 2 * x[1] + x[2] + x[3] <= 2; solve maximize y[1];"
    )
    share = f"ncp_sum_float({days}(x[s] * exp(-1000.0 - s))) / {total}"
    check({share: weights[0] / sum(weights)}, "--fzn-flags", "--force-lp mip", items=items)
