"""The best cost so far, and the bound on it. A cost is the objective, negated for a maximum."""

from __future__ import annotations

import math

from ncp_fzn.ir.nodes import Node, Number, Ratio
from ncp_fzn.limits import CONTINUOUS_GAP, CONTINUOUS_TOLERANCE, LARGEST_LP_VALUE, TOLERANCE
from ncp_fzn.linear.formulation import Formulation
from ncp_fzn.linear.model import INFINITY

FLOAT_COST = 1e4  # the largest cost of a float objective, so that HiGHS's 1e-6 is far below 1e-9
WHOLE_STEP = 1 - 1e-3  # between two values of an int objective, less a margin for rounding


class Gap:
    def __init__(self, formulation: Formulation) -> None:
        self.best: Number = INFINITY
        self.bound = -INFINITY
        self._objective: Node | None = formulation.objective
        self._sign = formulation.sign
        self._offset = formulation.cost.constant
        measure = formulation.measure
        self.is_whole = measure is None or not measure.floating
        self._continuous = measure is not None and measure.continuous
        largest = max(map(abs, formulation.cost.terms.values()), default=1.0)
        self.scale = 1.0 if self.is_whole else FLOAT_COST / largest  # of the costs in HiGHS

    def offer(self, objective: Number) -> None:
        """Be told of a solution that was found in another way."""
        if isinstance(self._objective, Ratio):
            objective *= self._objective.divisor
            objective = round(objective) if abs(objective) < LARGEST_LP_VALUE else objective
        self.best = min(self.best, self._sign * objective)

    def objective_bound(self) -> Number | None:
        objective = self._objective
        if objective is None or abs(self.bound) == INFINITY:
            return None
        cost = math.ceil(self.bound - (1 - WHOLE_STEP)) if self.is_whole else self.bound
        value = self._sign * min(cost, self.best)
        return value / objective.divisor if isinstance(objective, Ratio) else value

    def width(self) -> float:
        return float(self.best - self.bound)

    def step(self, cost: Number) -> float:
        """By how much a solution must beat this cost to count as better."""
        if self._continuous:
            return float(CONTINUOUS_GAP * max(abs(cost), 1.0))
        floating = self._objective is not None and self._objective.floating
        relative = TOLERANCE * abs(cost) if floating else 0.0
        return float(max(relative, WHOLE_STEP if self.is_whole else 1e-6 / self.scale))

    def cutoff(self) -> float:
        """Any better solution costs at most this."""
        return INFINITY if self.best == INFINITY else float(self.best - self.step(self.best))

    def is_closed(self) -> bool:
        return self.bound >= self.cutoff()

    def is_within_tolerance(self) -> bool:
        """Whether only the tolerance of continuous comparisons keeps it open."""
        width = CONTINUOUS_TOLERANCE * max(abs(self.best), 1.0)
        return bool(self._continuous and self.width() <= width < INFINITY)

    def scaled(self, cost: float) -> float:
        return (cost - self._offset) * self.scale

    def scaled_improvement(self, scaled: float) -> float:
        """For HiGHS's cost of a solution: its cost for a better one, with room for rounding."""
        share = 0.99 if self.is_whole else 0.5
        return scaled - share * self.step(scaled / self.scale + self._offset) * self.scale

    def scaled_noise(self, scaled: float) -> float:
        """By how much a bound from HiGHS may fall short, as it bends rows within its tolerance."""
        size = max(abs(scaled / self.scale + self._offset), 1.0)
        return (CONTINUOUS_TOLERANCE - 2 * CONTINUOUS_GAP) * size * self.scale * self._continuous

    def raise_bound(self, scaled: float) -> None:
        """With a cutoff, HiGHS's bound holds only for the solutions that beat it."""
        self.bound = max(self.bound, min(scaled / self.scale + self._offset, self.cutoff()))

    def is_exact_in_highs(self) -> bool:
        """Past a certain size, HiGHS cannot tell an int from its neighbour."""
        whole = self._objective is not None and not self._objective.floating
        return not (whole and LARGEST_LP_VALUE < abs(self.best) < INFINITY)
