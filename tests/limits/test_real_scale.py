"""Sums, counts, averages and posteriors whose parts lie far beyond the range of doubles."""

import math
from decimal import Decimal
from fractions import Fraction

import pytest

from support import run_ncp

PLAIN_METHODS = [(), ("--no-learn", "--unroll-limit", 0)]


def coins(n):
    return f"let {{ array[int] of var bool: x = ncp_local_bools(1..{n}) }} in"


def weigh(yes, no):
    return f"product(b in x)(if b then {yes} else {no} endif)"


def likelihood(days):
    """Of a hidden Markov model, in which the observations are rare."""
    return f"""product(t in 2..{days})(if x[t] = x[t - 1] then 0.8 else 0.2 endif)
        * product(t in 1..{days})(if x[t] = (t mod 2 = 1) then 0.03 else 0.01 endif)"""


def by_first_day(days):
    """That likelihood, summed over the later days by the backward recursion."""
    sums = [Decimal(1), Decimal(1)]
    for day in range(days, 0, -1):
        seen = [sums[x] * (3 if x == day % 2 else 1) / 100 for x in (0, 1)]
        sums = [(4 * seen[x] + seen[1 - x]) / 5 for x in (0, 1)]
    return seen


def posterior(days):
    no, yes = by_first_day(days)
    return yes / (no + yes)


def check(expected, *flags, items="", **options):
    """`expected` maps each float expression to its value."""
    model = f"""include "ncp.mzn"; {items}
    array[int] of var float: y :: add_to_output = [{", ".join(expected)}];"""
    found = run_ncp(model, *flags, **options).solution["y"]
    assert found == pytest.approx(list(map(float, expected.values())), rel=1e-10, abs=0)


def test_a_float_sum_is_not_capped_by_the_number_of_assignments(compiler):
    tail = sum(math.comb(300, k) * Fraction(49**k * 51 ** (300 - k), 100**300) for k in range(161))
    body = f"{coins(300)} sum(x) <= 160 /\\ ncp_term({weigh(0.49, 0.51)})"
    check({f"ncp_sum_float({body})": tail}, compiler=compiler)


def test_a_count_that_is_read_as_a_float_may_have_any_size(compiler):
    def either(n):
        return f"ncp_count({coins(n)} x[1] \\/ x[2])"

    both = f"ncp_count({coins(1200)} x[1] /\\ x[2])"
    dice = "let { array[int] of var int: d = ncp_locals(1..120, 1..6) } in ncp_term(sum(d))"
    expected = {f"{either(n)} / pow(2.0, {n})": 0.75 for n in (62, 63, 255, 256, 300)}
    expected |= {
        f"bool2float({either(300)} / pow(2.0, 300) >= 0.5)": 1,
        f"{both} / {either(1200)}": 1 / 3,
        f"{both} / ({both} + 2 * {either(1200)})": 1 / 7,
        f"ln({either(1200)})": math.log(3 * 2**1198),
        f"ncp_sum({dice}) / pow(6.0, 120)": 420,
        "ln(ncp_product(let { var int: k = ncp_local(1..200) } in ncp_term(k)))": math.lgamma(201),
    }
    check(expected, compiler=compiler)


@pytest.mark.parametrize("flags", [(), ("-p", 2)])
def test_a_posterior_is_right_though_no_double_holds_the_likelihood(flags):
    chance, weight = posterior(260), likelihood(260)
    total = f"ncp_sum_float({coins(260)} ncp_term({weight}))"
    expected = {
        f"ncp_average({coins(260)} ncp_term(x[1], {weight}))": chance,
        f"ncp_variance({coins(260)} ncp_term(x[1], {weight}))": chance * (1 - chance),
        f"ncp_sum_float({coins(260)} x[1] /\\ ncp_term({weight})) / {total}": chance,
        f"ln({total})": sum(by_first_day(260)).ln(),
        f"bool2float({total} > 0.0)": 1,
        f"0.5 + 3 * {total}": 0.5,
    }
    check(expected, *flags)


def test_a_decision_is_made_on_a_posterior():
    value = f"ncp_average({coins(260)} ncp_term(x[1] = guess, {likelihood(260)}))"
    check({value: posterior(260)}, items="var bool: guess; solve maximize y[1];")


def test_a_product_of_weights_neither_underflows_nor_overflows_in_the_compiler(compiler):
    written_out = (
        "(if x[1] then 3e-200 else 1e-200 endif) * (if x[2] then 2e-200 else 1e-200 endif)"
    )
    expected = {
        f"ncp_average({coins(100)} ncp_term(x[1], {weigh(0.0003, 0.0001)}))": 0.75,
        f"ncp_average({coins(250)} (x[1] \\/ x[2]) /\\ ncp_term(x[1], {weigh(30.0, 10.0)}))": 0.8,
        f"ncp_stddev({coins(100)} ncp_term(sum(x), {weigh(3e-5, 1e-5)}))": math.sqrt(18.75),
        f"ncp_average({coins(2)} ncp_term(x[1], {written_out}))": 0.75,
    }
    check(expected, compiler=compiler)


def test_an_average_over_thousands_of_locals_is_counted():
    chain = "product(t in 2..1500)(if x[t] = x[t - 1] then 0.8 else 0.2 endif)"
    check({f"ncp_average({coins(1500)} ncp_term(sum(x), {chain}))": 750})


