"""The bounds that each arithmetic propagator reaches, and the reasons that it gives."""

import pytest
from workbench import TRUE, Workbench, at_least, at_most, fixed, negation

from ncp_fzn.engine.views import negated
from ncp_fzn.limits import CANCELLATION
from ncp_fzn.native.vector import IntVector
from ncp_fzn.propagators.element import Element
from ncp_fzn.propagators.float_arithmetic import FloatProduct, FloatSum, Quotient
from ncp_fzn.propagators.function import FunctionPropagator
from ncp_fzn.propagators.knapsack import DantzigBound
from ncp_fzn.propagators.linear import LinearAtMost, LinearNotEqual
from ncp_fzn.propagators.lookup import Lookup
from ncp_fzn.propagators.maximum import Maximum
from ncp_fzn.propagators.product import Product


@pytest.fixture
def b():
    return Workbench()


def test_a_linear_sum_bounds_each_term_by_the_slack(b):
    x, y, z = b.variables((0, 9), (0, 9), (0, 9))
    assert b.post(LinearAtMost(IntVector([2, x, 3, y, 1, negated(z)]), 6, TRUE))
    assert (b.bounds(x), b.bounds(y), b.bounds(z)) == ((0, 7), (0, 5), (0, 9))
    assert b.assume(at_least(x, 4), at_most(z, 6))
    assert (b.bounds(x), b.bounds(y), b.bounds(z)) == ((4, 6), (0, 1), (2, 6))


def test_a_linear_reason_drops_and_weakens_what_it_can(b):
    x, y, z = b.variables((0, 20), (0, 20), (0, 4))
    assert b.post(LinearAtMost(IntVector([1, x, 1, y, 5, z]), 20, TRUE))
    assert b.assume(at_least(x, 1), at_least(y, 8))
    assert b.bounds(z) == (0, 2)
    # z = 3 leaves 5 for x and y, so y >= 6 alone rules it out.
    assert b.reason(at_most(z, 2)) == {at_least(y, 6)}


def test_a_guarded_sum_prunes_only_when_enforced_and_else_refutes_its_guard(b):
    x, y = b.variables((0, 9), (0, 9))
    (guard,) = b.booleans(1)
    assert b.post(LinearAtMost(IntVector([1, x, 1, y]), 7, guard))
    assert b.assume(at_least(x, 5))
    assert (b.bounds(y), b.truth(guard)) == ((0, 9), None)
    assert b.assume(guard)
    assert b.bounds(y) == (0, 2)
    assert b.reason(at_most(y, 2)) == {guard, at_least(x, 5)}
    b.engine.backtrack(1)
    assert b.assume(at_least(y, 3))
    assert b.reason(negation(guard)) == {at_least(x, 5), at_least(y, 3)}


@pytest.mark.parametrize(("value", "bounds"), [(8, (2, 4)), (2, (1, 3)), (6, (1, 4)), (7, (1, 4))])
def test_a_disequality_takes_a_bound_from_its_last_free_view(b, value, bounds):
    x, y = b.variables((0, 9), (1, 4))
    assert b.post(LinearNotEqual([1, 2], [x, y], 10, TRUE, False))
    assert b.assume(*fixed(x, value))
    assert b.bounds(y) == bounds


def test_a_disequality_makes_a_hole_in_a_variable_with_a_table(b):
    x, y = b.variables((0, 9), (1, 4))
    equals = b.equalities(y)
    assert b.post(LinearNotEqual([1, 2], [x, y], 10, TRUE, False))
    assert b.assume(*fixed(x, 6))
    assert b.truths(equals.values()) == [None, False, None, None]
    assert b.reason(negation(equals[2])) == set(fixed(x, 6))


def test_a_reified_disequality_knows_its_truth_from_a_hole_or_from_fixed_views(b):
    x, y = b.variables((0, 9), (1, 4))
    equals, (differ,) = b.equalities(y), b.booleans(1)
    assert b.post(LinearNotEqual([1, 2], [x, y], 10, differ, True))
    assert b.assume(negation(equals[2]), *fixed(x, 6))
    assert b.reason(differ) == {negation(equals[2]), *fixed(x, 6)}
    b.engine.backtrack(0)
    assert b.assume(equals[2], *fixed(x, 6))
    assert b.truth(differ) is False


def test_a_maximum_applies_each_of_its_rules(b):
    x, y, result = b.variables((0, 9), (0, 9), (-5, 20))
    assert b.post(Maximum([x, y], [0, 2], result))
    assert b.bounds(result) == (2, 11)
    assert b.assume(at_most(result, 8))
    assert (b.bounds(x), b.bounds(y)) == ((0, 8), (0, 6))
    assert b.reason(at_most(y, 6)) == {at_most(result, 8)}
    assert b.assume(at_least(result, 6), at_most(x, 3))
    assert b.bounds(y) == (4, 6)
    assert b.reason(at_least(y, 4)) == {at_least(result, 6), at_most(x, 5)}


