"""Counts, sums and posteriors over up to thousands of locals.

The oracles use ints, and decimals whose exponents do not run out.
"""

import math
from collections import Counter
from decimal import Decimal
from itertools import product

import numpy as np

from ..answers import Oracle, by_enumeration
from ..draws import all_values, decimal, decimals, graph, ints, size
from ..model import literal


def _independent(count):
    return f"product(i in 1..{count})(if x[i] then chance[i] else 1 - chance[i] endif)"


def _report(rng, model, expression, value):
    """The model prints the value, or only compares it with a number nearby."""
    if rng.random() < 0.25:
        threshold = value * rng.choice((0.5, 0.99, 1.01))
        model.solve("satisfy", f"{expression} >= {literal(threshold)}", "bool")
        return Oracle(lambda: bool(value >= threshold))
    money = model.unit()
    model.solve("satisfy", f"{literal(float(money))} * {expression}", unit=money)
    return Oracle(lambda: value)


def posterior(rng, model):
    """The chance of a hidden state, in a chain or a tree, given what is seen of all states."""
    count, is_tree = size(rng, 20, 400), rng.random() < 0.3
    parent = [rng.randrange(i) if is_tree else i - 1 for i in range(1, count)]
    stay, rarity = decimal(rng, 0.6, 0.9), rng.choice((1, 0.01, 1e-5))
    seen = np.array([decimals(rng, 2, 0.05, 0.9) * rarity for _ in range(count)])
    model.data(parent=np.array([0, *parent]) + 1, seen=seen)
    weight = (
        f"product(i in 2..{count})(if x[i] = x[parent[i]] then {stay} else 1 - {stay} endif)"
        f" * product(i in 1..{count})(if x[i] then seen[i, 2] else seen[i, 1] endif)"
    )
    body = model.body([model.locals("x", count)], [], f"ncp_term(x[1], {weight})")
    below, stay = [list(map(Decimal, pair)) for pair in seen.tolist()], Decimal(stay)
    for child in range(count - 1, 0, -1):
        for state in (0, 1):
            message = stay * below[child][state] + (1 - stay) * below[child][1 - state]
            below[parent[child - 1]][state] *= message
    return _report(rng, model, f"ncp_average({body})", float(below[0][1] / sum(below[0])))


def coins(rng, model):
    """The chance that some of many items fit a knapsack: as a sum, an average or a count."""
    count = size(rng, 30, 900)
    loaded, spelling = min(count, size(rng, 12, 60)), rng.randrange(3)
    weight, unit = ints(rng, loaded, 1, rng.choice((5, 90))), model.unit(whole=True)
    chance = decimals(rng, count, 0.4, 0.6) if spelling < 2 else np.full(count, 0.5)
    room = int(weight.sum() * rng.uniform(0.3, 0.6))
    model.data(weight=weight * unit, chance=chance)
    fits = f"sum(i in 1..{loaded})(weight[i] * x[i]) <= {room * unit}"
    x = [model.locals("x", count)]
    weights = _independent(count)
    share = [
        f"ncp_sum_float({model.body(x, [fits], f'ncp_term({weights})', idle='fixed')})",
        f"ncp_average({model.body(x, [], f'ncp_term({fits}, {weights})')})",
        f"(ncp_count({model.body(x, [], fits, idle='fixed')}) / pow(2.0, {count}))",
    ]
    loads = np.array([1.0])
    for step, p in zip(weight, chance, strict=False):
        loads = np.convolve(loads, [1 - p, *[0] * (step - 1), p])
    return _report(rng, model, share[spelling], float(loads[: room + 1].sum()))


