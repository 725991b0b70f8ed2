"""Nested linear programs in tame numbers, and their MiniZinc in the model's own units.

A coefficient is a number, or a NumPy array with one number for each outcome before its stage.
"""

import math
from typing import NamedTuple

import numpy as np

from .model import literal


class Sum:
    """Coefficients by variable, with the constant under None. A comparison gives its excess."""

    __array_ufunc__ = None  # so that an array times a sum is a sum

    def __init__(self, terms=()):
        self.terms = dict(terms)

    def __add__(self, other):
        terms = dict(self.terms)
        for key, c in (other.terms if isinstance(other, Sum) else {None: other}).items():
            terms[key] = terms.get(key, 0) + c
        return Sum(terms)

    def __rmul__(self, factor):
        return Sum({key: factor * c for key, c in self.terms.items()})

    def __sub__(self, other):
        return self + -1 * other

    def __rsub__(self, other):
        return -1 * self + other

    def __ge__(self, other):
        return other - self

    __radd__, __le__ = __add__, __sub__


class Variable(Sum):
    """`text` is its name, or an expression that the model writes in its place."""

    def __init__(self, text, low, high, unit, whole):
        super().__init__({self: 1})
        self.text, self.low, self.high, self.unit, self.whole = text, low, high, unit, whole


class Row(NamedTuple):
    excess: Sum
    is_equation: bool = False  # or else the excess is at most 0


class Stage:
    """Minimise `cost`, plus `future` if there is one. With `sign` -1, the model speaks of gains."""

    def __init__(self, model, money, sign=1):
        self.model, self.money, self.sign = model, money, sign
        self.outcome = model.fresh("s")  # the local that picks this stage's data
        self.variables, self.rows, self.cost = [], [], Sum()
        self.future = None
        self._declared, self._constraints = [], []

    def following(self):
        return Stage(self.model, self.money, self.sign)

    def continuous(self, stem, unit, high=math.inf, cost=0, low=0, may_loosen=True):
        variable = self._new(self.model.fresh(stem), low, high, unit, False, cost)
        if may_loosen and (loose := self.model.loose_bound(unit)) and loose > low:
            if high < math.inf:
                self._constraints.append(self.compared(variable <= high, unit))
            high = loose
        self._declared.append((variable, float(low * unit), float(high * unit)))
        return variable

    def whole(self, stem, high=1, cost=0, low=0):
        variable = self._new(self.model.fresh(stem), low, high, 1, True, cost)
        self._declared.append((variable, low, high))
        return variable

    def _new(self, text, low, high, unit, whole, cost):
        self.variables.append(variable := Variable(text, low, high, unit, whole))
        if np.any(cost):
            self.cost += cost * variable
        return variable

    def shortage(self, unit, price):
        """What can always be bought. In a changed copy, it can also be had at a huge penalty."""
        short = self.continuous("short", unit, cost=price)
        penalty = self.model.penalty(self.money / unit)
        if penalty and penalty > np.max(price):
            return short + self.continuous("emergency", unit, cost=penalty)
        return short

    def pay_for_excess(self, excess, unit, price):
        over = self._new(f"max(0.0, {self.text(excess, unit)})", 0, math.inf, unit, False, price)
        self.rows.append(Row(excess - over))

    def pay_if_exceeded(self, excess, most, unit, fee):
        """`unit` must be 1 or more, for the sake of the strict comparison."""
        text = f"(if {self.compared(excess, unit)} then 0 else 1 endif)"
        self.rows.append(Row(excess - most * self._new(text, 0, 1, 1, True, fee)))

    def require(self, excess, unit, written=None):
        self.rows.append(Row(excess))
        self._constraints.append(written or self.compared(excess, unit))

    def equate(self, left, right, unit):
        self.rows.append(Row(left - right, is_equation=True))
        self._constraints.append(self.compared(left - right, unit, "="))

    def require_unless(self, switch, excess, most, unit, by_logic):
        """`switch` is 0 or 1, and `most` bounds the excess."""
        written = self.compared(excess - self.model.big_m(most, unit) * switch, unit)
        if by_logic:
            written = f"{self.text(switch, 1)} = 0 -> {self.compared(excess, unit)}"
        self.require(excess - most * switch, unit, written)

    def text(self, total, unit):
        parts = []
        for variable, c in self.model.shuffled(total.terms.items()):
            c = c * unit if variable is None or variable.unit == 1 else c * unit / variable.unit
            if np.any(c):
                parts.append(self.number(c) + (f" * {variable.text}" if variable else ""))
        return " + ".join(parts).replace("+ -", "- ") or "0"

    def number(self, value):
        if not isinstance(value, np.ndarray):
            return literal(value)
        self.model.data(**{(name := self.model.fresh("data")): value})
        return f"{name}[{self.outcome}]"

    def compared(self, excess, unit, relation="<="):
        terms = dict(excess.terms)
        side = Sum({None: -terms.pop(None, 0)})
        return f"{self.text(Sum(terms), unit)} {relation} {self.text(side, unit)}"

    def total(self):
        """The text of the cost or gain from this stage on."""
        own = self.text(self.sign * self.cost, self.money)
        return own if self.future is None else f"{own} + {self.future.text()}"

    def body(self, end):
        locals_ = [
            f"var int: {variable.text} = ncp_local({low}..{high})"
            if variable.whole
            else f"var float: {variable.text} = ncp_local_float({literal(low)}, {literal(high)})"
            for variable, low, high in self._declared
        ]
        idle = "free" if all(variable.whole for variable in self.variables) else "continuous"
        return self.model.body(locals_, self._constraints, end, idle=idle)

    def as_level(self):
        best = "min" if self.sign > 0 else "max"
        return f"ncp_{best}_float({self.body(f'ncp_term({self.total()})')})"

    def as_root(self, kind="float", total=None):
        for variable, low, high in self._declared:
            self.model.decide(variable.text, f"{literal(low)}..{literal(high)}", unit=variable.unit)
        self.model.add(*(f"constraint {constraint}" for constraint in self._constraints))
        goal = ("minimize" if self.sign > 0 else "maximize") if self._declared else "satisfy"
        self.model.solve(goal, total or self.total(), kind, self.money)


