"""Each propagator against an independent checker, on seeded random instances.

A generator builds a condition through the real builder, and gives it with its checker.
"""

import operator
from itertools import combinations, pairwise, permutations
from math import trunc

import pytest
from brute_force import Problem, verify

from ncp_fzn.constraints import GLOBALS, all_different, circuit, reachable, regular, scheduling
from ncp_fzn.constraints import table as table_module
from ncp_fzn.flatzinc.ast import Ranges
from support import sample_size


def native(problem, name, *operands):
    return GLOBALS[name].build(problem.builder, *operands)


def ranges(values):
    return Ranges(tuple((value, value) for value in sorted(values)))


def linear(p):
    x = p.operands(p.random.randint(2, 4), -3, 4)
    weights = [p.random.choice((-3, -2, -1, 1, 1, 2, 5)) for _ in x]
    terms, bound, b = list(zip(weights, x, strict=True)), p.random.randint(-4, 6), p.builder
    compare, condition = p.random.choice(
        [
            (operator.le, b.sum_at_most(terms, bound)),
            (operator.eq, b.sum_equals(terms, bound)),
            (operator.ne, b.negation(b.sum_equals(terms, bound))),
        ]
    )
    return condition, lambda: compare(sum(w * p.value(v) for w, v in terms), bound)


def extremum(p):
    result, *x = p.operands(4, -3, 4)
    pick, build = p.random.choice([(max, p.builder.maximum), (min, p.builder.minimum)])
    return p.builder.same(build(x), result), lambda: pick(p.values(x)) == p.value(result)


def tail(p):
    """A quantile or a CVaR, of ints or of rounded floats, against a multiple of another int."""
    result, *x = p.operands(5, -3, 4, 3)
    weights = [p.random.choice((1, 1, 2, 5)) for _ in x]
    name, tenths = p.random.choice(["quantile", "tail_mean"]), p.random.randint(1, 10)
    b, scale, sign = p.builder, p.random.choice((1.0, 2**0.5)), p.random.choice((1, -1))
    bound, *terms = [b.float_sum([(scale, b.to_float(node))]) for node in (result, *x)]
    value = b.tail(name, tenths / 10, terms, [b.constant(weight / 10) for weight in weights])

    def checker():
        units = sorted(p.value(v) for v, w in zip(x, weights, strict=True) for _ in range(10 * w))
        count = tenths * sum(weights)
        total = count * units[count - 1] if name == "quantile" else sum(units[-count:])
        return sign * total <= sign * count * p.value(result)

    return b.tolerant_at_most(*(value, bound)[::sign]), checker


def element(p):
    index, result = p.operand(0, 4), p.operand(-2, 3)
    options = p.operands(3, -2, 3, p.random.choice((2, 3)))
    if p.random.random() < 0.3:
        options = [p.constant(p.random.randint(-2, 3)) for _ in range(4)]

    def checker():
        return p.values(options)[min(max(p.value(index), 1), len(options)) - 1] == p.value(result)

    return p.builder.same(p.builder.select(index, options, 1), result), checker


def arithmetic(p):
    x, y, z = p.operand(-6, 7, 6), p.operand(-3, 4, 5), p.operand(-6, 8, 6)
    build, compute = p.random.choice(
        [
            (p.builder.times, operator.mul),
            (p.builder.times, operator.mul),
            (p.builder.quotient, lambda a, b: trunc(a / (b or 1))),
            (p.builder.remainder, lambda a, b: a - (b or 1) * trunc(a / (b or 1))),
        ]
    )
    condition = p.builder.less_or_equal(build(x, y), z)
    return condition, lambda: compute(p.value(x), p.value(y)) <= p.value(z)


def floats(p):
    """Quarters are exact, and so are their sums and products."""
    x, b = p.operands(3, -4, 5, 5), p.builder
    quarters = [b.ratio(node, 4) for node in x]
    weight, bound = p.random.choice((-1.5, 0.75, 2.0)), p.random.randint(-4, 4) / 4
    total = b.float_sum(
        [(weight, b.float_times(*quarters[:2])), (-1.0, b.float_absolute(quarters[2]))], 0.5
    )
    total = b.maximum([total, quarters[1]])

    def checker():
        first, second, third = (value / 4 for value in p.values(x))
        return max(weight * first * second - abs(third) + 0.5, second) <= bound

    return b.float_at_most(total, bound), checker


