"""States by name, tables of them, and what a policy of equations is worth when it is followed."""

import csv
import html
import re
from functools import cache
from pathlib import Path

import pytest
from policy_runs import write_policy

from ncp_fzn import Policy, PolicyError
from ncp_fzn.flatzinc.reader import parse_flatzinc
from ncp_fzn.frontend.root_level import build_program
from ncp_fzn.options import Options
from ncp_fzn.policy import extraction
from ncp_fzn.policy.document import make_document
from ncp_fzn.solving.pool import SolverPool
from support import ROOT, flatten, run_ncp

PROBLEMS = ROOT / "benchmarks" / "problems"
WEIGHTS = [1, 4, 6, 4, 1]
INVENTORY = f"""T = 4; cap = 12; D = 4; fixed = 7; unit = 1; hold = 1; short = 9;
    prob = {[weight / 16 for weight in WEIGHTS]};"""


def solve(folder, problem, data, *flags):
    result, _ = write_policy(folder, PROBLEMS / problem / "model.mzn", *flags, data=data)
    return result, Policy.load(folder / "policy.json")


def expected_cost(order_at, t=1, stock=0):
    """Of following a rule, by the problem's own definition."""

    @cache
    def cost(t, stock):
        if t > 4:
            return 0
        order = order_at(t, stock)
        level = stock + order
        later = [
            max(level - demand, 9 * (demand - level)) + cost(t + 1, max(level - demand, 0))
            for demand in range(5)
        ]
        return 7 * (order > 0) + order + sum(map(lambda w, c: w * c, WEIGHTS, later)) / 16

    return cost(t, stock)


