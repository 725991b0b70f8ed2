"""Probes of linear forms, decomposition and continuous variables."""

from functools import partial
from itertools import product

import numpy as np

from ..draws import decimals
from ..equivalent import oracle_of
from ..stages import Risk, Stage
from . import known, over, scattered

_least = partial(known, goal="minimize", continuous=True)
_greatest = partial(known, goal="maximize", continuous=True)


def _over_floats(aggregator, name, count, high, end, *constraints):
    items = [f"array[int] of var float: {name} = ncp_local_floats(1..{count}, 0.0, {high})"]
    items += [f"constraint {constraint}" for constraint in constraints]
    return f"ncp_{aggregator}(let {{ {'; '.join(items)} }} in ncp_term({end}))"


def supply(scenarios, plants=2, sizes=4, whole=False, has_shortage=True):
    """Two stages. With `whole`, the second has ints and the first only a token continuous part."""

    def family(rng, model):
        root = Stage(model, 1)
        later, made = root.following(), 0
        root.future = Risk(later, np.ones(scenarios, int), {"average": 1}, 0, not has_shortage)
        root.continuous("reserve", 1, 1, cost=1)
        for price in decimals(rng, plants, 2, 9).tolist():
            size = root.whole("size", sizes - 1, 10 * price)
            run = (
                later.whole("run", 30, 12 - price) if whole else later.continuous("run", 1, cost=1)
            )
            later.require(run <= 2 * size, 1)
            made += rng.randint(7, 11) * run
        if has_shortage:
            made += later.whole("short", 99, 6) if whole else later.shortage(1, 6)
        later.require(made >= np.linspace(10.5, 79.5, scenarios).round(2), 1)
        root.as_root()
        return oracle_of(root)

    return family


def worst_surge(count, budget=None):
    prices = scattered(count)
    demand = f"y[1] >= sum(i in 1..{count})({prices}[i] * u[i])"
    recourse = _over_floats("min_float", "y", 1, "infinity", "y[1]", demand)
    worst = _over_floats(
        "max_float", "u", count, 1, recourse, *[f"sum(u) <= {budget}"] * bool(budget)
    )
    return known(worst, float(sum(sorted(prices, reverse=True)[:budget])), continuous=True)


def remainder(top):
    items = f"var 1..{top}: x", "var 0.0..9.0: y", "constraint y >= (x * x) mod 7"
    best = min(x * x % 7 - 0.01 * x for x in range(1, top + 1))
    return _least("y - 0.01 * x", best, *items)


def batches(values):
    items = f"var 1..{values}: x", "var 0.0..9.0: y", "constraint x * y >= 12.0"
    return _least("x + y", min(x + 12 / x for x in range(2, values + 1)), *items)


def shared_sum(terms):
    lack = over("average", "ncp_term(max(0.0, s - sum(x)))", s="1..4")
    return _least(f"sum(x) + 3 * {lack}", 3.75, f"array[1..{terms}] of var 0.0..1.0: x")


def nearest_reply(values):
    """The reply's cost mixes its one local with the decision."""
    term = "ncp_term(abs(i - 7 * x) + (i * i) mod 5)"
    best = max(min(abs(i - 7 * x) + i * i % 5 for i in range(1, values + 1)) - x for x in range(12))
    return known(
        f"{over('min', term, i=f'1..{values}')} - x", best, "var 0..11: x", goal="maximize"
    )


