"""The one way in which floats are added up."""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.errors import FloatOverflow
from ncp_fzn.limits import CANCELLATION, FLOAT_LIMIT
from ncp_fzn.native.vector import RealVector

_ALL_WHOLE: Final = 4503599627370496.0  # from 2^52 on, every double is a whole number


def rounded_magnitude(value: float) -> float:
    """The magnitude of a value that may have been rounded. A whole number is taken as exact."""
    magnitude: float = abs(value)
    # Adding 2^52 rounds to a whole number.
    if magnitude >= _ALL_WHOLE or (magnitude + _ALL_WHOLE) - _ALL_WHOLE == magnitude:
        return 0.0
    return magnitude


@final
class ExactSum:
    """A sum of doubles that does not depend on their order.

    It is kept without rounding, as parts that share no bits (Shewchuk's expansion).
    """

    magnitude: float  # of all terms together
    rounded: float  # the magnitude of those that may have been rounded
    _parts: RealVector  # smallest first

    def __init__(self) -> None:
        self._parts = RealVector()
        self.clear()

    def clear(self) -> None:
        self._parts.size = 0
        self.magnitude = self.rounded = 0.0

    def add(self, value: float) -> None:
        self.magnitude += abs(value)
        self.rounded += rounded_magnitude(value)
        self._grow(value)

    def _grow(self, value: float) -> None:
        parts = self._parts.data
        kept = 0
        for index in range(self._parts.size):
            total = value + parts[index]
            share = total - value
            error = (value - (total - share)) + (parts[index] - share)
            if error != 0.0:
                parts[kept] = error
                kept += 1
            value = total
        if not abs(value) < 1e7 * FLOAT_LIMIT:
            raise FloatOverflow
        self._parts.size = kept
        self._parts.push(value)

    def nearest(self) -> float:
        """The double nearest to the exact sum."""
        parts = self._parts.data
        index = self._parts.size
        total = 0.0
        error = 0.0
        while index > 0 and error == 0.0:
            index -= 1
            larger = total
            total = larger + parts[index]
            error = parts[index] - (total - larger)
        # An error of exactly half a unit was rounded to even; the smaller parts break that tie.
        if index > 0 and (error < 0.0) == (parts[index - 1] < 0.0):
            beyond = total + 2.0 * error
            if beyond - total == 2.0 * error:
                return beyond
        return total

    def value(self) -> float:
        """The sum, or 0 if its terms cancel but for their rounding."""
        total = self.nearest()
        return 0.0 if abs(total) <= CANCELLATION * self.rounded else total

    def lower_bound(self) -> float:
        """A lower bound on the `value` of any sum whose terms are each at least these."""
        total = self.nearest()
        return 0.0 if 0.0 < total <= CANCELLATION * self.magnitude else total

    def state(self) -> list[float]:
        """Plain data, for `merge`."""
        state = [self.magnitude, self.rounded]
        for index in range(self._parts.size):
            state.append(self._parts.data[index])
        return state

    def merge(self, state: list[float]) -> None:
        self.magnitude += state[0]
        self.rounded += state[1]
        for index in range(2, len(state)):
            self._grow(state[index])


def sum_of(values: list[float]) -> float:
    total: ExactSum = ExactSum()
    for value in values:
        total.add(value)
    return total.value()
