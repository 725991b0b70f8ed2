"""Each gallery model's answer equals one computed from its data file in plain Python."""

import ast
import math
import re
from functools import cache
from itertools import permutations, product
from types import SimpleNamespace

import pytest

from support import INSTALLED, LATEST, MODELS, run_ncp


def read_data(path):
    """Enough of the .dzn syntax for the gallery. A set becomes a list, an enum member a string."""
    text = re.sub(r"%.*", "", path.read_text())
    text = re.sub(r"array3d\([^\[]*(\[[^\]]*\])\)", r"\1", text)
    text = re.sub(r"(\d+)\.\.(\d+)", lambda m: str(list(range(int(m[1]), int(m[2]) + 1))), text)
    text = re.sub(r"\b[A-Z]\w*\b(?! =)", r"'\g<0>'", text)
    spellings = {"[|": "[[", "|]": "]]", "|": "],[", "{": "[", "}": "]"}
    for old, new in spellings.items():
        text = text.replace(old, new)
    items = re.findall(r"(\w+) = ([^;]*);", text)
    booleans = (re.sub(r"true|false", lambda m: m[0].title(), value) for _, value in items)
    values = map(ast.literal_eval, booleans)
    return SimpleNamespace(**dict(zip((name for name, _ in items), values, strict=True)))


def dot(coefficients, values):
    return sum(a * b for a, b in zip(coefficients, values, strict=True))


def satisfies(clauses, values):
    return all(any(values[abs(v) - 1] == (v > 0) for v in clause) for clause in clauses)


def per_variable(flags, sizes):
    return [flag for flag, size in zip(flags, sizes, strict=True) for _ in range(size)]


def qbf(data):
    universal = per_variable(data.universal, data.block_size)

    def holds(values):
        if len(values) == len(universal):
            return satisfies(data.clauses, values)
        quantifier = all if universal[len(values)] else any
        return quantifier(holds((*values, value)) for value in (False, True))

    return holds(())


def stochastic_sat(data):
    random = per_variable(data.random, data.block_size)

    def value(values):
        if len(values) == len(random):
            return float(satisfies(data.clauses, values))
        no, yes, chance = value((*values, False)), value((*values, True)), data.chance[len(values)]
        return chance * yes + (1 - chance) * no if random[len(values)] else max(no, yes)

    return value(())


def bilevel(data):
    def within(rows, limits, values):
        return all(dot(r, values[: len(r)]) <= b for r, b in zip(rows, limits, strict=True))

    costs = []
    for x in product(*data.x_domain):
        answers = {
            x + y: dot(data.follower_cost, y)
            for y in product(*data.y_domain)
            if within(data.follower_rows, data.follower_limit, x + y)
        }
        costs += [
            dot(data.leader_cost, values)
            for values, cost in answers.items()
            if cost == min(answers.values()) and within(data.leader_rows, data.leader_limit, values)
        ]
    return min(costs)


def knapsack_interdiction(data):
    def best_packing(removed):
        best = [0] * (data.capacity + 1)
        for gone, weight, profit in zip(removed, data.weight, data.profit, strict=True):
            for room in [] if gone else range(data.capacity, weight - 1, -1):
                best[room] = max(best[room], best[room - weight] + profit)
        return best[-1]

    removals = product((0, 1), repeat=len(data.profit))
    return min(best_packing(r) for r in removals if dot(data.removal_cost, r) <= data.budget)


def regret_assignment(data):
    n, scenarios = data.workers, range(data.scenarios)
    totals = [
        [sum(data.cost[(s * n + w) * n + plan[w]] for w in range(n)) for s in scenarios]
        for plan in permutations(range(n))
    ]
    best = [min(row[s] for row in totals) for s in scenarios]
    return min(max(row[s] - best[s] for s in scenarios) for row in totals)


def chance_scheduling(data):
    jobs, scenarios = range(data.jobs), list(product(*data.durations))

    def meets_deadlines(order, machine, duration):
        free = [0] * data.machines
        for job in order:
            free[machine[job]] = max(free[machine[job]], data.release[job]) + duration[job]
            if free[machine[job]] > data.deadline[job]:
                return False
        return True

    def on_time(machine):
        good = sum(
            any(meets_deadlines(order, machine, duration) for order in permutations(jobs))
            for duration in scenarios
        )
        return good / len(scenarios)

    bookings = product(range(data.machines), repeat=data.jobs)
    return min(
        sum(data.price[j][b[j]] for j in jobs) for b in bookings if on_time(b) >= data.required
    )


def inventory_period(data, stock, order, demand):
    """The period's cost and the next stock."""
    balance = stock + order - demand
    cost = data.holding_cost * balance if balance > 0 else -data.shortage_cost * balance
    return cost + (data.setup_cost + data.unit_cost * order if order else 0), max(0, balance)