def distinct(p):
    x = p.operands(4, 1, p.random.choice((4, 5, 6)))
    return native(p, "fzn_all_different_int", x), lambda: _pairs_differ(p.values(x))


def distinct_on_bounds(p):
    x = [p.variable([-9000, *p.random.sample(range(5), 3)]), *p.operands(3, 0, 4)]
    return native(p, "fzn_all_different_int", x), lambda: _pairs_differ(p.values(x))


def distinct_and_wide(p):
    x = [
        p.variable([p.random.choice((-900, 900)), *p.random.sample(range(4), 3)]) for _ in range(4)
    ]
    x.append(p.operand(0, 3, 2))
    return native(p, "fzn_all_different_int", x), lambda: _pairs_differ(p.values(x))


def distinct_except(p):
    x, exempt = p.operands(4, 0, 4), p.random.sample(range(5), 2)
    condition = native(p, "fzn_alldifferent_except", x, ranges(exempt))
    return condition, lambda: _pairs_differ([v for v in p.values(x) if v not in exempt])


def _pairs_differ(values):
    return all(a != b for a, b in combinations(values, 2))


def table(p):
    x = p.operands(p.random.randint(1, 4), 0, 3)
    rows = [[p.random.randint(0, 4) for _ in x] for _ in range(3 * len(x) ** 2)]
    condition = native(p, "fzn_flat_table", x, [cell for row in rows for cell in row], len(rows))
    return condition, lambda: p.values(x) in rows


def automaton(p):
    """Some have symbols in two machine words."""
    first = p.random.choice((1, 61))
    x = p.operands(5, first, first + 3, 3)
    moves = [
        (p.random.randint(1, 4), p.random.randint(first, first + 3), p.random.randint(1, 4))
        for _ in range(16)
    ] + [(5, symbol, 5) for symbol in range(1, first)]
    accepting = p.random.sample(range(1, 5), 2)

    def accepts(state, word):
        if not word:
            return state in accepting
        return any(accepts(to, word[1:]) for at, on, to in moves if (at, on) == (state, word[0]))

    arcs = [number for move in moves for number in move]
    condition = native(p, "fzn_flat_automaton", x, arcs, 1, ranges(accepting))
    return condition, lambda: accepts(1, p.values(x))


def inverse(p):
    f, g = p.operands(3, 4, 6), p.operands(3, 0, 2)

    def checker():
        return set(zip(range(3), p.values(f), strict=True)) == set(
            zip(p.values(g), range(4, 7), strict=True)
        )

    return native(p, "fzn_flat_inverse", f, 0, g, 4), checker


def tour(p):
    partial, size = p.random.random() < 0.5, p.random.choice((4, 5))
    stops = range(2, 2 + size)
    x = p.operands(size, 2, 1 + size)
    tours = [list(stops)] * partial
    for length in range(2 if partial else size, size + 1):
        for order in permutations(stops, length):
            following = dict(pairwise([*order, order[0]]))
            tours.append([following.get(stop, stop) for stop in stops])
    name = "fzn_flat_subcircuit" if partial else "fzn_flat_circuit"
    return native(p, name, x, 2), lambda: p.values(x) in tours


def cumulative(p):
    scale = p.random.choice((1, 1, 6))
    starts = p.operands(3, 0, 4 * scale, 3)
    varying = p.random.sample(range(7), 3)
    fields = [
        p.operand(0, high, 2) if place in varying else p.constant(p.random.randint(1, high))
        for place, high in enumerate((3 * scale, 3 * scale, 2, 2, 2, 3, 4))
    ]
    durations, heights, capacity = fields[:3], fields[3:6], fields[6]

    def checker():
        tasks = list(zip(*map(p.values, (starts, durations, heights)), strict=True))
        return all(d >= 0 and h >= 0 for _, d, h in tasks) and all(
            sum(h for s, d, h in tasks if s <= time < s + d) <= p.value(capacity)
            for time in range(-30, 50)
        )

    return native(p, "fzn_cumulative", starts, durations, heights, capacity), checker