def grid(rng, model):
    """Ways to occupy cells of which no two are neighbours: their number, or their mean size."""
    width, height = rng.randint(3, 6), size(rng, 4, 60)
    cells = width * height
    rows = [
        f"forall(i in 1..{cells} where i mod {width} > 0)(not x[i] \\/ not x[i + 1])",
        f"forall(i in 1..{cells - width})(not x[i] \\/ not x[i + {width}])",
    ]
    lines = [line for line in range(1 << width) if not line & line << 1]
    ways, sizes = Counter({0: 1}), Counter()
    for _ in range(height):
        before, ways, sizes = (ways, sizes), Counter(), Counter()
        for last, line in product(before[0], lines):
            if not last & line:
                ways[line] += before[0][last]
                sizes[line] += before[1][last] + line.bit_count() * before[0][last]
    x = [model.locals("x", cells)]
    if ways.total() < 2**60 and rng.random() < 0.6:
        model.solve("satisfy", f"ncp_count({model.body(x, rows, 'true', idle='fixed')})", "int")
        return Oracle(ways.total)
    mean = f"ncp_average({model.body(x, rows, 'ncp_term(sum(x))')})"
    return _report(rng, model, mean, sizes.total() / ways.total())


def fault_tree(rng, model):
    """A system fails if two of the three units of any part do. A few parts can be guarded."""
    parts, rarity = size(rng, 5, 400), rng.choice((1, 1e-3, 1e-7))
    chance, guarded = decimals(rng, 3 * parts, 0.01, 0.09) * rarity, 3 * (parts < 60)
    model.data(chance=chance)
    fails = "x[3 * k - 2] + x[3 * k - 1] + x[3 * k] >= 2"
    fails += f" /\\ (k > {guarded} \\/ not guard[min(k, {guarded})])" * bool(guarded)
    term = f"ncp_term(exists(k in 1..{parts})({fails}), {_independent(3 * parts)})"
    risk = f"ncp_average({model.body([model.locals('x', 3 * parts)], [], term)})"
    a, b, c = chance.reshape(-1, 3).T
    safety = np.log1p(2 * a * b * c - a * b - a * c - b * c)
    if not guarded:
        return _report(rng, model, risk, -math.expm1(safety.sum()))
    model.decide("guard", "bool", guarded)
    model.add("constraint sum(guard) <= 1")
    money = model.unit()
    model.solve("minimize", f"{literal(float(money))} * {risk}", unit=money)

    def worth(guard):
        return -math.expm1(safety.sum() - safety[:guarded] @ guard) if sum(guard) <= 1 else None

    return by_enumeration(min, worth, product(all_values(guarded)))


def reliability(rng, model):
    """The chance that a path joins the ends of a network whose links may fail."""
    nodes = rng.randint(6, 8)
    links = rng.randint(10, 14)
    (tails, heads), chance = graph(rng, nodes, links), decimals(rng, links, 0.5, 0.95)
    model.add('include "path.mzn"')
    model.data(tail=tails, head=heads, chance=chance)
    rows = [
        f"forall(i in 1..{links})(edge[i] -> x[i])",
        f"path({nodes}, {links}, tail, head, 1, {nodes}, node, edge)",
    ]
    subgraph = [model.locals("node", nodes), model.locals("edge", links)]
    joined = f"ncp_exists({model.body(subgraph, rows, 'true', idle='unread')})"
    term = f"ncp_term({joined}, {_independent(links)})"
    up = all_values(links).astype(bool).T
    reached = np.zeros((nodes + 1, 1 << links), dtype=bool)
    reached[1] = True
    for _, (tail, head, works) in product(range(nodes), zip(tails, heads, up, strict=True)):
        reached[[tail, head]] |= works & (reached[tail] | reached[head])
    value = float(np.where(up.T, chance, 1 - chance).prod(axis=1) @ reached[nodes])
    return _report(
        rng, model, f"ncp_average({model.body([model.locals('x', links)], [], term)})", value
    )


def weighing(rng, model):
    """The most sets of coins that any one reading of a scale leaves possible."""
    count = size(rng, 12, 50)
    weight = ints(rng, count, 1, 6)
    model.data(weight=weight)
    shown = f"sum(i in 1..{count})(weight[i] * x[i]) = reading"
    sets = f"ncp_count({model.body([model.locals('x', count)], [], shown, idle='fixed')})"
    reading = f"var int: reading = ncp_local(0..{weight.sum()})"
    model.solve("satisfy", f"ncp_max({model.body([reading], [], f'ncp_term({sets})')})", "int")
    ways = np.array([1])
    for step in weight:
        ways = np.convolve(ways, [1, *[0] * (step - 1), 1])
    return Oracle(lambda: int(ways.max()))