@pytest.fixture(scope="module")
def inventory(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inventory")
    return solve(folder, "equations/inventory", INVENTORY)


def test_following_the_table_gives_each_rows_value(inventory):
    result, policy = inventory
    rows = policy.table()
    assert rows == policy.table("cost_from")
    assert list(rows[0]) == ["t", "stock", "order", "value"]
    orders = {(row["t"], row["stock"]): row["order"] for row in rows}
    assert list(orders) == sorted(orders)
    assert len(orders) == len(rows)
    for row in rows:
        cost = expected_cost(lambda *state: orders[state], row["t"], row["stock"])
        assert cost == pytest.approx(row["value"])
    assert rows[0]["value"] == pytest.approx(result.solution["cost"])
    assert [row for row in rows if row["order"] is not None] == policy.table("order")


def test_each_position_has_its_state(inventory):
    first = inventory[1].start
    assert (first.kind, first.equation, first.state) == ("min", "cost_from", {"t": 1, "stock": 0})
    level = first.decision["order"]
    assert first.after().state == {"t + 1": 2, "stock + order": level}
    assert first.after().after(demand=3).state == {"t": 2, "stock": level - 3}


def test_a_recursive_function_gives_the_same_decisions(inventory, tmp_path):
    rows = solve(tmp_path, "natural/inventory", INVENTORY, "--fzn-flags", "--direct")[1].table()
    wanted = [(row["t"], row["order"], row["value"]) for row in inventory[1].table("order")]
    assert [(row["stage"], row["order"], pytest.approx(row["value"])) for row in rows] == wanted


def test_the_csv_file_is_the_table(inventory, tmp_path):
    path = tmp_path / "table.csv"
    run_ncp(PROBLEMS / "equations/inventory/model.mzn", "--policy-csv", path, data=INVENTORY)
    with path.open(newline="") as lines:
        written = list(csv.DictReader(lines, quoting=csv.QUOTE_NONNUMERIC))
    rows = inventory[1].table()
    assert written == [{name: "" if v is None else v for name, v in row.items()} for row in rows]


def test_labels_stay_text_in_a_spreadsheet(tmp_path):
    model = """enum Label = {'=1+1', '007', Plain};
        constraint ncp_define(let { var Label: s = ncp_local("@s", Label)
        } in ncp_equation("f", [s],
          ncp_max(let { var Label: z = ncp_local("value", Label) } in ncp_term(-abs(z - s) - 1))));
        var int: y :: add_to_output = sum(s in Label)(ncp_call("f", [s]));"""
    write_policy(tmp_path, model, "--policy-csv", tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_text().splitlines() == [
        '"\'@s","value#2","value"',
        '"\'007","\'007",-1',
        '"\'=1+1","\'=1+1",-1',
        '"Plain","Plain",-1',
    ]


def test_the_policy_follows_the_cheaper_operand_of_a_min(tmp_path):
    result, policy = solve(tmp_path, "equations/machine_replacement", "T=6; worst=5; price=9;")

    def cost(position):
        if position.state["t"] > 6:
            return 0
        chance = position.after()
        paid = 9 if len(chance.branches) == 2 else 3 * position.state["wear"]
        return paid + sum(cost(branch.next[0]) for branch in chance.branches) / len(chance.branches)

    assert cost(policy.start) == pytest.approx(result.solution["cost"])


def test_the_policy_is_for_the_root_variables_of_the_solution(tmp_path):
    data = PROBLEMS / "equations/warehouse_design/3_8_3.dzn"
    result, policy = solve(tmp_path, "equations/warehouse_design", data)
    assert max(row["level"] for row in policy.table("level")) == result.solution["capacity"]


def test_the_strategy_wins_a_game_against_every_reply(tmp_path):
    _, policy = solve(tmp_path, "equations/fibonacci_nim", "n = 20;")

    def loses(position, left, limit):
        assert position.state == {"left": left, "limit": limit}
        assert [branch.locals["take"] for branch in position.branches] == [*range(1, limit + 1)]
        for branch in position.branches:
            (reply,), taken = branch.next, branch.locals["take"]
            take = reply.decision["take"]
            assert take <= min(2 * taken, left - taken)
            loses(reply.after(), left - taken - take, min(2 * take, left - taken - take))

    assert policy.start.decision == {"take": 2}
    loses(policy.start.after(), 18, 4)


def test_a_file_without_states_has_a_table_of_its_decisions():
    policy = Policy.load(Path(__file__).with_name("format_1.json"))
    assert policy.next[0].state == {}
    assert {"stage", "value"} < set(policy.table()[0])
    with pytest.raises(PolicyError, match="no equation or decision 'nothing'"):
        policy.table("nothing")


def test_a_notebook_gets_the_table_and_the_viewer(inventory):
    shown = inventory[1]._repr_html_()
    assert "<tr><th>t</th><th>stock</th><th>order</th><th>value</th></tr>" in shown
    page = html.unescape(re.search(r'srcdoc="([^"]*)"></iframe>$', shown)[1])
    assert '"equation":"cost_from"' in page


def run_for_table(folder, model, **options):
    """The run with --policy-csv alone, and its rows."""
    path = folder / "table.csv"
    result = run_ncp(f'include "ncp.mzn"; {model}', "--policy-csv", path, **options)
    with path.open(newline="") as lines:
        return result, list(csv.DictReader(lines, quoting=csv.QUOTE_NONNUMERIC))


def two_stages(first, states="0..9", start=0):
    """An equation over (t, s) whose value is s in the second stage."""
    return f"""function var int: later(var int: s) = ncp_call("cost", [2, s]);
        constraint ncp_define(let {{
          var int: t = ncp_local("t", 1..2); var int: s = ncp_local("s", {states})
        }} in ncp_equation("cost", [t, s], if t = 2 then s else {first} endif));
        var int: y :: add_to_output = sum(s in 0..{start})(ncp_call("cost", [1, s]));"""


def least(name, lowest, rest="0"):
    local = f'var int: {name} = ncp_local("order", 0..9); constraint {name} >= {lowest}'
    return f"ncp_min(let {{ {local} }} in ncp_term({name} + {rest}))"


def test_a_table_has_the_states_that_only_the_last_of_many_branches_reach(tmp_path, compiler):
    draw = "ncp_sum(let { array[int] of var int: d = ncp_locals(1..3, 0..19) } in "
    model = two_stages(draw + "ncp_term(later(sum(d))))", "0..57")
    result, rows = run_for_table(tmp_path, model, compiler=compiler)
    assert [row["s"] for row in rows if row["t"] == 2] == [*range(58)]
    assert "warning" not in result.stderr


def test_a_table_says_if_there_were_too_many_branches_to_look_at(tmp_path, monkeypatch):
    draw = "ncp_sum(let { array[int] of var int: d = ncp_locals(1..3, 0..4) } in "
    model = 'include "ncp.mzn";' + two_stages(draw + "ncp_term(later(sum(d))))", "0..12")
    program = build_program(parse_flatzinc(flatten(model)))
    for limit, cause in [(400, "size"), (600, None)]:
        monkeypatch.setattr(extraction, "SIZE_LIMIT", limit)
        strategy = extraction.Extraction(SolverPool(program.builder, Options()), for_table=True)
        strategy.run(program, {})
        assert make_document(None, strategy.start).cut_off == cause


@pytest.mark.parametrize(
    ("first", "decisions"),
    [
        (f"{least('a', '3 - s')} + {least('b', 5, 'later(b)')}", [{3, 5}, {2, 5}]),
        (f"{least('a', 's + 1')} + {least('b', '2 * s + 4')}", [{1, 4}, {2, 6}]),
        (least("a", "s + 1", least("b", "min(9, a + 3)", "later(b)")), [{1, 4}, {2, 5}]),
        (f"if s = 0 then {least('a', '3 - s')} else {least('b', 5, 'later(b)')} endif", [{3}, {5}]),
    ],
    ids=["side by side", "one level twice", "nested", "in two arms"],
)
def test_decisions_of_one_name_get_a_column_each(first, decisions, tmp_path):
    result, _ = write_policy(tmp_path, two_stages(first, start=1), "--policy-csv", tmp_path / "t")
    rows = Policy.load(tmp_path / "policy.json").table()
    names = ["order", "order#2"][: len(decisions[0])]
    assert list(rows[0]) == ["t", "s", *names, "value"]
    assert [{row[name] for name in names} for row in rows[:2]] == decisions
    assert next(csv.reader((tmp_path / "t").read_text().splitlines())) == list(rows[0])
    assert "warning" not in result.stderr


def test_a_column_keeps_its_aggregator_where_the_other_is_absent(tmp_path):
    first = f"{least('a', '3 - s')} + if s = 1 then {least('b', 5, 'later(b)')} else 0 endif"
    rows = run_for_table(tmp_path, two_stages(first, start=1))[1]
    columns = {tuple(row[name] for row in rows[:2]) for name in ("order", "order#2")}
    assert columns == {(3, 2), ("", 5)}


def test_a_table_names_the_decisions_that_follow_an_observation(tmp_path):
    observed = f"""ncp_sum(let {{ var int: d = ncp_local("s", 0..2) }}
        in ncp_term({least("a", "s + d", "later(a)")}))"""
    result, _ = write_policy(
        tmp_path, two_stages(observed, start=1), "--policy-csv", tmp_path / "t"
    )
    assert "leaves out the decisions on order" in result.stderr
    policy = Policy.load(tmp_path / "policy.json")
    with pytest.warns(UserWarning, match="leaves out the decisions on order"):
        policy.table()
    assert "leaves out the decisions on order" in policy._repr_html_()
    rows = [(row["s"], row["s#2"], row["order"]) for row in policy.table("order")]
    assert rows == [(s, d, s + d) for s in range(2) for d in range(3)]


def test_a_decision_that_reads_no_state_is_not_lost(tmp_path):
    model = two_stages(f"{least('a', 3)} + later(s)")
    result, _ = write_policy(tmp_path, model, "--policy-csv", tmp_path / "t")
    assert "leaves out the decisions on order" in result.stderr
    policy = Policy.load(tmp_path / "policy.json")
    assert policy.table("order") == [{"order": 3, "value": 3}]
    assert (len(policy.next), policy.start.equation is None) == (2, False)


def test_the_table_of_a_policy_that_is_cut_off_warns(tmp_path):
    model = """var bool: safe :: add_to_output = ncp_forall(let {
        var float: demand = ncp_local_float(0.0, 3.0) } in ncp_term(ncp_exists(let {
        var int: trucks = ncp_local("trucks", 0..3) } in trucks >= demand)));"""
    result, _ = write_policy(tmp_path, model)
    assert "cut off" in result.stderr
    with pytest.warns(UserWarning, match="cut off"):
        assert Policy.load(tmp_path / "policy.json").table() == []


@pytest.mark.parametrize(
    "choice",
    [
        "ncp_min({x} in ncp_term(sum(x) + {later}))",
        "ncp_max_float({x} in ncp_term(-0.3 * sum(x) - 0.7 * {later}))",
        "ncp_exists({x} in ncp_term({later} = 0))",
    ],
)
def test_a_tie_in_a_split_level_goes_to_the_first_choice(choice, tmp_path):
    """Any one item is best, and the last one alone gives the greater total."""
    value = choice.format(
        x='let { array[int] of var bool: x = ncp_local_bools("x", 1..20) }',
        later='ncp_call("later", [sum(x) + x[20]])',
    )
    write_policy(
        tmp_path,
        f"""constraint ncp_define(let {{ var int: k = ncp_local("k", 0..21) }}
          in ncp_equation("later", [k], if k = 0 then 9 else 0 endif));
        var float: y :: add_to_output = {value};""",
    )
    decision = Policy.load(tmp_path / "policy.json").start.decision
    assert [name for name, taken in decision.items() if taken] == ["x[20]"]
