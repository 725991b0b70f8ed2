"""Probes of counting, tangents, cores and formulas."""

import math
from itertools import combinations, product
from random import Random

import numpy as np

from ..draws import all_values
from . import known, over, scattered


def subsets(count):
    return known(over("count", "sum(x) <= 4", x=count), sum(math.comb(count, k) for k in range(5)))


def enough_subsets(least):
    return known(f"{over('count', 'sum(x) <= 6', x=12)} >= {least}", least <= 2510)


def weighted_mean(top):
    mean = over("average", "ncp_term(i + b[1] + b[2], i)", i=f"1..{top}", b=2)
    return known(mean, (2 * top + 1) / 3 + 1)


def weighted_sum(top):
    """It is compared with a number just below it, so that its bounds are of use."""
    total = sum(
        i * (1 + a) for i in range(1, top + 1) for a, b in all_values(2) if i + a + b <= top
    )
    call = over(
        "sum_float", "ncp_term(i * (1.0 + b[1]))", f"i + sum(b) <= {top}", i=f"1..{top}", b=2
    )
    return known(f"{call} >= {total - 0.5}", True)


def around_exists(width):
    """Only counting by components takes a body with an inner level."""
    near = over("exists", "y + w = z", w="0..1")
    triples = all_values(3, width)
    ways = sum(x + y <= width and 0 <= z - y <= 1 for x, y, z in triples.tolist())
    domains = dict.fromkeys("xyz", f"0..{width - 1}")
    return known(over("count", f"x + y <= {width} /\\ {near}", **domains), ways)


def any_pair(pairs):
    some = f"exists(k in 1..{pairs})(x[2 * k - 1] /\\ x[2 * k])"
    return known(over("count", some, x=2 * pairs), 4**pairs - 3**pairs)


def spaced(distance):
    """Subsets of 1..24 whose members are further apart than this."""
    rule = f"forall(i, j in 1..24 where i < j /\\ j <= i + {distance})(not x[i] \\/ not x[j])"
    ways = sum(math.comb(max(24 - (k - 1) * distance, 0), k) for k in range(25))
    return known(over("count", rule, x=24), ways)


def no_run(length):
    """Of so many trues among 40 Booleans."""
    rule = f"forall(i in 0..{40 - length})(exists(j in 1..{length})(not x[i + j]))"
    ways = [1 << n for n in range(length)]
    while len(ways) <= 40:
        ways.append(sum(ways[-length:]))
    return known(over("count", rule, x=40), ways[40])


def _heavy_items(scale):
    """Their weights, the text of their load, and the loads of up to two of them."""
    weights = [scale + scale * part // 500 + part % 2 for part in scattered(30)]
    loads = [sum(some) for k in range(3) for some in combinations(weights, k)]
    return weights, f"sum(i in 1..30)({weights}[i] * x[i])", loads


def light_loads(scale):
    _, load, loads = _heavy_items(scale)
    room = scale * 11 // 5
    return known(over("count", f"{load} <= {room}", x=30), sum(each <= room for each in loads))


def likeliest_load(scale):
    weights, load, loads = _heavy_items(scale)
    readings = [weights[0] + weight for weight in weights[1:4]]
    ways = over("count", f"{load} = {readings}[k]", x=30)
    return known(over("max", f"ncp_term({ways})", k="1..3"), max(map(loads.count, readings)))


def half_loads(count):
    weights, ways = scattered(count), np.array([1])
    for weight in weights:
        ways = np.convolve(ways, [1, *[0] * (weight - 1), 1])
    room = sum(weights) // 2
    fits = f"sum(i in 1..{count})({weights}[i] * x[i]) <= {room}"
    return known(over("count", fits, x=count), int(ways[: room + 1].sum()))


def total_chance(count):
    chance = "product(b in x)(if b then 0.49 else 0.51 endif)"
    return known(over("sum_float", f"ncp_term({chance})", "x[1] \\/ x[2]", x=count), 1 - 0.51**2)


def overload(orders, scale=1):
    """A decision sets the size of each order, which may not come. A large load is fined."""
    load = f"sum(i in 1..{orders})(((x * i) mod 7) * comes[i mod 10 + 1])"
    fine = over("average", f"ncp_term({scale} * max(0, {load} - {orders}))", comes=10)
    places = np.arange(1, orders + 1)
    comes = all_values(10)[:, places % 10]
    best = max(x - np.maximum(comes @ (x * places % 7) - orders, 0).mean() for x in range(1, 7))
    return known(f"{scale} * x - {fine}", scale * float(best), "var 1..6: x", goal="maximize")


def hitting_set(clues):
    """Each of three groups needs a clue."""
    told = f"exists(i in 1..{clues})(told[i] /\\ i mod 3 = g)"
    items = (
        f"array[1..{clues}] of var bool: told",
        f"constraint {over('forall', f'ncp_term({told})', g='0..2')}",
    )
    return known("sum(told)", 3, *items, goal="minimize")


def _for_all_some(universals, existentials, conditions):
    inner = over("exists", " /\\ ".join(f"({each})" for each in conditions), y=existentials)
    return over("forall", f"ncp_term({inner})", x=universals)


def copycat(booleans, addends=0, gates=0):
    """The second player copies the first. Further conditions need not be clauses."""
    half = booleans // 2
    rules = [f"forall(i in 1..{half})((x[i] \\/ not y[i]) /\\ (y[i] \\/ not x[i]))"]
    if addends:
        rules.append(f"2 * x[1] + sum(y[1..{addends - 1}]) != {addends} \\/ x[1]")
    pairs = list(product(range(1, half + 1), repeat=2))[:gates]
    rules += [f"(x[{i}] /\\ y[{j}]) \\/ not y[{i}] \\/ not x[{j}]" for i, j in pairs]
    return known(_for_all_some(half, booleans - half, rules), True)


def planted(clauses):
    """Random clauses that all hold if each reply is a fixed function of eight moves."""
    rng, moves = Random(clauses), all_values(8).T
    values = [*moves, *(np.bitwise_xor(*rng.sample(list(moves), 2)) for _ in range(14))]
    names = [f"x[{i + 1}]" for i in range(8)] + [f"y[{i + 1}]" for i in range(14)]
    rules = []
    while len(rules) < clauses:
        literals = [(at, rng.randrange(2)) for at in rng.sample(range(len(names)), 7)]
        if np.any([values[at] == sign for at, sign in literals], axis=0).all():
            rules.append(" \\/ ".join("not " * (1 - sign) + names[at] for at, sign in literals))
    rules[0] += " \\/ spare"  # with an input, the formula is simplified before it is searched
    formula = _for_all_some(8, 14, [f"forall([{', '.join(rules)}])"])
    return known(formula, True, "var bool: spare")
