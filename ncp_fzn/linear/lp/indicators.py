"""Rows that hold only where a guard is 1, for gaps that have no obvious bound.

If the other rows imply a moderate bound, it becomes the row's constant. Otherwise none is guessed:
the row gets a slack column, and branching makes the slack or the guard zero.
"""

from __future__ import annotations

from ncp_fzn.limits import DOUBTFUL_STEEPNESS, INFINITY
from ncp_fzn.linear.lp.big_m import BigM
from ncp_fzn.linear.lp.model import Affine, LinearModel
from ncp_fzn.linear.lp.scaling import FROM_DEMANDS, Scaling
from ncp_fzn.linear.lp.sparse import SparseProgram
from ncp_fzn.tuning import BOUND_PASSES

_WIDENING = 1e-9  # relative to a row's terms; far more than their rounding errors


def add_switched_rows(model: LinearModel, big_m: BigM, rows: list[tuple[Affine, Affine]]) -> None:
    """Each is a gap that must be at most zero, and its guard."""
    lower, upper = _implied_bounds(model)
    sizes = Scaling(SparseProgram(model), FROM_DEMANDS).column_sizes()
    for gap, guard in rows:
        ends = [c * (upper if c > 0 else lower)[at] for at, c in gap.terms.items()]
        most = max(gap.constant + sum(ends), 0.0)
        size = min([abs(c) * sizes[at] for at, c in gap.terms.items()], default=abs(gap.constant))
        if most <= DOUBTFUL_STEEPNESS * size:
            big_m.add(gap, guard, most)
        else:
            slack, active = model.column(0, INFINITY), model.column(0, 1)
            model.at_least_zero((1, slack), (-1, gap))
            model.at_least_zero((1, active), (-1, guard))
            model.complementary(slack, active)


def _implied_bounds(model: LinearModel) -> tuple[list[float], list[float]]:
    lower, upper = list(model.lower), list(model.upper)
    for _ in range(BOUND_PASSES):
        infinite = lower.count(-INFINITY) + upper.count(INFINITY)
        for terms, least, most in zip(model.rows, model.row_lower, model.row_upper, strict=True):
            if most < INFINITY:
                _tighten(terms, most, lower, upper)
            if least > -INFINITY:
                _tighten({at: -c for at, c in terms.items()}, -least, lower, upper)
        if lower.count(-INFINITY) + upper.count(INFINITY) == infinite:
            break
    return lower, upper


def _tighten(terms: dict[int, float], most: float, lower: list[float], upper: list[float]) -> None:
    """By a row whose sum is at most `most`."""
    least = {at: c * (lower if c > 0 else upper)[at] for at, c in terms.items()}
    unbounded = [at for at, value in least.items() if value == -INFINITY]
    if len(unbounded) > 1:
        return
    least.update(dict.fromkeys(unbounded, 0.0))
    room = most - sum(least.values()) + _WIDENING * (abs(most) + sum(map(abs, least.values())))
    for at in unbounded or terms:
        end = (room + least[at]) / terms[at]
        if terms[at] > 0:
            upper[at] = min(upper[at], end)
        else:
            lower[at] = max(lower[at], end)
