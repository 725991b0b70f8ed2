"""Checks a posted condition against a checker: its solutions, explanations and nogoods."""

import random
from functools import cache
from itertools import product

from ncp_fzn.encoding.encoder import Encoder
from ncp_fzn.engine.analysis import Analysis
from ncp_fzn.engine.domains import DECIDED
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import Variable

DIVES = 25


class Problem:
    """Random operands. Each is a node, and `value(node)` is its value in the current assignment."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.builder = Builder()
        self.variables = []
        self.assignment = {}
        self._meanings = {}

    def value(self, node):
        return self._meanings[node]()

    def values(self, nodes):
        return list(map(self.value, nodes))

    def variable(self, values):
        intervals = []
        for value in sorted(values):
            joined = intervals and intervals[-1][1] == value - 1
            intervals.append((intervals.pop()[0] if joined else value, value))
        node = self.builder.variable(tuple(intervals))
        self.variables.append(node)
        self._meanings[node] = lambda: self.assignment[node]
        return node

    def constant(self, value):
        node = self.builder.constant(value)
        self._meanings[node] = lambda: value
        return node

    def boolean(self):
        return self.variable((0, 1)) if self.random.random() < 0.8 else self.constant(1)

    def operand(self, low, high, most=4):
        """Usually a new variable, with holes; else a constant, a shifted or an earlier variable."""
        kind = self.random.random()
        if kind < 0.1 or low == high:
            return self.constant(self.random.randint(low, high))
        if kind < 0.16 and self.variables:
            return self.random.choice(self.variables)
        values = self.random.sample(range(low, high + 1), min(most, high - low + 1))
        if kind > 0.3:
            return self.variable(values)
        sign, shift = self.random.choice((1, -1)), self.random.randint(1, 3)
        base = self.variable([sign * (value - shift) for value in values])
        node = self.builder.linear([(sign, base)], shift)
        self._meanings.setdefault(node, lambda: sign * self.value(base) + shift)
        return node

    def operands(self, count, low, high, most=4):
        return [self.operand(low, high, most) for _ in range(count)]


def verify(problem, condition, checker, reified, prepare=None, tiny=False):
    """Gives the number of solutions, and of clauses checked against them."""
    encoder = Encoder(problem.builder, (), [], tiny)
    views = list(map(encoder.view, problem.variables))
    if prepare:
        prepare(encoder)
    if reified:
        truth = encoder.atom(condition)
    else:
        encoder.require(condition)
    engine = encoder.engine
    feasible = engine.settle()
    solutions = []
    for values in product(*map(Variable.values, problem.variables)):
        problem.assignment = dict(zip(problem.variables, values, strict=True))
        expected = bool(checker())
        accepted = feasible and _assign(engine, views, values)
        assert accepted == (expected or reified), values
        if accepted:
            bounds = list(map(engine.lower, range(engine.view_count)))
            assert bounds[::2] == [-bound for bound in bounds[1::2]], f"{values} leaves one open"
            assert not reified or (bounds[truth[0]] >= truth[1]) == expected, values
            solutions.append(bounds)
        engine.backtrack(0)
    return len(solutions), _check_clauses(engine, solutions, problem.random) if solutions else 0


def _assign(engine, views, values):
    engine.open_level()
    return (
        all(
            engine.tighten(view, value, DECIDED) and engine.tighten(view ^ 1, -value, DECIDED)
            for view, value in zip(views, values, strict=True)
        )
        and engine.propagate()
    )


def _check_clauses(engine, solutions, generator):
    """Dive at random. Every explanation and nogood on the way must hold in all solutions."""
    clauses = []

    @cache
    def satisfying(view, value):
        return sum(1 << row for row, bounds in enumerate(solutions) if bounds[view] >= value)

    def observe(clause):
        covered = 0
        for view, value in zip(clause[::2], clause[1::2], strict=True):
            covered |= satisfying(view, value)
        assert covered == (1 << len(solutions)) - 1, f"{clause} cuts off a solution"
        clauses.append(clause)

    engine.observer = observe
    analysis = Analysis(engine)
    for _ in range(DIVES):
        while views := [v for v in range(engine.view_count) if engine.lower(v) < engine.upper(v)]:
            view = generator.choice(views)
            value = generator.randint(engine.lower(view) + 1, engine.upper(view))
            engine.open_level()
            engine.tighten(view, value, DECIDED)
            if not engine.propagate():
                level = analysis.gather_conflict()
                engine.backtrack(level)
                analysis.analyze(level)
                break
        engine.backtrack(0)
    return len(clauses)
