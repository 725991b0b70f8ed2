"""Linear programs in fractions, as an oracle that shares nothing with the solver or HiGHS.

A sum is a dict from names to coefficients, with its constant under 1. A row is a sum that must be
at most zero. Variables are free, so their bounds are rows too.
"""

from fractions import Fraction
from itertools import combinations

INFEASIBLE, UNBOUNDED = "infeasible", "unbounded"


def added(*parts):
    """Of (scale, sum) pairs."""
    total = {}
    for scale, part in parts:
        for name, coefficient in part.items():
            total[name] = total.get(name, 0) + scale * coefficient
    return total


def fixed(total, values):
    """The sum with some of its variables replaced by numbers or by other sums."""
    parts = [(c, values.get(name, {name: 1})) for name, c in total.items()]
    return added(*((c, part if isinstance(part, dict) else {1: part}) for c, part in parts))


def value_at(total, point):
    return fixed(total, point).get(1, 0)


def names_in(sums):
    return sorted({name for total in sums for name in total} - {1})


def minimum(cost, rows):
    """By the simplex method with Bland's rule, each variable being the difference of two."""
    names = names_in([cost, *rows])

    def line(total):
        own = [Fraction(total.get(name, 0)) for name in names]
        return own + [-c for c in own]

    width, count = 2 * len(names), len(rows)
    table = [
        [*line(row), *(Fraction(i == at) for i in range(count)), -1, Fraction(-row.get(1, 0))]
        for at, row in enumerate(rows)
    ]
    artificial = width + count
    basis = list(range(width, artificial))
    table.append([*line(cost), *[0] * (count + 1), Fraction(-cost.get(1, 0))])
    table.append([*[0] * artificial, 1, 0])
    worst = min(range(count), key=lambda at: table[at][-1], default=None)
    if worst is not None and table[worst][-1] < 0:
        _pivot(table, basis, worst, artificial)
        _improve(table, basis, artificial + 1)
        if table[-1][-1]:
            return INFEASIBLE
        if artificial in basis:
            at = basis.index(artificial)
            _pivot(table, basis, at, next(c for c in range(artificial) if table[at][c]))
    table.pop()
    return -table[-1][-1] if _improve(table, basis, artificial) else UNBOUNDED


def _improve(table, basis, columns):
    """Minimise the last line. False if it is unbounded."""
    while (column := next((c for c in range(columns) if table[-1][c] < 0), None)) is not None:
        limiting = [at for at in range(len(basis)) if table[at][column] > 0]
        if not limiting:
            return False
        row = min(limiting, key=lambda at: (table[at][-1] / table[at][column], basis[at]))
        _pivot(table, basis, row, column)
    return True


def _pivot(table, basis, row, column):
    table[row] = [Fraction(entry) / table[row][column] for entry in table[row]]
    for at, line in enumerate(table):
        if at != row and line[column]:
            table[at] = [
                a - line[column] * b if b else a for a, b in zip(line, table[row], strict=True)
            ]
    basis[row] = column


def vertices(rows):
    """Of a bounded polyhedron: each point at which enough of the rows are tight."""
    names = names_in(rows)
    for tight in combinations(rows, len(names)):
        table = [[*(row.get(name, 0) for name in names), -row.get(1, 0)] for row in tight]
        basis = [None] * len(names)
        for column in range(len(names)):
            free = [at for at, line in enumerate(table) if basis[at] is None and line[column]]
            if not free:
                break
            _pivot(table, basis, free[0], column)
        else:
            point = {names[column]: line[-1] for column, line in zip(basis, table, strict=True)}
            if all(value_at(row, point) <= 0 for row in rows):
                yield point


def least(outcomes):
    """The minimum over several programs."""
    outcomes = [outcome for outcome in outcomes if outcome != INFEASIBLE]
    return UNBOUNDED if UNBOUNDED in outcomes else min(outcomes, default=INFEASIBLE)