def furthest(entries):
    """The point whose greatest distance to some others is least."""
    pairs = product(range(1, entries // 2 + 1), (1, 2))
    places = [i * j for i, j in pairs if i * j % 3]
    domains = {"i": f"1..{entries // 2}", "j": "1..2"}
    worst = over("max_float", "ncp_term(abs(x - i * j))", "(i * j) mod 3 > 0", **domains)
    return _least(worst, (max(places) - min(places)) / 2, "var 0.0..99.0: x")


def least_switched(count):
    prices = scattered(count, 100_003, 3001)
    items = f"array[1..{count}] of var bool: hit", "constraint sum(hit) <= 2"
    least = f"min(i in 1..{count})(if hit[i] then 200000 else {prices}[i] endif)"
    return known(least, sorted(prices)[2], *items, goal="maximize")


def frugal_activity(gain):
    """An activity makes `gain` of each unit of a resource, which can be taken away."""
    rows = f"{1 / gain} * y[1] + y[2] <= 2 - hit[1]", "y[2] + 2.5 * y[3] <= 5 - 2 * hit[2]"
    best = _over_floats("max_float", "y", 3, "infinity", "sum(y)", *rows)
    items = "array[1..2] of var bool: hit", "var 0.0..1.0: z", "constraint sum(hit) <= 1"
    return _least(f"{best} + z", gain + 2.0, *items)


def narrowed_pipes(worth):
    rows = "y[1] <= 5 - lost[1]", "y[2] <= 4 - lost[2]", "sum(y) <= 8"
    best = _over_floats("max_float", "y", 2, 9, f"{worth} * y[1] + y[2]", *rows)
    items = "array[1..2] of var 0.0..4.0: lost", "constraint sum(lost) <= 2.5"
    return _least(best, 2.5 * worth + 4, *items)


def many_loads(count):
    """The worst of them over a square."""
    loads = f"max(k in 1..{count})(k * u[1] + {count} / k * u[2] - k / {count} * x)"
    worst = _over_floats("max_float", "u", 2, 1, loads)
    return _least(f"{worst} + x", count + 1.0, "var 0.0..1.0: x")


def subsidised_follower(count):
    """The follower takes what the leader allows, up to 4. Subsidies allow more, at a price."""
    reply = _over_floats("lex_max_float", "y", 1, 4, "[y[1], -y[1]]", "y[1] <= x + sum(b)")
    items = f"array[1..{count}] of var 0..1: b", "var 0.0..2.5: x"
    gain = f"-3 * {reply.replace('(', '(2, ', 1)}[2] - x - sum(i in 1..{count})((1 + i / 4) * b[i])"
    return _greatest(gain, 12 - 2 - 1.25 - 1.5, *items)


def fixed_charges(big_m):
    """Two of three plants are needed."""
    items = ["array[1..3] of var 0..1: open", "array[1..3] of var 0.0..infinity: x"]
    items.append(f"constraint forall(i in 1..3)(x[i] <= {big_m} * open[i])")
    items.append("constraint x[1] + x[2] <= 60 /\\ x[2] + x[3] <= 50 /\\ sum(x) >= 100")
    return _least("sum(i in 1..3)((10 + i) * open[i] + x[i])", 124.0, *items)


def heavy_items(weight):
    """Three of six fit."""
    load = f"sum(i in 1..6)(({weight} + i) * x[i]) <= {3 * weight + 11}"
    items = "array[1..6] of var 0..1: x", f"constraint {load}"
    return known("sum(i in 1..6)((9 + i) * x[i])", 38, *items, goal="maximize")


def loose_bounds(top):
    items = f"array[1..2] of var 0.0..{float(top)}: x", "constraint x[1] >= abs(x[2] - 3) + 1"
    return _least("2 * x[1] + x[2]", 5.0, *items)


def dear_items(cost):
    """Three of six are needed, and their costs differ only in the last digit."""
    items = "array[1..6] of var 0..1: x", "constraint sum(i in 1..6)((10 + i) * x[i]) >= 41"
    return known(f"sum(i in 1..6)(({cost} + i) * x[i])", 3 * cost + 11, *items, goal="minimize")


def penalised_shortage(price):
    """Two plants are enough, so the penalty is never paid."""
    items = ["array[1..3] of var 0..1: open", "var 0.0..100.0: short"]
    items.append("constraint sum(i in 1..3)((49 + i) * open[i]) + short >= 100")
    return _least(f"sum(i in 1..3)((10 + i) * open[i]) + {price!r} * short", 23.0, *items)


def small_amounts(unit):
    """The plant that is cheaper to open falls short by a tenth."""
    items = ["array[1..2] of var 0..1: open", f"var 0.0..{2 * unit!r}: made"]
    items.append(f"constraint made <= {0.9 * unit!r} * open[1] + {1.5 * unit!r} * open[2]")
    items.append(f"constraint made >= {unit!r}")
    return _least("10.0 * open[1] + 12.0 * open[2]", 12.0, *items)


def large_order(amount):
    """Batches of 3 or 7 parts in ten, of which the larger is needed."""
    items = ["array[1..2] of var 0..1: open", f"var 0.0..{2.0 * amount!r}: made"]
    items.append(f"constraint made <= {0.3 * amount!r} * open[1] + {0.7 * amount!r} * open[2]")
    items.append(f"constraint made >= {0.5 * amount!r}")
    return _least("10.0 * open[1] + 12.0 * open[2]", 12.0, *items)


def long_program(count):
    """A chain of amounts, in which each two neighbours add up to 1 or more."""
    items = (
        f"array[1..{count}] of var 0.0..1.0: x",
        f"constraint forall(i in 2..{count})(x[i - 1] + x[i] >= 1)",
    )
    return _least("sum(x)", float(count // 2), *items)
