"""A mixed-integer program for the oracles, solved by HiGHS through scipy."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_matrix

INF = np.inf


class Mip:
    """A variable is its column's number, and a row is a list of (variable, coefficient) pairs."""

    def __init__(self):
        self.columns, self.entries, self.sides = [], [], []
        self.values = None  # of the variables, after `minimize`

    def var(self, lo=0, hi=INF, cost=0, integer=False):
        self.columns.append((lo, hi, cost, integer))
        return len(self.columns) - 1

    def binary(self, cost=0):
        return self.var(0, 1, cost, integer=True)

    def row(self, terms, lo=-INF, hi=INF):
        self.entries += [(len(self.sides), variable, factor) for variable, factor in terms]
        self.sides.append((lo, hi))

    def minimize(self):
        lo, hi, cost, integer = map(np.array, zip(*self.columns, strict=True))
        rows, columns, factors = zip(*self.entries, strict=True)
        matrix = coo_matrix((factors, (rows, columns)), shape=(len(self.sides), len(self.columns)))
        result = milp(
            cost,
            constraints=LinearConstraint(matrix, *zip(*self.sides, strict=True)),
            bounds=Bounds(lo, hi),
            integrality=integer.astype(int),
            options={"mip_rel_gap": 0},
        )
        if not result.success:
            raise SystemExit(result.message)
        self.values = result.x
        return result.fun
