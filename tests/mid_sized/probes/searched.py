"""Probes of the engine, the rewrites and direct evaluation."""

from functools import cache
from itertools import product

import numpy as np

from ..draws import all_values
from . import known, over, scattered


def _dot(coefficients, name):
    return f"sum(i in 1..{len(coefficients)})({coefficients}[i] * {name}[i])"


def _best_packing(gains, rows, room):
    packs = all_values(len(gains))
    return int((packs @ gains)[(packs @ np.transpose(rows) <= room).all(axis=1)].max())


def knapsack(items, capacities=1):
    gains, rows = scattered(items), [scattered(items, 13, step) for step in range(capacities)]
    limits = [f"constraint {_dot(row, 'x')} <= {3 * items}" for row in rows]
    answer, x = _best_packing(gains, rows, 3 * items), f"array[1..{items}] of var 0..1: x"
    return known(_dot(gains, "x"), answer, x, *limits, goal="maximize")


def apart(top, constraint="x != y"):
    items = f"var 0..{top}: x", f"var 0..{top}: y", "var bool: b", f"constraint {constraint}"
    return known("3 * x + 2 * y - 5 * b", 5 * top - 2, *items, goal="maximize")


def unequal_sum(terms):
    gains = list(range(2, terms + 2))
    items = f"array[1..{terms}] of var 0..3: x", f"constraint sum(x) != {3 * terms}"
    return known(_dot(gains, "x"), 3 * sum(gains) - 2, *items, goal="maximize")


