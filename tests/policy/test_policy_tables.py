"""States by name, tables of them, and what a policy of equations is worth when it is followed."""

import csv
import html
import re
from functools import cache
from pathlib import Path

import pytest
from policy_runs import write_policy

from ncp_fzn import Policy, PolicyError
from support import ROOT, run_ncp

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
