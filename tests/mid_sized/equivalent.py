"""The oracle of nested linear programs: their deterministic equivalent, as in the textbooks.

HiGHS gets it in numbers near 1 and without presolve, which is not how the solver uses HiGHS.
"""

import math
from collections import Counter
from functools import cache
from itertools import combinations, product

import highspy
import numpy as np

from .answers import CONTINUOUS, UNBOUNDED, UNSATISFIABLE, Oracle
from .stages import Attack, Certain

PLAY = 2e-6  # relative: a printed decision may be this far from one that is exactly feasible
GREATEST_COST = 1e5  # of a scenario under a quantile
_STATUSES = {
    highspy.HighsModelStatus.kInfeasible: UNSATISFIABLE,
    highspy.HighsModelStatus.kUnbounded: UNBOUNDED,
}


class Program:
    """A mixed-integer program. Its sums are Counters by column, and column 0 is the constant 1."""

    def __init__(self):
        self._highs = highspy.Highs()
        options = {"output_flag": False, "threads": 1, "presolve": "off", "mip_rel_gap": 1e-8}
        for option in (options | {"mip_feasibility_tolerance": 1e-9}).items():
            self._highs.setOptionValue(*option)
        self.column(1, 1)

    def column(self, low=0, high=math.inf, whole=False):
        self._highs.addCol(0, low, high, 0, [], [])
        column = self._highs.getNumCol() - 1
        if whole:
            self._highs.changeColIntegrality(column, highspy.HighsVarType.kInteger)
        return column

    def bound(self, column, low, high):
        self._highs.changeColBounds(column, low, high)

    def row(self, total, low=-math.inf, high=0):
        self._highs.addRow(low, high, len(total), list(total), list(total.values()))
        return self._highs.getNumRow() - 1

    def bound_row(self, row, low, high):
        self._highs.changeRowBounds(row, low, high)

    def minimum(self, cost):
        self._highs.changeColsCost(len(cost), list(cost), list(cost.values()))
        self._highs.run()
        status = self._highs.getModelStatus()
        if status == highspy.HighsModelStatus.kOptimal:
            return self._highs.getObjectiveValue()
        return _STATUSES[status]


def _added(*parts):
    """Of (scale, sum) pairs."""
    total = Counter()
    for scale, part in parts:
        for column, c in part.items():
            total[column] += scale * c
    return total


class Equivalent:
    """One program with a copy of each stage for each history that leads to it."""

    def __init__(self, root):
        self.program, self.columns = Program(), {None: 0}
        self.cost = self.copy(root, self.columns)

    def sum(self, total, columns, outcome=None):
        return {
            columns[key]: c[outcome] if isinstance(c, np.ndarray) else c
            for key, c in total.terms.items()
        }

    def copy(self, stage, columns, outcome=None):
        """Its cost from there on. `columns` gets those of its variables."""
        for variable in stage.variables:
            columns[variable] = self.program.column(variable.low, variable.high, variable.whole)
        for excess, is_equation in stage.rows:
            self.program.row(self.sum(excess, columns, outcome), 0 if is_equation else -math.inf)
        own = self.sum(stage.cost, columns, outcome)
        return _added((1, own), (1, self._future(stage.future, columns) if stage.future else {}))

    def _future(self, future, columns):
        if isinstance(future, Certain):
            return self.copy(future.stage, dict(columns))
        if isinstance(future, Attack):
            points = [
                {variable: self.program.column(x, x) for variable, x in point.items()}
                for point in corners(future.polytope)
            ]
            return self._worst([self.copy(future.stage, columns | point) for point in points])
        chances = future.chances / future.chances.sum()
        costs = [self.copy(future.stage, dict(columns), s) for s in range(len(chances))]
        measures = {
            "average": lambda: _added(*zip(chances, costs, strict=True)),
            "worst": lambda: self._worst(costs),
            "cvar": lambda: self._cvar(costs, chances, future.share),
            "quantile": lambda: self._quantile(costs, chances, future.share),
        }
        return _added(*((weight, measures[name]()) for name, weight in future.measures.items()))

    def _worst(self, costs):
        level = self.program.column(-math.inf)
        for cost in costs:
            self.program.row({**cost, level: -1})
        return {level: 1}

    def _cvar(self, costs, chances, share):
        """After Rockafellar and Uryasev."""
        overs = [self.program.column() for _ in costs]
        level = self._worst([{**cost, over: -1} for cost, over in zip(costs, overs, strict=True)])
        return level | dict(zip(overs, chances / (1 - share), strict=True))

    def _quantile(self, costs, chances, share):
        ignored = [self.program.column(0, 1, whole=True) for _ in costs]
        self.program.row(dict(zip(ignored, chances, strict=True)), high=1 - share + 1e-7)
        pairs = zip(costs, ignored, strict=True)
        return self._worst([{**cost, switch: -GREATEST_COST} for cost, switch in pairs])

    def minimum(self):
        return self.program.minimum(self.cost)


def oracle_of(root, size=0, equivalent=Equivalent):
    """`size` is that of the costs, if they may cancel."""
    built = cache(lambda: equivalent(root))

    def best():
        value = built().minimum()
        return value if isinstance(value, str) else root.sign * value

    def worth(**decisions):
        for variable in root.variables:
            if (value := decisions.get(variable.text)) is not None:
                play = 0 if variable.whole else PLAY * max(1, abs(value))
                low, high = max(variable.low, value - play), min(variable.high, value + play)
                if low > high:
                    return None
                built().program.bound(built().columns[variable], low, high)
        return None if (value := best()) == UNSATISFIABLE else value

    return Oracle(best, worth, CONTINUOUS, size)


def inequalities(stage):
    """Its rows and finite bounds, each as an excess."""
    lows = [variable >= variable.low for variable in stage.variables]
    highs = [variable <= variable.high for variable in stage.variables if variable.high < math.inf]
    return [*(row.excess for row in stage.rows), *lows, *highs]


def coefficients(sums, keys):
    return np.array([[total.terms.get(key, 0) for key in keys] for total in sums], dtype=float)


def bases(matrix):
    """Each choice of rows that makes a regular square matrix."""
    choices = np.array(list(combinations(range(len(matrix)), matrix.shape[1])))
    return choices[abs(np.linalg.det(matrix[choices])) > 1e-9]


def corners(polytope):
    """Its vertices, or all its points if its variables are ints."""
    variables, rows = polytope.variables, inequalities(polytope)
    matrix, sides = coefficients(rows, variables), -coefficients(rows, [None])
    if variables[0].whole:
        points = np.array(list(product(*(range(v.low, v.high + 1) for v in variables))))
    else:
        tight = bases(matrix)
        points = np.linalg.solve(matrix[tight], sides[tight])[..., 0]
    points = np.unique(points[(matrix @ points.T <= sides + 1e-9).all(axis=0)].round(12), axis=0)
    return [dict(zip(variables, point, strict=True)) for point in points.tolist()]
