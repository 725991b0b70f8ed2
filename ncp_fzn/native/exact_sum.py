"""The one way in which floats are added up, multiplied and divided.

A product of a thousand chances is far below the least double, and a count over as many locals is
far above the greatest. So the outermost doubles do not stand for themselves. They are codes for
*far* numbers, which have 38 bits of fraction instead of 52, and use the other 14 for the exponent.
The codes keep the order and the sign of their numbers, so floats are still compared, negated and
stored as doubles. Only arithmetic has to go through this module. On *plain* doubles, which are all
the others, it gives the usual results to the last bit.

| Magnitude of the double | Stands for |
|---|---|
| below LEAST_FLOAT | 0 in arithmetic; these are the neighbours that make a bound of 0 strict |
| LEAST_FLOAT | any number that is smaller still, but not 0; a product keeps it |
| up to LEAST_PLAIN | a far number |
| up to PLAIN_LIMIT | itself |
| up to FLOAT_LIMIT | a far number |
| from FLOAT_LIMIT on | any larger number; sums and products keep it |

Every operation is monotone, so evaluating it on bounds gives bounds on its results.
"""

from __future__ import annotations

import math
from typing import Any, Final, final

from ncp_fzn.errors import FloatOverflow, FloatUnderflow
from ncp_fzn.limits import (
    CANCELLATION,
    FLOAT_LIMIT,
    LEAST_DIVISOR,
    LEAST_FLOAT,
    LEAST_PLAIN,
    PLAIN_LIMIT,
    TOLERANCE,
)
from ncp_fzn.native.primitives import BigInt, float_key, inline, key_float
from ncp_fzn.native.vector import RealVector

_ALL_WHOLE: Final = 4503599627370496.0  # from 2^52 on, every double is a whole number
# Between these *moderate* magnitudes, arithmetic on doubles is right, whatever far terms a sum has.
SMALL: Final = 1e-140
LARGE: Final = 1e140

_BINADE: Final = 1 << 52  # the keys from one power of two to the next
_FAR_BINADE: Final = 1 << 38
_DROPPED: Final = _BINADE // _FAR_BINADE
_BIAS: Final = 1023
_LEAST_EXPONENT: Final = -1007  # of LEAST_PLAIN
_EXPONENT_LIMIT: Final = 988  # of PLAIN_LIMIT
_LEAST_KEY: Final = (_LEAST_EXPONENT + _BIAS) * _BINADE
_KEY_LIMIT: Final = (_EXPONENT_LIMIT + _BIAS) * _BINADE
_BEYOND: Final = 300_000  # an exponent past those of all codes
_FINEST: Final = 1074  # every double is a multiple of 2 to minus this


@inline
def is_plain(value: float) -> bool:
    return LEAST_PLAIN <= abs(value) < PLAIN_LIMIT or value == 0.0


@inline
def is_moderate(value: float) -> bool:
    return SMALL < abs(value) < LARGE


def _position(value: float) -> int:
    """The key of a far number's magnitude, counted from where that of 1.0 would be."""
    key = float_key(abs(value))
    if key < _LEAST_KEY:
        return key - _LEAST_KEY + _LEAST_EXPONENT * _FAR_BINADE
    return key - _KEY_LIMIT + _EXPONENT_LIMIT * _FAR_BINADE


def exponent_of(value: float) -> int:
    """A float other than 0 is its mantissa times 2 to this power."""
    if is_plain(value):
        return float_key(abs(value)) // _BINADE - _BIAS
    return _position(value) // _FAR_BINADE


def mantissa_of(value: float) -> float:
    """With the float's sign, and a magnitude from 1 to below 2."""
    fraction = float_key(abs(value)) % _BINADE
    if not is_plain(value):
        fraction = _position(value) % _FAR_BINADE * _DROPPED
    mantissa = key_float(_BIAS * _BINADE + fraction)
    return mantissa if value > 0 else -mantissa