def inventory(data):
    def expected(stock, order, later):
        outcomes = (inventory_period(data, stock, order, demand) for demand in data.demand)
        return dot(data.chance, [cost + later[left] for cost, left in outcomes])

    costs = [0] * (data.capacity + 1)
    for _ in range(data.periods):
        costs = [
            min(expected(stock, order, costs) for order in range(data.capacity - stock + 1))
            for stock in range(data.capacity + 1)
        ]
    return costs[0]


def inventory_mean_variance(data):
    def score(reorder_point, target):
        mean = square = 0
        for history in product(zip(data.demand, data.chance, strict=True), repeat=data.periods):
            stock = total = 0
            for demand, _ in history:
                order = target - stock if stock < reorder_point else 0
                cost, stock = inventory_period(data, stock, order, demand)
                total += cost
            chance = math.prod(chance for _, chance in history)
            mean, square = mean + chance * total, square + chance * total**2
        return mean + data.risk_aversion * (square - mean**2)

    return min(score(low, high) for high in range(data.capacity + 1) for low in range(high + 1))


def influence_diagram(data):
    """Tries every table from reports to actions, so it needs no posterior."""
    states, reports = len(data.State), len(data.Report)
    return max(
        sum(
            data.prior[s] * data.likelihood[(survey * states + s) * reports + r] * policy[r][s]
            for s, r in product(range(states), range(reports))
        )
        - fee
        for survey, fee in enumerate(data.fee)
        for policy in product(data.payoff, repeat=reports)
    )


def marginal_map(data):
    marginals = {}
    for values in product((False, True), repeat=len(data.Node)):
        value = dict(zip(data.Node, values, strict=True))
        if all(value[n] for n in data.seen_true) and not any(value[n] for n in data.seen_false):
            joint = 1
            for node, parents, row in zip(data.Node, data.parents, data.table, strict=True):
                chance = row[sum(value[parent] << bit for bit, parent in enumerate(parents))]
                joint *= chance if value[node] else 1 - chance
            key = tuple(value[node] for node in data.query)
            marginals[key] = marginals.get(key, 0) + joint
    return max(marginals.values())


def tic_tac_toe(data):
    magic_square = (2, 7, 6, 9, 5, 1, 4, 3, 8)  # three cells are in line when they add up to 15

    @cache
    def value(own, other):
        if any(sum(triple) == 15 for triple in permutations(other, 3)):
            return -1
        free = set(magic_square) - own - other
        return max((-value(other, own | {cell}) for cell in free), default=0)

    sides = (data.own_cells, data.opponent_cells)
    return value(*(frozenset(magic_square[cell - 1] for cell in cells) for cells in sides))


# model: (output variable, oracle, data files)
GALLERY = {
    "qbf": ("is_true", qbf, ["true", "false"]),
    "stochastic_sat": ("probability", stochastic_sat, ["9"]),
    "bilevel": ("cost", bilevel, ["5"]),
    "bilevel_coupled": ("cost", bilevel, ["5"]),
    "knapsack_interdiction": ("remaining_profit", knapsack_interdiction, ["8"]),
    "regret_assignment": ("regret", regret_assignment, ["4"]),
    "chance_scheduling": ("cost", chance_scheduling, ["4"]),
    "inventory": ("expected_cost", inventory, ["4"]),
    "inventory_mean_variance": ("score", inventory_mean_variance, ["4"]),
    "influence_diagram": ("utility", influence_diagram, ["well"]),
    "marginal_map": ("probability", marginal_map, ["pump"]),
    "tic_tac_toe": ("outcome", tic_tac_toe, ["empty", "edge"]),
}


@pytest.mark.parametrize(
    ("flags", "compiler"),
    [
        ((), INSTALLED),
        (("--fzn-flags", "--unroll-limit 0"), INSTALLED),
        pytest.param((), LATEST, marks=pytest.mark.sampled),
    ],
    ids=["default", "native", "latest"],
)
@pytest.mark.parametrize(
    ("model", "instance"), [(model, name) for model, row in GALLERY.items() for name in row[2]]
)
def test_answer_matches_plain_python(model, instance, flags, compiler):
    output, oracle, _ = GALLERY[model]
    data = MODELS / "data" / f"{model}_{instance}.dzn"
    result = run_ncp(MODELS / f"{model}.mzn", *flags, data=data, compiler=compiler)
    assert result.solution[output] == pytest.approx(oracle(read_data(data)), rel=1e-9)
    assert "warning" not in result.stderr
    if "_objective" in result.solution:
        assert result.status == "OPTIMAL_SOLUTION"


def test_index_links_every_model():
    linked = set(re.findall(r"\]\((\w+\.mzn)\)", (MODELS / "README.md").read_text()))
    assert linked == {path.name for path in MODELS.glob("*.mzn")}
