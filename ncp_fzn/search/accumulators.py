"""How count, sum, product and the statistics take in their entries.

Values are as the engine holds them: ints, or float keys. A result must not depend on the order of
the entries, because nogoods from one run stand beside the results of the next.
"""

from __future__ import annotations

import math
from typing import Final, final

from ncp_fzn.engine.domains import NO_BOUND
from ncp_fzn.errors import FloatOverflow, IntegerOverflow, NcpError
from ncp_fzn.native.primitives import BigInt, float_key, key_float
from ncp_fzn.native.vector import RealVector

LARGEST: Final = (1 << 62) - 2
MARGIN: Final = 1e-12  # covers the rounding in a bound on a float result


@final
class ExactSum:
    """A sum of doubles without rounding, as non-overlapping parts (Shewchuk's expansion)."""

    _parts: RealVector

    def __init__(self) -> None:
        self._parts = RealVector()

    def clear(self) -> None:
        self._parts.size = 0

    def add(self, value: float) -> None:
        if abs(value) >= 1e300:
            raise FloatOverflow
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
        self._parts.size = kept
        self._parts.push(value)

    def estimate(self) -> float:
        total = 0.0
        for index in range(self._parts.size):
            total += self._parts.data[index]
        return total

    def rounded(self) -> float:
        if self._parts.size <= 2:
            return self.estimate()
        return math.fsum([self._parts.data[index] for index in range(self._parts.size)])


class Accumulator:
    low: int  # after `foresee`: bounds on the result, whatever entries are still to come
    high: int
    # Whether more entries can only raise the result, and whether the terms' values matter.
    growing: bool
    reads_terms: bool

    def __init__(self) -> None:
        self.low = NO_BOUND
        self.high = -NO_BOUND
        self.growing = False
        self.reads_terms = True

    def clear(self) -> None:
        raise NotImplementedError

    def add(self, value: int, weight: float) -> None:
        raise NotImplementedError

    def foresee(self) -> None:
        """Update `low` and `high`, if this kind can."""

    def result(self) -> int:
        """NO_BOUND for undefined."""
        raise NotImplementedError


@final
class IntSum(Accumulator):
    """Also a count, whose term is 1."""

    _least: int  # what an entry yet to come may add, counting its absence as 0
    _most: int
    _space: int  # how many entries there can be; -1 if that gives no usable bound
    _total: int
    _entries: int

    def __init__(self, least: BigInt, most: BigInt, space: BigInt) -> None:
        Accumulator.__init__(self)
        self.growing = least >= 0
        self.reads_terms = least != most
        self._least = max(min(least, 0), -LARGEST)
        self._most = min(max(most, 0), LARGEST)
        self._space = space if space * max(-least, most, 1) <= LARGEST else -1

    def clear(self) -> None:
        self._total = self._entries = 0

    def add(self, value: int, weight: float) -> None:
        self._total += value
        self._entries += 1
        if abs(self._total) > LARGEST:
            raise IntegerOverflow("a sum or count")

    def foresee(self) -> None:
        left = self._space - self._entries
        if self._space >= 0 or self._least == 0:
            self.low = self._total + left * self._least
        if self._space >= 0 or self._most == 0:
            self.high = self._total + left * self._most

    def result(self) -> int:
        return self._total


@final
class FloatTotal(Accumulator):
    _total: ExactSum

    def __init__(self, least: float) -> None:
        Accumulator.__init__(self)
        self.growing = least >= 0
        self._total = ExactSum()

    def clear(self) -> None:
        self._total.clear()

    def add(self, value: int, weight: float) -> None:
        self._total.add(key_float(value))

    def foresee(self) -> None:
        if self.growing:
            self.low = float_key(self._total.estimate() * (1 - MARGIN))

    def result(self) -> int:
        return float_key(self._total.rounded())