def disjunctive(p):
    strict = p.random.random() < 0.5
    starts = p.operands(3, 0, 6)
    durations = [p.operand(p.random.randint(-1, 1), 3, 2) for _ in range(2)] + [p.constant(2)]

    def checker():
        tasks = list(zip(p.values(starts), p.values(durations), strict=True))
        return min(p.values(durations)) >= 0 and not any(
            s < t + e and t < s + d and (strict or (d and e))
            for (s, d), (t, e) in combinations(tasks, 2)
        )

    name = "fzn_disjunctive_strict" if strict else "fzn_disjunctive"
    return native(p, name, starts, durations), checker


def reachability(p):
    ends = [(p.random.randint(1, 4), p.random.randint(1, 4)) for _ in range(5)]
    roots = [p.boolean(), p.constant(0), p.constant(0), p.constant(0)]
    nodes, edges = [p.boolean() for _ in range(4)], [p.boolean() for _ in ends]

    def checker():
        reached = {n for n, root in enumerate(p.values(roots), 1) if root}
        for _ in nodes:
            reached |= {
                b for (a, b), e in zip(ends, edges, strict=True) if a in reached and p.value(e)
            }
        return all(n in reached for n, chosen in enumerate(p.values(nodes), 1) if chosen)

    sources, targets = map(list, zip(*ends, strict=True))
    return native(p, "fzn_flat_reachable", sources, targets, roots, nodes, edges), checker


ARITHMETIC = [tail, linear, extremum, element, arithmetic, floats]
GLOBAL = [distinct, distinct_on_bounds, distinct_and_wide, distinct_except, table, automaton]
GLOBAL += [inverse, tour, cumulative, disjunctive, reachability]


def check(generator, reified, instances):
    solutions = clauses = 0
    for seed in range(instances):
        problem = Problem(f"{generator.__name__} {seed}")
        found, checked = verify(problem, *generator(problem), reified)
        solutions, clauses = solutions + found, clauses + checked
    assert solutions and clauses


@pytest.mark.parametrize("generator", ARITHMETIC + GLOBAL)
def test_an_enforced_constraint_keeps_its_solutions_and_explains_soundly(generator):
    check(generator, False, sample_size(60))


@pytest.mark.parametrize("generator", ARITHMETIC + GLOBAL)
def test_a_reified_constraint_knows_its_truth_and_explains_soundly(generator):
    check(generator, True, sample_size(15))


@pytest.mark.parametrize("generator", GLOBAL)
def test_a_global_too_large_to_decompose_is_checked_once_fixed(generator, monkeypatch):
    for module in (all_different, reachable, regular, scheduling, table_module):
        monkeypatch.setattr(module, "LARGEST_DECOMPOSITION", 0)
    monkeypatch.setattr(circuit.Circuit, "decompose", lambda *_: None)
    check(generator, True, sample_size(8))


def test_a_disjunctive_with_many_tasks_uses_the_timetable(monkeypatch):
    monkeypatch.setattr(scheduling, "_MOST_ORDERED_TASKS", 2)
    check(disjunctive, False, sample_size(30))


def test_scheduling_near_the_engines_limit_is_decomposed(monkeypatch):
    monkeypatch.setattr(scheduling, "ENGINE_LIMIT", 0)
    check(cumulative, False, sample_size(10))
    check(disjunctive, False, sample_size(10))


@pytest.mark.parametrize("reified", [False, True])
@pytest.mark.parametrize("seed", range(sample_size(5)))
def test_a_tiny_level_looks_constants_up(seed, reified):
    p = Problem(seed)
    index, bound = p.variable(range(40)), p.variable(range(5))
    cells = [p.random.randint(0, 6) for _ in range(40)]
    cell = p.builder.select(index, list(map(p.constant, cells)), 0)

    def checker():
        return cells[p.value(index)] <= p.value(bound)

    condition = p.builder.less_or_equal(cell, bound)
    assert all(verify(p, condition, checker, reified, tiny=True))
