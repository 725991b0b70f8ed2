"""Floats beyond the range of doubles: their arithmetic, and the bounds that rest on it."""

import math
import random
from fractions import Fraction
from itertools import pairwise

import pytest

from ncp_fzn.direct.sums import pair_total, total_of
from ncp_fzn.errors import FloatOverflow, FloatUnderflow
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.operations import FUNCTIONS
from ncp_fzn.limits import CONTINUOUS_LIMIT, FAR_ROUNDING, FLOAT_LIMIT, SATURATED, TRUSTED
from ncp_fzn.native.exact_sum import (
    ExactSum,
    as_ratio,
    from_double,
    from_ratio,
    is_plain,
    over,
    plus,
    scaled,
    sum_of,
    times,
    to_double,
    tolerant_ceiling,
)
from ncp_fzn.native.vector import RealVector
from support import sample_size

# Of two: around the ends of the plain floats and of the doubles, and well beyond them.
EXPONENTS = [-9000, -2100, -1074, -1022, -1007, -500, 0, 500, 988, 1024, 2000, 9000]


def floats(seed, count):
    rng = random.Random(seed)
    exponent = rng.choice(EXPONENTS)
    for _ in range(count):
        exponent = rng.choice([exponent, exponent, rng.choice(EXPONENTS)])
        mantissa = rng.choice([1.0, 1.5, 1 + rng.random()]) * rng.choice([1, -1])
        yield scaled(mantissa, exponent + rng.randint(-2, 2))


def number(value):
    return Fraction(*as_ratio(value))


def nearest(fraction):
    return from_ratio(fraction.numerator, fraction.denominator)


def test_floats_keep_the_order_of_their_numbers_and_eleven_of_their_digits():
    numbers = sorted(Fraction(4, 3) ** k * s for k in range(-9000, 9000, 7) for s in (1, -1))
    values = list(map(nearest, numbers))
    assert all(low < high for low, high in pairwise(values))
    for value, true in zip(values, numbers, strict=True):
        assert abs(number(value) / true - 1) <= FAR_ROUNDING / 2
        assert not is_plain(value) or value == float(true)


def test_each_operation_gives_the_float_nearest_to_its_true_result():
    for seed in range(sample_size(1500)):
        a, b = floats(seed, 2)
        assert times(a, b) == nearest(number(a) * number(b))
        assert over(a, b) == nearest(number(a) / number(b))
        assert plus(a, b) == nearest(number(a) + number(b))
        assert float(number(tolerant_ceiling(a)) / number(a) - 1) == pytest.approx(
            math.copysign(1e-9, a), rel=0.01
        )


def test_a_sum_is_the_same_in_any_order_in_parts_and_in_direct_evaluation():
    for seed in range(sample_size(600)):
        terms = list(floats(seed, 2 + seed % 5))
        terms += [-term for term in terms[: seed % 3]]
        first, second = ExactSum(), ExactSum()
        for place, term in enumerate(reversed(terms)):
            (first if place % 2 else second).add(term)
        first.merge(second.state())
        assert first.nearest() == nearest(sum(map(number, terms)))
        assert first.value() == sum_of(terms) == total_of(RealVector(terms), len(terms))
        assert pair_total(*terms[:2]) == sum_of(terms[:2])


def test_a_double_comes_back_as_it_went_in_and_another_number_is_an_error():
    for double in (2.3e-308, 1e-305, 1e-200, 1e299, 1.7e308):
        assert to_double(from_double(-double), "y") == pytest.approx(-double, rel=2e-12, abs=0)
    with pytest.raises(FloatUnderflow, match=r"y is about 2\.5e-400"):
        to_double(from_ratio(25, 10**401), "y")
    with pytest.raises(FloatOverflow, match=r"y is about -3e400"):
        to_double(from_ratio(-3 * 10**400, 1), "y")


def test_the_functions_go_beyond_the_doubles():
    exp, ln = FUNCTIONS["exp"], FUNCTIONS["ln"]
    for power in (-50_000.0, -745.0, -698.0, 685.0, 710.0, 50_000.0):
        assert ln(exp(power)) == pytest.approx(power, rel=1e-13)
        assert ln(FUNCTIONS["sqrt"](exp(power))) == pytest.approx(power / 2, rel=1e-13)
    assert float(number(FUNCTIONS["pow"](-0.5, 3001.0)) * 2**3001) == -1
    assert FUNCTIONS["floor"](from_ratio(2**2000, 1)) == 2**2000


def test_a_number_that_is_too_small_even_for_a_code_is_never_zero_and_never_a_divisor():
    lost = FUNCTIONS["exp"](-1e9)
    assert times(lost, 1e200) == times(lost, lost) == lost > 0
    assert plus(lost, 0.25) == 0.25
    for use in (lambda: over(1.0, plus(lost, lost)), lambda: FUNCTIONS["ln"](lost)):
        with pytest.raises(FloatUnderflow):
            use()


@pytest.mark.parametrize("kind", ["continuous", "computed", "int"])
def test_an_unknown_bound_stays_unknown_whatever_shrinks_it(kind):
    builder = Builder()
    node = {
        "continuous": lambda: builder.variable(((1.0, CONTINUOUS_LIMIT),)),
        "computed": lambda: builder.input(0, 1.0, FLOAT_LIMIT),
        "int": lambda: builder.to_float(
            builder.power(builder.input(0, 2, 9), builder.input(1, 1, 900))
        ),
    }[kind]()
    tiny, half = builder.input(2, 1e-190, 1e-180), builder.constant(0.5)
    weights = [builder.constant(1e-120), builder.constant(1.0)]
    shrunk = [
        builder.float_sum([(1e-180, node)], -5.0),
        builder.float_times(tiny, node),
        builder.divided(node, 1e180),
        builder.function("div", [node, builder.input(3, 1e120, 1e130)]),
        builder.function("pow", [node, half]),
        builder.tail("tail_mean", 0.5, [node, half], weights),
        builder.function("sqrt", [node]),
    ]
    assert all(each.upper >= SATURATED for each in shrunk)
    for name in ("ln", "log2", "log10"):  # these have a bound that holds for every float
        assert builder.function(name, [node]).upper > FUNCTIONS[name](FLOAT_LIMIT)
    assert all(builder.float_sum([(-1e-100, each)]).lower <= -SATURATED for each in shrunk)


def test_an_unknown_int_bound_stays_unknown_after_divisions_and_differences():
    builder = Builder()
    node = power = builder.power(builder.input(0, 2, 9), builder.input(1, 1, 900))
    for _ in range(5):
        node = builder.quotient(node, builder.constant(2**60))
    huge = builder.constant(2**300)
    assert node.upper > TRUSTED
    assert builder.linear([(1, power), (-1, huge)]).upper > TRUSTED
    assert builder.maximum([power, huge]) is not huge