@final
class Average(Accumulator):
    _least: float
    _most: float
    _full_weight: float  # the weight of all entries if that is known beforehand, else 0
    _moment: ExactSum
    _weight: ExactSum
    _smallest: int  # of the terms with weight: the average stays between them
    _largest: int

    def __init__(self, least: float, most: float, full_weight: float) -> None:
        Accumulator.__init__(self)
        self._least = least
        self._most = most
        self._full_weight = full_weight
        self._moment = ExactSum()
        self._weight = ExactSum()

    def clear(self) -> None:
        self._moment.clear()
        self._weight.clear()
        self._smallest = -NO_BOUND
        self._largest = NO_BOUND

    def add(self, value: int, weight: float) -> None:
        _check_weight(weight)
        if weight > 0:
            self._moment.add(weight * key_float(value))
            self._weight.add(weight)
            self._smallest = min(self._smallest, value)
            self._largest = max(self._largest, value)

    def foresee(self) -> None:
        if self._full_weight > 0:
            known = self._moment.estimate() / self._full_weight
            left = max(1.0 - self._weight.estimate() / self._full_weight, 0.0)
            margin = MARGIN * max(-self._least, self._most)
            self.low = float_key(known + left * self._least - margin)
            self.high = float_key(known + left * self._most + margin)

    def result(self) -> int:
        if self._largest == NO_BOUND:
            return NO_BOUND
        key = float_key(self._moment.rounded() / self._weight.rounded())
        return min(max(key, self._smallest), self._largest)


@final
class Listed(Accumulator):
    """Product, variance, stddev and median: computed from each distinct entry's number."""

    _kind: str
    _floating: bool
    entries: dict[tuple[int, float], int]  # how often each value and weight occurred

    def __init__(self, kind: str, floating: bool) -> None:
        Accumulator.__init__(self)
        self._kind = kind
        self._floating = floating
        self.entries = {}

    def clear(self) -> None:
        self.entries.clear()
        self.low = NO_BOUND
        self.high = -NO_BOUND

    def add(self, value: int, weight: float) -> None:
        _check_weight(weight)
        if weight > 0:
            self.entries[value, weight] = self.entries.get((value, weight), 0) + 1
        if value == 0 and self._kind == "product":
            self.low = self.high = 0

    def result(self) -> int:
        entries = sorted(self.entries.items())
        if not self._floating:
            return _int_product([(value, count) for (value, _), count in entries])
        rows = [(key_float(value), weight * count) for (value, weight), count in entries]
        if self._kind == "product":
            return float_key(_float_product(rows))
        if not rows:
            return NO_BOUND
        if self._kind == "median":
            return float_key(_median(rows))
        variance = _variance(rows)
        return float_key(variance if self._kind == "variance" else math.sqrt(variance))


def _check_weight(weight: float) -> None:
    if weight < 0:
        raise NcpError(
            f"a term has the negative weight {weight}. In ncp_term(v, w), w must be 0 or more: "
            "constrain the body so that it is."
        )


def _int_product(rows: list[tuple[int, int]]) -> int:
    product: BigInt = 1
    for value, count in rows:
        product *= value ** min(count, 64 + count % 2)
    if abs(product) > LARGEST:
        raise IntegerOverflow("a product")
    return product


def _float_product(rows: list[tuple[float, float]]) -> float:
    """Exponents are kept apart, so that only the result itself can overflow."""
    mantissa = 1.0
    exponent: BigInt = 0
    for value, count in rows:
        for _ in range(int(count)):
            mantissa, shift = math.frexp(mantissa * value)
            exponent += shift
    if mantissa != 0 and exponent > 996:
        raise FloatOverflow
    return math.ldexp(mantissa, exponent)


def _median(rows: list[tuple[float, float]]) -> float:
    half = math.fsum([weight for _, weight in rows]) / 2
    seen = 0.0
    for index in range(len(rows)):
        seen += rows[index][1]
        if seen > half:
            return rows[index][0]
        if seen == half:
            return (rows[index][0] + rows[index + 1][0]) / 2
    raise AssertionError("half of the entries is never reached")


def _variance(rows: list[tuple[float, float]]) -> float:
    origin = rows[0][0]  # so that equal terms give exactly 0
    total = math.fsum([weight for _, weight in rows])
    mean = math.fsum([weight * (value - origin) for value, weight in rows]) / total
    deviations = [(value - origin - mean, weight) for value, weight in rows]
    variance = math.fsum([weight * gap * gap for gap, weight in deviations]) / total
    if not variance < 1e300:
        raise FloatOverflow
    return variance
