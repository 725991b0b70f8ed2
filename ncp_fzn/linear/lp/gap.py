"""The best cost so far, and the bound on it. A cost is the objective, negated for a maximum."""

from __future__ import annotations

import math
from typing import NamedTuple

from ncp_fzn.ir.nodes import Node, Number, Ratio
from ncp_fzn.limits import CONTINUOUS_GAP, CONTINUOUS_TOLERANCE, INFINITY, MIP_ACCURACY, TOLERANCE
from ncp_fzn.linear.lp.divisors import common_divisor

_WHOLE = 0.999  # of the step between two values of an int objective; the rest is for rounding
_CANCELLED = 1e-5  # a cost that is a smaller part of its least term is as precise as this part


class Precision(NamedTuple):
    """How well an optimum must be known."""

    relative: float
    step: float = 0.0  # between two values of the cost, if they are spaced evenly
    is_exact: bool = False  # not even the relative precision may hide a step

    @staticmethod
    def of(term: Node | None, has_continuous_variables: bool) -> Precision:
        """For a cost that is this term, or its numerator."""
        if term is not None and term.continuous:
            return Precision(CONTINUOUS_GAP)
        if term is None or (term.floating and not isinstance(term, Ratio)):
            return Precision(TOLERANCE, float(term is None))
        whole = term.numerator if isinstance(term, Ratio) else term
        exact = not (term.floating or has_continuous_variables)
        return Precision(TOLERANCE, float(common_divisor(whole)), exact)

    @property
    def slack(self) -> float:
        """The gap that HiGHS may leave."""
        return 0.99 * _WHOLE * self.step

    def least_gain(self, cost: Number, least_term: float) -> float:
        """By how much a solution must beat this cost to count as better.

        The size of the cost's least term takes over where the cost itself is next to 0.
        """
        if self.is_exact:
            return _WHOLE * self.step
        floor = 0.0 if self.step else max(min(least_term, 1.0), _CANCELLED * least_term)
        return max(_WHOLE * self.step, self.relative * max(abs(cost), floor))

    def better_than(self, cost: float, least_term: float) -> float:
        """For a cost that HiGHS has computed: that of a better solution, with room for rounding."""
        return cost - (0.99 if self.step else 0.5) * self.least_gain(cost, least_term)

    def noise(self, cost: float, least_term: float) -> float:
        """By how much HiGHS may overrate a cost, if that could hide a step."""
        noise = MIP_ACCURACY * max(abs(cost), least_term)
        return noise if self.is_exact and _WHOLE * self.step < noise < INFINITY else 0.0


class Gap:
    """Between the best solution and the proved bound."""

    def __init__(self, objective: Node | None, sign: int, has_continuous_variables: bool) -> None:
        self.best: Number = INFINITY
        self.bound = -INFINITY
        self.precision = Precision.of(objective, has_continuous_variables)
        self.least_term = 0.0  # of the cost, once a program has estimated its size
        self.ceiling = INFINITY  # a solution that costs more is of no interest
        self._objective = objective
        self._sign = sign

    def offer(self, objective: Number) -> None:
        """Be told of a solution that was found in another way."""
        if isinstance(self._objective, Ratio):
            objective *= self._objective.divisor
            objective = round(objective) if abs(objective) < 1 / TOLERANCE else objective
        self.best = min(self.best, self._sign * objective)

    def objective_bound(self) -> Number | None:
        objective = self._objective
        if objective is None or abs(self.bound) == INFINITY:
            return None
        cost = math.ceil(self.bound - (1 - _WHOLE)) if self.precision.step else self.bound
        value = self._sign * min(cost, self.best)
        return value / objective.divisor if isinstance(objective, Ratio) else value

    def step(self, cost: Number) -> float:
        return self.precision.least_gain(cost, self.least_term)

    def cutoff(self) -> float:
        """Any better solution costs at most this."""
        if self.best == INFINITY:
            return self.ceiling
        better = min(float(self.best - self.step(self.best)), math.nextafter(self.best, -INFINITY))
        return min(better, self.ceiling)

    def is_better(self, cost: Number) -> bool:
        """Ints are compared as such, since doubles cannot tell large ones apart."""
        return bool(
            cost < min(self.best, self.ceiling)
            if self.precision.is_exact
            else cost <= self.cutoff()
        )

    def cutoff_for_highs(self) -> float:
        return self.cutoff() + self.precision.noise(self.cutoff(), self.least_term)

    def is_closed(self) -> bool:
        return self.bound >= self.cutoff()

    def close(self) -> None:
        self.bound = self.cutoff()

    def tolerated(self, cost: float) -> float:
        """By how much a bound may fall short of this cost, as HiGHS bends rows a little."""
        continuous = self._objective is not None and self._objective.continuous
        return continuous * CONTINUOUS_TOLERANCE / CONTINUOUS_GAP * self.step(cost)

    def is_within_tolerance(self) -> bool:
        """Whether only the tolerance of continuous comparisons keeps it open."""
        return bool(self.best < INFINITY and self.best - self.bound <= self.tolerated(self.best))

    def raise_bound(self, bound: float) -> None:
        """With a cutoff, HiGHS's bound holds only for the solutions that beat it."""
        bound -= self.precision.noise(bound, self.least_term)
        self.bound = max(self.bound, min(bound, self.cutoff()))
