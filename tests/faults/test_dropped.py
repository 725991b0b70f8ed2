"""ncp_require, and the warning about entries that drop out without it."""

import pytest

from expression_tables import BOTH_METHODS, EACH_COMPILER, HEADER, UNDEFINED, mismatches
from ncp_fzn import Policy
from support import run_ncp

U = UNDEFINED
RECOURSE = """
array[1..3] of int: demand = [2, 5, 9];
function var int: recourse(var int: capacity, var int: s) = ncp_min(let {
  var int: make = ncp_local("make", 0..10);
  constraint make <= capacity /\\ make >= demand[s];
} in ncp_term(make));
"""


def scenarios(aggregator, conjunct, declarations=""):
    local = 'var int: s = ncp_local("s", 1..3);'
    return f"ncp_{aggregator}(let {{ {local} {declarations} }} in {conjunct})"


def capacity_model(cost):
    return f"""{HEADER}{RECOURSE}
    var 0..10: capacity :: add_to_output;
    var float: cost :: add_to_output = 3 * capacity + {cost};
    solve minimize cost;"""


def warnings_of(result):
    return [line for line in result.stderr.splitlines() if "dropped out" in line]


TERM = "ncp_term(recourse(3 * x, s))"  # at x = 0, 1, 2, 3 that many scenarios have a recourse
NAMED = "var int: m = recourse(3 * x, s);"
REQUIRED = {
    scenarios("sum", f"ncp_require({TERM})"): [U, U, U, 16],
    scenarios("product", f"ncp_require({TERM})"): [U, U, U, 90],
    scenarios("sum_float", f"ncp_require({TERM})"): [U, U, U, 16],
    scenarios("min", f"ncp_require({TERM})"): [U, U, U, 2],
    scenarios("median", f"ncp_require({TERM})"): [U, U, U, 5],
    scenarios("variance", f"ncp_require({TERM})"): [U, U, U, 74 / 9],
    scenarios("count", "ncp_require(s <= x)"): [U, U, U, 3],
    scenarios("exists", "ncp_require(s <= x + 1) /\\ s != 3"): [0, 1, 1, 1],
    scenarios("forall", "ncp_require(s <= x + 1) /\\ ncp_term(s > x - 2)"): [0, 0, 1, 0],
    "not " + scenarios("exists", "ncp_require(s <= x)"): [1, 1, 1, 0],
    # Only the assignments that meet the constraints count, and requirements filter nothing.
    scenarios("sum", f"s <= 2 /\\ ncp_require({TERM})"): [U, U, 7, 7],
    scenarios("sum", f"s <= x /\\ ncp_require({TERM})"): [0, 2, 7, 16],
    scenarios("count", "ncp_require(s <= x) /\\ ncp_require(s > x \\/ x != 2)"): [U, U, U, 3],
    scenarios("sum", f"ncp_require(x > 1) /\\ {TERM}"): [0, U, 7, 16],
    scenarios("sum", "ncp_require(ncp_term(demand[s + 3 - x]))"): [U, U, U, 16],
    scenarios("sum", "ncp_require(true) /\\ ncp_term(s)"): [6, 6, 6, 6],
    # Entries of weight 0 are exempt, but an undefined weight is not 0.
    scenarios("average", "ncp_require(ncp_term(recourse(3 * x, s), 3 - s))"): [U, U, 3, 3],
    scenarios("average", "ncp_require(ncp_term(s, recourse(3 * x, s) - 2))"): [U, U, U, 2.7],
    # An aggregator that the requirement reads belongs to it.
    scenarios("sum", "ncp_require(ncp_term(m))", NAMED): [U, U, U, 16],
    scenarios("sum", "ncp_require(ncp_term(m))", NAMED.replace("int", "0..5")): [U, U, U, 7],
    scenarios("sum", "ncp_require(m < 6) /\\ s < 3 /\\ ncp_term(s)", NAMED): [U, U, 3, 3],
    scenarios("sum", "ncp_require(ncp_term(s))", NAMED): [0, 1, 3, 6],
    scenarios(
        "sum",
        "ncp_require(ncp_term(m))",
        "var int: m = if s < 3 then recourse(3 * x, s) else 1 endif;",
    ): [U, U, 8, 8],
    scenarios(
        "sum",
        "ncp_require(ncp_term(ncp_max(let { var int: k = ncp_local(0..1) } in ncp_term(k + m))))",
        NAMED,
    ): [U, U, U, 19],
    # The compiler sees that these terms are undefined.
    scenarios("sum", "s < x /\\ ncp_require(ncp_term(demand[s + 5]))"): [0, 0, U, U],
    scenarios("max", "s < x /\\ ncp_require(ncp_term(demand[s + 5]))"): [U, U, U, U],
    "ncp_sum(ncp_require(ncp_term(recourse(3 * x, 2))))": [U, U, 5, 5],
    "ncp_sum(ncp_require(ncp_term(recourse(3 * x, ncp_local(1..2)))))": [U, U, 7, 7],
    scenarios("sum", f"ncp_term({scenarios('count', 'ncp_require(s <= x)')})"): [0, 0, 0, 9],
}


