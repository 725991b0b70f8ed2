"""What the quantile and the CVaR mean. Both rise with each of their terms.

As an expression each is a Function of a constant share, then n terms, then their n weights.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import TypeVar

from ncp_fzn.errors import FloatOverflow
from ncp_fzn.ir.nodes import Number
from ncp_fzn.limits import FLOAT_LIMIT, TAIL_ROUNDING, TOLERANCE
from ncp_fzn.native.exact_sum import is_moderate, over, sum_of, times

Rows = list[tuple[Number, float]]  # (term, relative weight), least term first; not empty
Item = TypeVar("Item")


def relative(weights: Sequence[float]) -> Sequence[float]:
    """Weights in the same proportions, of which every far one is negligible beside the greatest.

    So they can be added up as doubles.
    """
    greatest = max(weights, default=0.0)
    if is_moderate(greatest) or greatest == 0:
        return weights
    if greatest >= FLOAT_LIMIT:
        raise FloatOverflow
    return [over(weight, greatest) for weight in weights]


def needed_weight(share: float, weights: Sequence[float]) -> float:
    """The least sum of some of these weights that counts as this share of them all."""
    target = share * math.fsum(weights)
    # Whole weights add up exactly, and with many entries one of them is less than the tolerance.
    whole = all(weight.is_integer() for weight in weights)
    return target - min(TOLERANCE * target, 0.25 if whole else math.inf)


def quantile(share: float, rows: Rows) -> Number:
    """The term of the first row at which the weights so far reach the share."""
    if share < 1:  # no entry is so light that the whole can do without it
        weights = [weight for _, weight in rows]
        needed = needed_weight(share, weights)
        for (term, _), total in zip(rows, accumulate(weights), strict=True):
            if total >= needed:
                return term
    return rows[-1][0]


def tail_mean(share: float, rows: Rows) -> Number:
    """The mean of the greatest terms that make up this share of the weight."""
    left = share * math.fsum(weight for _, weight in rows)
    slack = TAIL_ROUNDING * left
    taken = []
    for term, weight in reversed(rows):
        taken.append((term, weight if weight <= left + slack else left))
        left -= weight
        if left <= slack:
            break
    total = math.fsum(weight for _, weight in taken)
    scale = math.ldexp(1.0, -math.frexp(total)[1])  # a power of 2, against overflow
    mean = over(sum_of([times(term, times(w, scale)) for term, w in taken]), total * scale)
    return min(max(mean, taken[-1][0]), taken[0][0])


TAILS: dict[str, Callable[[float, Rows], Number]] = {"quantile": quantile, "tail_mean": tail_mean}


def split(arguments: Sequence[Item]) -> tuple[Item, Sequence[Item], Sequence[Item]]:
    """The share, the terms and the weights."""
    middle = 1 + len(arguments) // 2
    return arguments[0], arguments[1:middle], arguments[middle:]


def apply_tail(name: str, *values: Number) -> Number:
    """Without any weight it is the least term; a condition elsewhere keeps that from mattering."""
    share, terms, weights = split(values)
    rows = sorted(row for row in zip(terms, relative(weights), strict=True) if row[1] > 0)
    return TAILS[name](share, rows) if rows else min(terms)
