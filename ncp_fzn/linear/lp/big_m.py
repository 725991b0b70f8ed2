"""Rows that hold only where a guard is 1, and are slackened by a constant M elsewhere."""

from __future__ import annotations

from ncp_fzn.limits import INFINITY, SMALLEST_HIGHS_COEFFICIENT
from ncp_fzn.linear.lp.model import ONE, Affine, LinearModel, combination


class BigM:
    """The big-M rows of a model, whose constants shrink as its bounds do."""

    def __init__(self, model: LinearModel) -> None:
        self._model = model
        self._added: list[tuple[int, Affine, Affine, float]] = []  # each with its row's number
        self._first_row = 0  # earlier ones have been looked at

    def add(self, gap: Affine, guard: Affine, most: float) -> None:
        """`gap <= 0` where the guard is 1. Elsewhere the gap is at most `most`."""
        if abs(most) <= SMALLEST_HIGHS_COEFFICIENT * min([1.0, *map(abs, gap.terms.values())]):
            most = 0.0  # a rounding, or the hair to "undefined"; it would only seem badly scaled
        row = len(self._model.rows)
        self._model.row(_slack(gap, guard, most), 0.0, INFINITY)
        if most > 1 and len(self._model.rows) > row:
            self._added.append((row, gap, guard, most))

    def tighten(self) -> None:
        """Lower M where another row limits the same sum, as a capacity limits a closed site's load.

        It looks at the rows that were added since the last time.
        """
        model, added = self._model, self._added
        rows = range(self._first_row, len(model.rows)) if added else ()
        self._added, self._first_row = [], len(model.rows)
        limits = {frozenset(gap.terms.items()): INFINITY for _, gap, _, _ in added}
        for row in rows:
            if (key := frozenset(model.rows[row].items())) in limits:
                limits[key] = min(limits[key], model.row_upper[row])
        for row, gap, guard, most in added:
            least = max(limits[frozenset(gap.terms.items())] + gap.constant, 0.0)
            # The row may since have become an equation, with its reverse.
            if least < most and model.row_upper[row] == INFINITY:
                slack = _slack(gap, guard, least)
                model.rows[row], model.row_lower[row] = slack.terms, -slack.constant


def _slack(gap: Affine, guard: Affine, most: float) -> Affine:
    return combination([(-1, gap), (most, ONE), (-most, guard)])
