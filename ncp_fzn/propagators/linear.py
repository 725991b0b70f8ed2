"""Linear inequalities and disequalities over ints. The encoder proves that no sum overflows."""

from __future__ import annotations

from typing import final

from ncp_fzn.engine.domains import Domains
from ncp_fzn.engine.propagator import Propagator, both_bounds, is_slow
from ncp_fzn.engine.views import negated, opposite
from ncp_fzn.native.vector import IntVector


@final
class LinearAtMost(Propagator):
    """guard -> sum(coefficient * view) <= bound, with positive coefficients.

    It is bounds consistent. The *slack* is the bound less the least sum. No term can rise by more
    than the slack, and a negative slack makes the guard false.
    """

    _views: IntVector
    _coefficients: IntVector
    _bound: int
    _guard_view: int
    _guard_value: int

    def __init__(
        self, coefficients: list[int], views: list[int], bound: int, guard: tuple[int, int]
    ) -> None:
        Propagator.__init__(self, [*views, guard[0]], is_slow(len(views)))
        self._views = IntVector(views)
        self._coefficients = IntVector(coefficients)
        self._bound = bound
        self._guard_view, self._guard_value = guard

    def propagate(self, domains: Domains) -> bool:
        if domains.is_false(self._guard_view, self._guard_value):
            return True
        views = self._views.data
        coefficients = self._coefficients.data
        size = self._views.size
        slack = self._bound
        widest: int = 0
        for index in range(size):
            slack -= coefficients[index] * domains.lower(views[index])
            widest = max(widest, coefficients[index] * domains.width(views[index]))
        if slack < 0:
            return domains.infer_lazily(
                negated(self._guard_view), opposite(self._guard_value), self.number, size
            )
        if widest <= slack or not domains.is_true(self._guard_view, self._guard_value):
            return True
        for index in range(size):
            view = views[index]
            coefficient = coefficients[index]
            if coefficient * domains.width(view) > slack:
                room = slack if coefficient == 1 else slack // coefficient
                domains.infer_at_most_lazily(view, domains.lower(view) + room, self.number, index)
        return True

    def explain(self, domains: Domains, payload: int, needed: int, position: int) -> None:
        """The lower bounds of the other terms, lifted: made as weak as the inference allows.

        The payload is the index of the term that was bounded, or the size for the guard.
        """
        views = self._views.data
        coefficients = self._coefficients.data
        size = self._views.size
        # How far the sum would exceed the bound, beyond the 1 that is necessary.
        surplus = -self._bound - 1
        if payload < size:
            domains.because(self._guard_view, self._guard_value)
            surplus += coefficients[payload] * opposite(needed)
        domains.reasons.reserve(2 * size)
        atoms = domains.reasons.data
        start = domains.reasons.size
        end = start
        for index in range(size):
            if index != payload:
                view = views[index]
                lower = domains.lower_before(view, position)
                surplus += coefficients[index] * lower
                if lower > domains.lower_at_root(view):
                    atoms[end] = index
                    atoms[end + 1] = lower
                    end += 2
        # Spend the surplus on dropping atoms, then on weakening the rest.
        kept = start
        for at in range(start, end, 2):
            index = atoms[at]
            gain = coefficients[index] * (atoms[at + 1] - domains.lower_at_root(views[index]))
            if gain <= surplus:
                surplus -= gain
            else:
                atoms[kept] = index
                atoms[kept + 1] = atoms[at + 1]
                kept += 2
        for at in range(start, kept, 2):
            index = atoms[at]
            atoms[at] = views[index]
            if surplus >= coefficients[index]:
                steps = surplus // coefficients[index]
                atoms[at + 1] -= steps
                surplus -= steps * coefficients[index]
        domains.reasons.size = kept


@final
class LinearNotEqual(Propagator):
    """guard -> sum(coefficient * view) != target, with positive coefficients.

    It does forward checking: once a single view is free, that view loses one value. If the guard is
    `equivalent` to the disequality, it also becomes true when that value is a hole.
    """

    _views: IntVector
    _coefficients: IntVector
    _target: int
    _guard_view: int
    _guard_value: int
    _equivalent: bool

    def __init__(
        self,
        coefficients: list[int],
        views: list[int],
        target: int,
        guard: tuple[int, int],
        equivalent: bool,
    ) -> None:
        Propagator.__init__(self, [*both_bounds(views), guard[0]], is_slow(len(views)))
        self._views = IntVector(views)
        self._coefficients = IntVector(coefficients)
        self._target = target
        self._guard_view, self._guard_value = guard
        self._equivalent = equivalent

    def propagate(self, domains: Domains) -> bool:
        if domains.is_false(self._guard_view, self._guard_value):
            return True
        views = self._views.data
        rest = self._target
        free = -1
        for index in range(self._views.size):
            if domains.is_fixed(views[index]):
                rest -= self._coefficients.data[index] * domains.lower(views[index])
            elif free >= 0:
                return True
            else:
                free = index
        if free < 0:
            if rest != 0:
                return True
            self._because_others(domains, free)
            return domains.infer_false(self._guard_view, self._guard_value)
        view = views[free]
        coefficient = self._coefficients.data[free]
        value = rest if coefficient == 1 else rest // coefficient
        if (
            value * coefficient != rest
            or value < domains.lower(view)
            or value > domains.upper(view)
        ):
            return True
        literal = domains.equality(view, value)
        enforced = domains.is_true(self._guard_view, self._guard_value)
        if domains.is_excluded(literal):
            if enforced or not self._equivalent:
                return True
            self._because_others(domains, free)
            domains.because_false(literal, 1)
            return domains.infer(self._guard_view, self._guard_value)
        if not enforced or (literal < 0 and domains.lower(view) < value < domains.upper(view)):
            return True
        self._because_others(domains, free)
        domains.because(self._guard_view, self._guard_value)
        if literal > 0:
            return domains.infer_false(literal, 1)
        if value != domains.lower(view):
            view = negated(view)
        domains.because_lower(view)
        return domains.infer(view, domains.lower(view) + 1)

    def _because_others(self, domains: Domains, skipped: int) -> None:
        for index in range(self._views.size):
            if index != skipped:
                domains.because_bounds(self._views.data[index])