def scaled(number: float, exponent: int) -> float:
    """The float for an ordinary double times a power of two."""
    if number == 0.0:
        return 0.0
    key = float_key(abs(number))
    if key < _BINADE:  # it is subnormal
        key = float_key(abs(number) * _ALL_WHOLE)
        exponent -= 52
    exponent = max(min(exponent + key // _BINADE - _BIAS, _BEYOND), -_BEYOND)
    fraction = key % _BINADE
    rounded = (fraction + _DROPPED // 2) // _DROPPED
    if exponent < _LEAST_EXPONENT:
        key = _LEAST_KEY + (exponent - _LEAST_EXPONENT) * _FAR_BINADE + rounded
        key = max(key, float_key(LEAST_FLOAT))
    elif exponent < _EXPONENT_LIMIT:
        key = (exponent + _BIAS) * _BINADE + fraction
    else:
        key = _KEY_LIMIT + min(exponent - _EXPONENT_LIMIT, _BEYOND // 2) * _FAR_BINADE + rounded
        key = min(key, float_key(FLOAT_LIMIT))
    return key_float(key if number > 0 else -key)


def from_double(number: float) -> float:
    """The float for a number of the model. Infinity and the neighbours of 0 stay as they are."""
    if is_plain(number) or abs(number) == math.inf or abs(float_key(number)) == 1:
        return number
    return scaled(number, 0)


def to_double(value: float, name: str) -> float:
    """The number that a float stands for, if a double holds it. `name` says what it is."""
    if is_plain(value) or abs(value) < LEAST_FLOAT:
        return value
    exponent = exponent_of(value)
    if -_BIAS < exponent <= _BIAS:
        number: float = math.ldexp(mantissa_of(value), exponent)
        return number
    size = f"{name} is {show(value)}, which no double holds"
    raise FloatOverflow(size) if exponent > 0 else FloatUnderflow(size)


def show(value: float) -> str:
    """A far number, to three digits."""
    if not LEAST_DIVISOR <= abs(value) < FLOAT_LIMIT:
        return "beyond 1e42000" if abs(value) > 1 else "below 1e-39000"
    digits: float = math.log10(abs(mantissa_of(value))) + exponent_of(value) * math.log10(2)
    return f"about {math.copysign(10 ** (digits % 1), value):.3g}e{math.floor(digits)}"


def from_ratio(top: BigInt, bottom: BigInt) -> float:
    """The float nearest to a fraction with a positive denominator."""
    shift: int = top.bit_length() - bottom.bit_length()
    return scaled(top / (bottom << shift) if shift > 0 else (top << -shift) / bottom, shift)


def as_ratio(value: float) -> tuple[BigInt, BigInt]:
    """A float as a fraction in its lowest terms. The denominator is a power of two."""
    if abs(value) < LEAST_FLOAT:
        return 0, 1
    top: BigInt
    bottom: BigInt
    top, bottom = mantissa_of(value).as_integer_ratio()
    shift: int = exponent_of(value) - bottom.bit_length() + 1
    one: BigInt = 1
    return (top << shift, one) if shift > 0 else (top, one << -shift)


@inline
def times(left: float, right: float) -> float:
    product: float = left * right
    if abs(product) > SMALL and abs(left) + abs(right) < LARGE:
        return product
    return far_product(left, right) if left != 0.0 and right != 0.0 else 0.0


def far_product(left: float, right: float) -> float:
    least: float = min(abs(left), abs(right))
    if least < LEAST_FLOAT:
        return 0.0
    sign: float = 1.0 if (left > 0) == (right > 0) else -1.0
    if max(abs(left), abs(right)) >= FLOAT_LIMIT:
        return sign * FLOAT_LIMIT
    if least == LEAST_FLOAT:
        return sign * LEAST_FLOAT
    return scaled(mantissa_of(left) * mantissa_of(right), exponent_of(left) + exponent_of(right))


@inline
def over(top: float, bottom: float) -> float:
    """The quotient, or 0 for a divisor of 0. Raises FloatUnderflow."""
    if is_moderate(top) and is_moderate(bottom):
        return top / bottom
    return far_quotient(top, bottom)


def far_quotient(top: float, bottom: float) -> float:
    if min(abs(top), abs(bottom)) < LEAST_FLOAT:
        return 0.0
    if abs(bottom) < LEAST_DIVISOR:
        raise FloatUnderflow
    sign: float = 1.0 if (top > 0) == (bottom > 0) else -1.0
    if abs(top) >= FLOAT_LIMIT:
        return sign * FLOAT_LIMIT
    if abs(top) == LEAST_FLOAT or abs(bottom) >= FLOAT_LIMIT:
        return sign * LEAST_FLOAT
    return scaled(mantissa_of(top) / mantissa_of(bottom), exponent_of(top) - exponent_of(bottom))


@inline
def plus(left: float, right: float) -> float:
    """The float nearest to the sum."""
    total: float = left + right
    if abs(total) > SMALL and abs(left) + abs(right) < LARGE:
        return total
    return far_sum(left, right)


def far_sum(left: float, right: float) -> float:
    if left == -right or min(-min(left, right), max(left, right)) >= FLOAT_LIMIT:
        return 0.0
    large: float = left if abs(left) > abs(right) else right
    small: float = right if abs(left) > abs(right) else left
    if abs(large) < LEAST_FLOAT:
        return 0.0
    if abs(large) >= FLOAT_LIMIT or abs(small) < LEAST_FLOAT:
        return max(-FLOAT_LIMIT, min(large, FLOAT_LIMIT))
    exponent = exponent_of(large)
    aligned = scaled(mantissa_of(small), max(exponent_of(small) - exponent, -100))
    return scaled(mantissa_of(large) + aligned, exponent)


@inline
def tolerant_ceiling(value: float) -> float:
    """The greatest float that counts as equal to this one."""
    if is_moderate(value) or value == 0.0:
        return value + TOLERANCE * abs(value)
    if LEAST_FLOAT < abs(value) < FLOAT_LIMIT:
        return far_sum(value, far_product(TOLERANCE, abs(value)))
    return value


def rounded_magnitude(value: float) -> float:
    """The magnitude of a value that may have been rounded. A whole or far one is taken as exact."""
    magnitude: float = abs(value)
    # Adding 2^52 rounds to a whole number.
    if magnitude >= _ALL_WHOLE or (magnitude + _ALL_WHOLE) - _ALL_WHOLE == magnitude:
        return 0.0
    return magnitude if magnitude >= LEAST_PLAIN else 0.0


@final
class ExactSum:
    """A sum of floats that does not depend on their order.

    It is kept without rounding: the plain terms as parts that share no bits (Shewchuk's expansion),
    and the far ones as a long int times a power of two.
    """

    magnitude: float  # of all plain terms together
    rounded: float  # the magnitude of those that may have been rounded
    _parts: RealVector  # smallest first
    _has_far_terms: bool
    _far: BigInt
    _far_exponent: int

    def __init__(self) -> None:
        self._parts = RealVector()
        self.clear()

    def clear(self) -> None:
        self._parts.size = 0
        self.magnitude = self.rounded = 0.0
        self._has_far_terms = False

    def add(self, value: float) -> None:
        if is_plain(value):
            self.magnitude += abs(value)
            self.rounded += rounded_magnitude(value)
            self._grow(value)
        elif abs(value) >= FLOAT_LIMIT:
            self._add_far(1 if value > 0 else -1, _BEYOND)
        elif abs(value) >= LEAST_FLOAT:
            self._add_far(int(mantissa_of(value) * _ALL_WHOLE), exponent_of(value) - 52)

    def _add_far(self, digits: BigInt, exponent: int) -> None:
        if not self._has_far_terms:
            self._has_far_terms = True
            self._far = digits
            self._far_exponent = exponent
        elif exponent >= self._far_exponent:
            self._far += digits << (exponent - self._far_exponent)
        else:
            self._far = (self._far << (self._far_exponent - exponent)) + digits
            self._far_exponent = exponent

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
        """The float nearest to the exact sum."""
        total = self._nearest_plain()
        if self._has_far_terms and self._far:
            return self._nearest_far(total != 0.0)
        return total if is_plain(total) else scaled(total, 0)

    def _nearest_far(self, has_plain_terms: bool) -> float:
        digits: BigInt = self._far
        exponent = self._far_exponent
        size: int = exponent + digits.bit_length()
        if size > _BEYOND // 2:
            return FLOAT_LIMIT if digits > 0 else -FLOAT_LIMIT
        if has_plain_terms:
            if size < -2 * _FINEST:  # only its sign can matter, and long shifts are slow
                exponent += -2 * _FINEST - size
            if exponent > -_FINEST:
                digits <<= exponent + _FINEST
                exponent = -_FINEST
            for index in range(self._parts.size):
                top, bottom = self._parts.data[index].as_integer_ratio()
                digits += top << (1 - exponent - bottom.bit_length())
        shift: int = digits.bit_length()
        one: BigInt = 1
        return scaled(digits / (one << shift), exponent + shift)

    def _nearest_plain(self) -> float:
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

    def state(self) -> Any:
        """Plain data, for `merge`."""
        parts = [self._parts.data[index] for index in range(self._parts.size)]
        far = [(self._far, self._far_exponent)] if self._has_far_terms else []
        return self.magnitude, self.rounded, parts, far

    def merge(self, state: Any) -> None:
        self.magnitude += state[0]
        self.rounded += state[1]
        for part in state[2]:
            self._grow(part)
        for digits, exponent in state[3]:
            self._add_far(digits, exponent)


def sum_of(values: list[float]) -> float:
    total: ExactSum = ExactSum()
    for value in values:
        total.add(value)
    return total.value()