def compared_sum(times):
    gain = f"sum(k in 1..{times})(4 * (sum(x) >= 3 * k)) - x[1] - 2 * x[2] - 3 * x[3]"
    best = max(4 * min(times, sum(x) // 3) - x[0] - 2 * x[1] - 3 * x[2] for x in all_values(3, 10))
    return known(gain, int(best), "array[1..3] of var 0..9: x", goal="maximize")


def lookup(length):
    values = scattered(length)
    return known(over("max", f"ncp_term({values}[i])", i=f"1..{length}"), max(values))


def matrix(side):
    values = scattered(side * side, 1009)
    items = f"var 1..{side}: r", f"var 1..{side}: c", "constraint r != c"
    best = max(value for at, value in enumerate(values) if at % (side + 1))
    return known(f"array2d(1..{side}, 1..{side}, {values})[r, c]", best, *items, goal="maximize")


def rejected_word(length):
    """The greatest sum of digits that is no multiple of 10, by an automaton of 100 moves."""
    moves = "array2d(1..10, 1..10, [(q + d - 1) mod 10 + 1 | q, d in 1..10])"
    items = 'include "regular.mzn"', f"array[1..{length}] of var 1..10: x"
    items += (f"constraint not regular(x, 10, 10, {moves}, 1, {{1}})",)
    items += (f"constraint forall(i in 1..{length - 2})(x[i] = 10)",)
    return known("sum(x)", 10 * length - 1, *items, goal="maximize")


def pushed_task(length):
    """A short task and a long one cannot overlap, and the long one must start at 0 or 1."""
    tasks = f"cumulative([short, long, other], [1, {length}, 3], [2, 2, 1], 3)"
    items = "var 1..99: short", "var 0..1: long", "var 0..99: other", f"constraint {tasks}"
    return known("short + other", length, 'include "cumulative.mzn"', *items, goal="minimize")


def fractions(denominator, top=9):
    items = f"var 0..{top}: x", f"var 0..{top}: y", "constraint x <= y"
    total = f"{3 / denominator} * x - {1 / denominator} * y"
    return known(total, 2 * top / denominator, *items, goal="maximize")


def set_with_gap(gap):
    members = {1, 2, 3 + gap, 4 + gap}
    return known(over("sum", f"ncp_term(i * (i in {members}))", i="0..30"), sum(members))


def power(exponent):
    limit = f"constraint pow(x, {exponent}) + y <= {3**exponent + 1}"
    return known("2 * x + y", 7, "var 0..5: x", "var 0..1: y", limit, goal="maximize")


def creeping(top):
    order = "ncp_search(int_search([a, b, c], input_order, indomain_min))"
    domains = dict.fromkeys("abc", f"0..{top}")
    return known(over("max", f"ncp_term(a + 2 * b - c) /\\ {order}", "b <= c", **domains), 2 * top)


def median(entries):
    middle = over("median", "ncp_term(i)", "forall(b) /\\ i > x", i=f"1..{entries}", b=2)
    return known(middle, entries / 2 + 1, "var 0..1: x", goal="maximize")


def cheapest_left(offers):
    """Two offers may be struck off."""
    prices = scattered(offers, 100_003, 3001)
    items = f"array[1..{offers}] of var bool: hit", "constraint sum(hit) <= 2"
    least = over("min", f"ncp_term({prices}[i])", "not hit[i]", i=f"1..{offers}")
    return known(least, sorted(prices)[2], *items, goal="maximize")


def bowl(width, locals_=2):
    """Independent locals, each of which is best at 2."""
    domains = {f"z{at}": f"1..{width}" for at in range(locals_)}
    term = " + ".join(f"({name} - 2) * ({name} - 2)" for name in domains)
    return known(over("min", f"ncp_term({term} + 7)", **domains), 7)


def chain(depth):
    """Sums within sums, which have one entry each."""
    inner = over("sum", "ncp_term(f(t + 1, v + z) + 1)", "z * z = 1", z="0..1")
    function = f"function var int: f(int: t, var int: v) = if t > {depth} then v else {inner} endif"
    return known("f(1, x)", 2 * depth + 3, function, "var 0..3: x", goal="maximize")


def many_levels(count):
    moduli = range(2, count + 2)
    sums = " + ".join(over("sum", f"ncp_term((a + i) mod {m})", i="1..2") for m in moduli)
    best = max(sum((a + i) % m for i in (1, 2) for m in moduli) for a in range(99))
    return known(over("max", f"ncp_term({sums})", a="0..98", b=2), best)


def scenario_packs(count):
    """A knapsack of 13 items for each scenario's gains, and a decision to enlarge them all."""
    weights, gains = scattered(13, 9), np.reshape(scattered(13 * count), (count, 13))
    data = f"array[int, int] of int: gain = array2d(1..{count}, 1..13, {gains.ravel().tolist()})"
    term = "ncp_term(sum(i in 1..13)(gain[s, i] * y[i]))"
    pack = over("max", term, f"{_dot(weights, 'y')} <= 9 + x", y=13)
    total = f"{over('sum', f'ncp_term({pack})', s=f'1..{count}')} - {9 * count} * x"
    best = max(sum(_best_packing(row, [weights], 9 + x) - 9 * x for row in gains) for x in (0, 1))
    return known(total, best, data, "var 0..1: x", goal="maximize")


def independent_pairs(count):
    pairs = f"forall(i in 1..{count})(3 * x[i] + 5 * y[i] = 8 + 3 * (i mod 4))"
    locals_ = "; ".join(f"array[int] of var int: {n} = ncp_locals(1..{count}, 0..9)" for n in "xy")
    return known(f"ncp_exists(let {{ {locals_} }} in {pairs})", True)


def twins(top, terms=3):
    """Two decisions that can be exchanged."""
    step = 1 + terms // top
    miss = f"sum(k in 1..{terms})(min(abs({step} * x - k - s), abs({step} * y - k - s)))"
    places = np.add.outer(range(1, terms + 1), (1, 5))
    pairs = product(range(step, step * top + 1, step), repeat=2)
    best = min(np.minimum(abs(x - places), abs(y - places)).sum() for x, y in pairs)
    items = f"var 1..{top}: x", f"var 1..{top}: y"
    return known(over("sum", f"ncp_term({miss})", s="{1, 5}"), int(best), *items, goal="minimize")


def _equation(top, value, *items):
    state = f'let {{ var int: n = ncp_local(0..{top}) }} in ncp_equation("f", [n], {value})'
    return (
        'function var int: f(var int: n) = ncp_call("f", [n])',
        f"constraint ncp_define({state})",
        *items,
    )


def stairs(top=50, strides=3, start=50, guard=False, divisor=1):
    """The cheapest way down. `top` only widens the states, and a guard rules long strides out."""
    prices = scattered(strides)
    term = f"ncp_term({prices}[k] + f(max(0, n div {divisor} - k)))"
    step = over("min", term, *["k * k <= 9 * n"] * guard, k=f"1..{strides}")
    least = [0]
    for n in range(1, start + 1):
        allowed = [k for k in range(1, strides + 1) if not guard or k * k <= 9 * n]
        least.append(min(prices[k - 1] + least[max(0, n // divisor - k)] for k in allowed))
    return known(f"f({start})", least[-1], *_equation(top, f"if n = 0 then 0 else {step} endif"))


def tolls(top):
    """Every state is needed, for each value of a decision."""
    value = "if n = 0 then 0 else f(n - 1) + abs(toll - n mod 3) endif"
    best = min(int(abs(toll - np.arange(1, top + 1) % 3).sum()) for toll in range(3))
    return known(f"f({top})", best, *_equation(top, value, "var 0..2: toll"), goal="minimize")


def stage_cost(width):
    """An equation that adds up the least of a function over so many values."""
    cost = over("min", "ncp_term(abs(3 * k - n))", k=f"1..{width}")
    total = sum(min(abs(3 * k - n) for k in range(1, min(width, 9) + 1)) for n in range(1, 10))
    return known("f(9)", total, *_equation(9, f"if n = 0 then 0 else {cost} + f(n - 1) endif"))


def distinct_picks(count):
    """Each stage picks different digits, and passes on whether the first is odd."""
    picks = f"array[int] of var int: x = ncp_locals(1..{count}, 1..4); constraint all_different(x)"
    stage = f"ncp_max(let {{ {picks} }} in ncp_term(sum(x) + x[1] + f(max(0, n - 1 - x[1] mod 2))))"

    @cache
    def best(n):
        picks = (x for x in product(range(1, 5), repeat=count) if len(set(x)) == count)
        return n and max(sum(x) + x[0] + best(max(0, n - 1 - x[0] % 2)) for x in picks)

    value = f"if n = 0 then 0 else {stage} endif"
    return known("f(5)", best(5), *_equation(5, value, 'include "all_different.mzn"'))


def small_maximum(locals_, top=6):
    domains = {f"z{at}": f"0..{top if at == 0 else 9}" for at in range(locals_)}
    total = " + ".join(domains)
    return known(over("max", f"ncp_term({total})", f"{total} <= 11", "z0 <= 3", **domains), 11)