@pytest.mark.parametrize("flags", PLAIN_METHODS)
def test_every_statistic_takes_weights_that_no_double_holds(flags):
    """The posterior of a chance, after 700 successes and 1300 failures."""
    weights = {k: Fraction(k**700 * (100 - k) ** 1300) for k in range(25, 46)}
    shares = {k: weight / sum(weights.values()) for k, weight in weights.items()}
    mean = sum(k * share for k, share in shares.items())
    above = {k: sum(s for j, s in shares.items() if j > k) for k in shares}
    tail = sum(k * min(s, max(Fraction(1, 10) - above[k], 0)) for k, s in shares.items())
    weight = "pow(k / 100.0, 700.0) * pow(1 - k / 100.0, 1300.0)"
    body = f"let {{ var int: k = ncp_local(25..45) }} in ncp_term(k + shift, {weight})"
    best = f"let {{ var int: k = ncp_local(25..45) }} in ncp_term({weight}) /\\ ncp_choice([k])"
    expected = {
        f"ncp_average({body})": mean + 1,
        f"ncp_variance({body})": sum((k - mean) ** 2 * share for k, share in shares.items()),
        f"ncp_median({body})": min(k for k in shares if above[k] <= 0.5) + 1,
        f"ncp_quantile(0.999, {body})": min(k for k in shares if above[k] <= 0.001) + 1,
        f"ncp_cvar(0.9, {body})": 10 * tail + 1,
        f"ncp_arg_max(1, {best})[1]": max(weights, key=weights.get),
    }
    check(expected, *flags, items="var 0..1: shift; solve maximize y[1] + y[5];")


def test_a_counted_factor_may_itself_be_beyond_the_doubles():
    body = f"{coins(30)} (x[1] \\/ x[2]) /\\ ncp_term(x[1], product(b in x)(exp(-1000.0 - b)))"
    check({f"ncp_average({body})": (math.e + 1) / (2 * math.e + 1)})


def test_a_formula_has_a_chance_below_the_least_double():
    pairs = "forall(i in 1..130)(x[2 * i - 1] \\/ x[2 * i])"
    inner = (
        f"{coins(260)} ncp_term({pairs} /\\ (d \\/ x[1]) /\\ (d -> x[3]), {weigh(0.001, 0.999)})"
    )
    chance = (
        f"ncp_max_float(let {{ var bool: d = ncp_local_bool() }} in ncp_term(ncp_average({inner})))"
    )
    model = f'include "ncp.mzn"; var float: y :: add_to_output = ln({chance});'
    result = run_ncp(model, "--print-tree")
    assert result.solution["y"] == pytest.approx(129 * math.log(0.001999) + math.log(0.001))
    assert "solved as a formula" in result.stdout


def test_weights_that_are_too_small_to_tell_apart_are_an_error():
    body = "let { var int: k = ncp_local(1..3) } in ncp_term(k, exp(-1e6 * k))"
    model = f'include "ncp.mzn"; var float: y :: add_to_output = ncp_average({body});'
    result = run_ncp(model, check=False)
    assert result.status == "ERROR"
    assert "float underflow" in result.message


def test_a_logarithm_may_be_beyond_that_of_every_double(compiler):
    total = f"ncp_sum_float({coins(400)} ncp_term({likelihood(400)}))"
    check({f"ln({total})": sum(by_first_day(400)).ln()}, compiler=compiler)


def test_a_formula_has_weights_whose_total_is_below_the_least_double():
    pairs = "forall(i in 1..50)(x[2 * i - 1] \\/ x[2 * i])"
    inner = (
        f"{coins(100)} {pairs} /\\ (d \\/ x[1]) /\\ (d -> x[3]) /\\ ncp_term({weigh(1e-4, 3e-4)})"
    )
    decision = "let { var bool: d = ncp_local_bool() } in"
    best = f"ncp_max_float({decision} ncp_term(ncp_sum_float({inner})))"
    result = run_ncp(
        f'include "ncp.mzn"; var float: y :: add_to_output = ln({best});', "--print-tree"
    )
    assert result.solution["y"] == pytest.approx(49 * math.log(7e-8) + math.log(4e-8))
    assert "solved as a formula" in result.stdout


def test_equations_compute_beyond_the_doubles(compiler):
    """By single instructions and by lanes, as sums, products, quotients and averages."""
    die = "let { var int: d = ncp_local(1..40) } in"
    steps = {
        "shrink": "0.03 * f(t - 1)",
        "grow": "30.0 * f(t - 1) + 0.5",
        "three": 'ncp_call_float("shrink", [t]) + 0.01 * f(t - 1) + sqrt(t) * 1e-3 * f(t - 1)',
        "divide": "f(t - 1) / sqrt(t + 1.0)",
        "sum": f"ncp_sum_float({die} ncp_term(sqrt(d) * f(t - 1)))",
        "mean": f"ncp_average({die} ncp_term(f(t - 1) / (d + 9), d * f(t - 1)))",
    }
    items = "".join(
        f"""constraint ncp_define(let {{ var int: t = ncp_local(0..500) }} in ncp_equation(
          "{name}", [t], if t = 0 then 1.0 else
          {step.replace("f(t - 1)", f'ncp_call_float("{name}", [t - 1])')} endif));"""
        for name, step in steps.items()
    )
    three = Decimal(1)
    for t in range(1, 501):
        three = Decimal("0.03") ** t + three / 100 + Decimal(t).sqrt() * three / 1000
    logarithms = {
        "shrink": 500 * math.log(0.03),
        "grow": 500 * math.log(30) + math.log(1 + 0.5 / 29),
        "three": three.ln(),
        "divide": -math.lgamma(502) / 2,
        "sum": 500 * math.log(sum(map(math.sqrt, range(1, 41)))),
        "mean": 500 * math.log(sum(d / (d + 9) for d in range(1, 41)) / 820),
    }
    expected = {f'ln(ncp_call_float("{name}", [500]))': y for name, y in logarithms.items()}
    check(expected, items=items, compiler=compiler)