@BOTH_METHODS
def test_requirements(compiler, flags):
    assert not mismatches(REQUIRED, range(4), *flags, before=RECOURSE, compiler=compiler)


@EACH_COMPILER
@pytest.mark.parametrize(("aggregator", "cost"), [("average", 27 + 16 / 3), ("max", 36)])
def test_a_scenario_without_recourse_is_warned_of_or_ruled_out(compiler, flags, aggregator, cost):
    term = "ncp_term(recourse(capacity, s))"
    result = run_ncp(capacity_model(scenarios(aggregator, term)), *flags, compiler=compiler)
    assert (result.solution["capacity"], result.solution["cost"]) == (2, 8)
    (warning,) = warnings_of(result)
    assert f"s = 2 dropped out of an ncp_{aggregator}" in warning
    assert "ncp_require(ncp_term(" in warning

    required = capacity_model(scenarios(aggregator, f"ncp_require({term})"))
    result = run_ncp(required, *flags, compiler=compiler)
    assert (result.solution["capacity"], result.solution["cost"]) == (9, pytest.approx(cost))
    assert not warnings_of(result)


def choice(values, term):
    return f'ncp_min_float(let {{ var int: c = ncp_local("c", {values}) }} in ncp_term({term}))'


EXPECTED_COST = scenarios("average", "ncp_term(recourse(c, s))")
# name: (a cost, the entry that the warning names)
DROPOUTS = {
    "under the best choice": (choice("5..9", f"c + {EXPECTED_COST}"), "s = 3"),
    "under another choice": (choice("5..9", f"{EXPECTED_COST} - 9 * c"), None),
    "named in the let": (scenarios("sum", "ncp_term(m)", "var int: m = recourse(5, s);"), "s = 3"),
    "a gain that is lost": ("-" + scenarios("sum", "ncp_term(recourse(5, s))"), None),
    "the same for every entry": (scenarios("sum", "ncp_term(s + recourse(capacity, 2))"), "s = 1"),
    "filtered anyway": (scenarios("sum", "s < 3 /\\ ncp_term(recourse(5, s))"), None),
    "filtered by the aggregator": (scenarios("sum", "recourse(5, s) < 7 /\\ ncp_term(s)"), None),
    "of weight 0": (scenarios("average", "ncp_term(recourse(5, s), 3 - s)"), None),
    "with a default": (scenarios("sum", "ncp_term(recourse(5, s) default 99)"), None),
    "in an arm that is not taken": (
        f"if capacity > 5 then {scenarios('sum', 'ncp_term(recourse(5, s))')} else 0 endif",
        None,
    ),
    "a choice that a requirement rules out": (
        choice("5..9", scenarios("average", "ncp_require(ncp_term(recourse(c, s)))")),
        None,
    ),
}


@pytest.mark.parametrize(("cost", "entry"), DROPOUTS.values(), ids=DROPOUTS)
def test_the_warning_follows_the_final_solution(cost, entry):
    result = run_ncp(capacity_model(cost))
    assert result.status == "OPTIMAL_SOLUTION"
    assert [f"with {entry} dropped" in line for line in warnings_of(result)] == [True] * bool(entry)


@EACH_COMPILER
def test_a_declared_domain_is_the_modellers_own_filter(compiler, flags):
    model = f"""{HEADER}var 0..7: bake :: add_to_output;
    solve maximize ncp_average(let {{
      var int: demand = ncp_local(2..7); var 0..7: left = bake - demand
    }} in ncp_term(5 * (bake - left) - 2 * bake));"""
    result = run_ncp(model, *flags, compiler=compiler)
    assert (result.solution["bake"], result.objective) == (7, 8.5)
    assert not warnings_of(result)


def test_a_policy_does_not_show_the_check_of_a_requirement(tmp_path):
    cost = scenarios("average", "ncp_require(ncp_term(recourse(capacity, s)))")
    run_ncp(capacity_model(cost), "--policy", tmp_path / "policy.json")
    (position,) = Policy.load(tmp_path / "policy.json").next
    assert position.kind == "average"
    assert [position.after(s=s).decision["make"] for s in (1, 2, 3)] == [2, 5, 9]
