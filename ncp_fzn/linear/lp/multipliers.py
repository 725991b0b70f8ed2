"""Proves bounds on the multipliers of a linear program, which a dual needs for its products.

The bounds hold together: for all inputs at which the program has an optimum, some optimal dual
solution lies within them. The smaller they are, the tighter is the parent's relaxation.
"""

from __future__ import annotations

from typing import NamedTuple

from ncp_fzn.limits import INFINITY
from ncp_fzn.linear.lp.unimodular import Costs, Line, is_totally_unimodular, largest_circuit_cost
from ncp_fzn.tuning import LARGEST_MULTIPLIER_RATIO, MULTIPLIER_ROUNDS

Range = tuple[float, float]


class Limit(NamedTuple):
    """The sum of the entries is at most, or equal to, a right-hand side between these two.

    Its multiplier adds the row to the costs, and so is at least 0 for an inequality.
    """

    entries: Line
    least: float
    most: float
    is_equation: bool = False


def multiplier_ranges(
    limits: list[Limit], bounds: dict[int, Range], costs: Costs, is_unimodular: bool
) -> list[Range]:
    """For a minimum. `bounds` and `costs` have all the columns."""
    sizes = _sizes_in_a_cone(limits, bounds, costs)
    if is_unimodular:  # then each multiplier at a vertex is the cost of a circuit
        size = largest_circuit_cost([limit.entries for limit in limits], costs)
        if size <= min(sizes, default=size):  # the two proofs cannot be mixed
            sizes = [size] * len(limits)
    for_rows = zip(limits, sizes, strict=True)
    ranges = [(-size if limit.is_equation else 0.0, size) for limit, size in for_rows]
    for _ in range(MULTIPLIER_ROUNDS):
        before, ranges = ranges, _narrowed(limits, ranges, bounds, costs)
        if ranges == before:
            break
    if is_unimodular:
        return ranges
    # Branching on the product is safer than a constant that dwarfs the costs.
    usable = LARGEST_MULTIPLIER_RATIO * max((max(-c[0], c[1]) for c in costs.values()), default=0)
    return [
        (low if low >= -usable else -INFINITY, high if high <= usable else INFINITY)
        for low, high in ranges
    ]


def _sizes_in_a_cone(limits: list[Limit], bounds: dict[int, Range], costs: Costs) -> list[float]:
    """For flows that share capacities, such as those of several commodities.

    Without its capacities, each solution is a sum of circuits. An exceeded capacity is mended by
    dropping some of them, which harms no other row, and loses no more than they gain.
    """
    packing = [_is_capacity(limit) for limit in limits]
    rest = [limit for limit, packs in zip(limits, packing, strict=True) if not packs]
    rows = [limit.entries for limit in rest]
    is_cone = all(lower == 0 <= upper for lower, upper in bounds.values())
    is_cone = is_cone and all(limit.least == limit.most == 0 for limit in rest)
    if not (is_cone and is_totally_unimodular(rows)):
        return [INFINITY] * len(limits)
    gain = largest_circuit_cost(rows, {at: (min(low, 0.0), 0.0) for at, (low, _) in costs.items()})
    return [
        gain / min(limit.entries.values()) if packs else INFINITY
        for limit, packs in zip(limits, packing, strict=True)
    ]


def _is_capacity(limit: Limit) -> bool:
    return not limit.is_equation and limit.least >= 0 and min(limit.entries.values()) > 0


class _Total:
    """A sum whose terms may be minus infinity, and from which one term can be left out."""

    def __init__(self, first: float) -> None:
        self._finite, self._infinite = 0.0, 0
        self.add(first)

    def add(self, term: float) -> None:
        if term == -INFINITY:
            self._infinite += 1
        else:
            self._finite += term

    def without(self, term: float) -> float:
        if self._infinite > (term == -INFINITY):
            return -INFINITY
        return self._finite if term == -INFINITY else self._finite - term


def _least(entry: float, span: Range) -> float:
    return entry * span[0 if entry > 0 else 1]


def _narrowed(
    limits: list[Limit], ranges: list[Range], bounds: dict[int, Range], costs: Costs
) -> list[Range]:
    """Moves each multiplier towards 0 for as long as that cannot lower the dual's objective.

    The objective's slope is the row's excess, with each column at the bound that its reduced cost
    favours. A multiplier that is large enough decides that bound for a column, whatever the others.
    """
    # By column and sign: the least that the reduced cost times that sign can be.
    reduced = {(at, s): _Total(_least(s, cost)) for at, cost in costs.items() for s in (1, -1)}
    for limit, span in zip(limits, ranges, strict=True):
        for at, entry in limit.entries.items():
            for sign in (1, -1):
                reduced[at, sign].add(_least(sign * entry, span))

    def largest(limit: Limit, span: Range, side: int) -> float:
        """Of the multiplier times `side`."""
        steps = []
        for at, entry in limit.entries.items():
            sign = 1 if side * entry > 0 else -1
            others = reduced[at, sign].without(_least(sign * entry, span))
            ends = _least(side * entry, bounds[at]), -_least(-side * entry, bounds[at])
            steps.append((-others / abs(entry), *ends))
        return max(_first_without_excess(steps, limit.least if side > 0 else -limit.most), 0.0)

    return [
        (
            max(span[0], -largest(limit, span, -1)) if span[0] else 0.0,
            min(span[1], largest(limit, span, 1)),
        )
        for limit, span in zip(limits, ranges, strict=True)
    ]


def _first_without_excess(steps: list[tuple[float, float, float]], room: float) -> float:
    """Each step is a threshold, and what its column adds to the row beyond it and at worst."""
    steps = sorted(steps)
    worst = [0.0]  # of the steps from some place on, last first
    for _, _, most in reversed(steps):
        worst.append(worst[-1] + most)
    if worst.pop() <= room:
        return 0.0
    total = 0.0
    for threshold, least, _ in steps:
        total += least
        if least == -INFINITY or total + worst.pop() <= room:
            return threshold
    return INFINITY