def test_an_element_keeps_the_hull_of_the_options_that_fit(b):
    *options, result = b.variables((0, 2), (4, 6), (5, 9), (-9, 20))
    selectors = b.booleans(3)
    assert b.post(Element(selectors, options, result))
    assert b.bounds(result) == (0, 9)
    assert b.assume(at_least(result, 3))
    assert (b.truths(selectors), b.bounds(result)) == ([False, None, None], (4, 9))
    assert b.reason(at_least(result, 4)) == {negation(selectors[0])}
    assert b.assume(selectors[2], at_most(result, 7))
    assert b.bounds(options[2]) == b.bounds(result) == (5, 7)
    assert b.reason(at_most(options[2], 7)) == {selectors[2], at_most(result, 7)}


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ([(2, 5), (3, 4), (0, 99)], [(2, 5), (3, 4), (6, 20)]),
        ([(0, 9), (3, 4), (9, 14)], [(3, 4), (3, 4), (9, 14)]),
        ([(-5, -2), (3, 4), (-99, 99)], [(-5, -2), (3, 4), (-20, -6)]),
        ([(-9, 0), (-4, -3), (9, 14)], [(-4, -3), (-4, -3), (9, 14)]),
        ([(-2, 5), (-3, 4), (-99, 99)], [(-2, 5), (-3, 4), (-15, 20)]),
        ([(-9, 9), (2, 3), (-7, 9)], [(-3, 4), (2, 3), (-7, 9)]),
        ([(-9, 9), (2, 3), (7, 9)], [(3, 4), (2, 3), (7, 9)]),
    ],
)
def test_a_product_bounds_its_result_and_its_factors(b, before, after):
    views = b.variables(*before)
    assert b.post(Product(*views))
    assert list(map(b.bounds, views)) == after


def test_a_lookup_fixes_its_result_once_its_index_is_fixed(b):
    index, result = b.variables((3, 5), (0, 99))
    assert b.post(Lookup(index, 3, [10, 30, 20], result))
    assert b.assume(*fixed(index, 4))
    assert b.bounds(result) == (30, 30)
    assert b.reason(at_least(result, 30)) == set(fixed(index, 4))


def test_a_function_is_evaluated_once_all_its_arguments_are_fixed(b):
    x, y, result = b.variables((0, 9), (0, 9), (0, 999))
    assert b.post(FunctionPropagator(lambda values: values[0] ** values[1], [x, y], result))
    assert b.assume(*fixed(x, 3))
    assert b.bounds(result) == (0, 999)
    assert b.assume(*fixed(y, 4))
    assert b.bounds(result) == (81, 81)
    assert b.reason(at_most(result, 81)) == {*fixed(x, 3), *fixed(y, 4)}


def test_a_float_sum_is_exact_forwards_and_leaves_a_small_margin_backwards(b):
    x, y, result = b.variables((0.0, 4.0), (1.0, 2.0), (-100.0, 100.0))
    assert b.post(FloatSum([0.5, 2.0], [x, negated(y)], 1.0, result))
    assert b.float_bounds(result) == (-3.0, 1.0)
    assert b.assume(at_most(result, -2.0))
    margin = 50 * CANCELLATION  # a few times that part of the terms' magnitude
    assert 2.0 <= b.float_bounds(x)[1] < 2.0 + margin
    assert 1.5 - margin < b.float_bounds(y)[0] <= 1.5


@pytest.mark.parametrize(
    ("left", "right", "bounds"),
    [
        ((0.5, 2.0), (1.5, 3.0), (0.75, 6.0)),
        ((-2.0, 0.5), (1.5, 3.0), (-6.0, 1.5)),
        ((-2.0, 0.5), (-1.5, 3.0), (-6.0, 3.0)),
        ((0.1, 0.1), (-0.3, -0.3), (0.1 * -0.3, 0.1 * -0.3)),
    ],
)
def test_a_float_product_reaches_its_corners(b, left, right, bounds):
    x, y, result = b.variables(left, right, (-100.0, 100.0))
    assert b.post(FloatProduct(x, y, result))
    assert b.float_bounds(result) == bounds


def test_a_float_product_of_positive_factors_is_explained_by_their_lower_bounds(b):
    x, y, result = b.variables((-4.0, 4.0), (-4.0, 4.0), (-100.0, 100.0))
    assert b.post(FloatProduct(x, y, result))
    assert b.assume(at_least(x, 0.5), at_most(x, 3.0), at_least(y, 1.5), at_most(y, 2.0))
    assert b.reason(at_least(result, 0.75)) == {at_least(x, 0.5), at_least(y, 1.5)}


def test_a_ratio_bounds_both_ways(b):
    numerator, result = b.variables((-3, 10), (-100.0, 100.0))
    assert b.post(Quotient(numerator, 4.0, result))
    assert b.float_bounds(result) == (-0.75, 2.5)
    assert b.assume(at_least(result, 0.3), at_most(result, 1.9))
    assert (b.bounds(numerator), b.float_bounds(result)) == ((2, 7), (0.5, 1.75))


@pytest.mark.parametrize(("target", "possible"), [(24, True), (25, False)])
def test_the_dantzig_bound_is_that_of_the_linear_relaxation(b, target, possible):
    """Within 5, the first two items and two thirds of the last make 6 + 10 + 8."""
    items = zip(b.variables(*[(0, 1)] * 3), (6, 10, 12), (1, 2, 3), strict=True)
    terms = [(x, x, profit, weight) for x, profit, weight in items]
    assert b.post(DantzigBound(terms, -target, 5, 6)) == possible


def test_the_dantzig_bound_blames_only_the_items_that_matter(b):
    views = b.variables(*[(0, 1)] * 5)
    items = zip(views, (6, 10, 12, 12, 1), (1, 2, 3, 3, 3), strict=True)
    assert b.post(DantzigBound([(x, x, profit, weight) for x, profit, weight in items], -23, 5, 12))
    assert not b.assume(at_most(views[4], 0), at_most(views[0], 0))
    assert b.conflict() == {at_most(views[0], 0)}


def test_the_dantzig_bound_follows_a_value_that_its_load_switches_on(b):
    first, second, *loads = b.variables((0, 10), (0, 10), (0, 1), (0, 1))
    assert b.post(DantzigBound([(first, loads[0], 1, 2), (second, loads[1], 1, 2)], -8, 2, 4))
    assert b.assume(at_most(first, 7))
    assert not b.assume(at_most(second, 7))