def _entry(term, required):
    return f"ncp_require(ncp_term({term}))" if required else f"ncp_term({term})"


class Certain(NamedTuple):
    """A future without uncertainty."""

    stage: Stage

    def text(self):
        return self.stage.as_level()


class Risk(NamedTuple):
    """A future over scenarios, as a weighted sum of risk measures."""

    stage: Stage
    chances: np.ndarray  # they need not add up to 1
    measures: dict  # the weight of "average", "cvar", "quantile" or "worst"
    share: float  # of a CVaR or a quantile
    required: bool

    def text(self):
        return " + ".join(f"{w} * {self._measured(name)}" for name, w in self.measures.items())

    def _measured(self, name):
        stage, term = self.stage, self.stage.as_level()
        head = {
            "average": "ncp_average(",
            "worst": f"ncp_{'max' if stage.sign > 0 else 'min'}_float(",
        }
        minus = "-" * (stage.sign < 0 and name not in head)  # these two take losses
        if name != "worst" and len(set(self.chances)) > 1:
            term += f", {stage.number(self.chances)}"
        outcome = f"var int: {stage.outcome} = ncp_local(1..{len(self.chances)})"
        body = stage.model.body([outcome], [], _entry(minus + term, self.required), idle="unread")
        return f"({minus}{head.get(name, f'ncp_{name}({self.share}, ')}{body}))"


class Attack(NamedTuple):
    """A future in which an opponent first picks the worst point of a polytope."""

    stage: Stage
    polytope: Stage
    required: bool

    def text(self):
        body = self.polytope.body(_entry(self.stage.as_level(), self.required))
        return f"ncp_{'max' if self.stage.sign > 0 else 'min'}_float({body})"
