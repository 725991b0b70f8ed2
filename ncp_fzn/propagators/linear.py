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

    _terms: IntVector  # (coefficient, view) pairs
    _bound: int
    _guard_view: int
    _guard_value: int

    def __init__(self, terms: IntVector, bound: int, guard: tuple[int, int]) -> None:
        watched: list[int] = [terms.data[at] for at in range(1, terms.size, 2)]
        watched.append(guard[0])
        Propagator.__init__(self, watched, is_slow(terms.size >> 1))
        self._terms = IntVector()
        self._terms.extend(terms, 0, terms.size)
        self._bound = bound
        self._guard_view, self._guard_value = guard

    def propagate(self, domains: Domains) -> bool:
        if domains.is_false(self._guard_view, self._guard_value):
            return True
        terms = self._terms.data
        size = self._terms.size
        slack = self._bound
        widest: int = 0
        for index in range(0, size, 2):
            coefficient = terms[index]
            view = terms[index + 1]
            slack -= coefficient * domains.lower(view)
            widest = max(widest, coefficient * domains.width(view))
        if slack < 0:
            return domains.infer_lazily(
                negated(self._guard_view), opposite(self._guard_value), self.number, size
            )
        if widest <= slack or not domains.is_true(self._guard_view, self._guard_value):
            return True
        for index in range(0, size, 2):
            coefficient = terms[index]
            view = terms[index + 1]
            if coefficient * domains.width(view) > slack:
                room = slack if coefficient == 1 else slack // coefficient
                domains.infer_at_most_lazily(view, domains.lower(view) + room, self.number, index)
        return True

    def explain(self, domains: Domains, payload: int, needed: int, position: int) -> None:
        """The lower bounds of the other terms, lifted: made as weak as the inference allows.

        The payload is the index of the term that was bounded, or the terms' end for the guard.
        """
        terms = self._terms.data
        size = self._terms.size
        # How far the sum would exceed the bound, beyond the 1 that is necessary.
        surplus = -self._bound - 1
        if payload < size:
            domains.because(self._guard_view, self._guard_value)
            surplus += terms[payload] * opposite(needed)
        domains.reasons.reserve(size)
        atoms = domains.reasons.data
        start = domains.reasons.size
        end = start
        for index in range(0, size, 2):
            if index != payload:
                view = terms[index + 1]
                lower = domains.lower_before(view, position)
                surplus += terms[index] * lower
                if lower > domains.lower_at_root(view):
                    atoms[end] = index
                    atoms[end + 1] = lower
                    end += 2
        # Spend the surplus on dropping atoms, then on weakening the rest.
        kept = start
        for at in range(start, end, 2):
            index = atoms[at]
            gain = terms[index] * (atoms[at + 1] - domains.lower_at_root(terms[index + 1]))
            if gain <= surplus:
                surplus -= gain
            else:
                atoms[kept] = index
                atoms[kept + 1] = atoms[at + 1]
                kept += 2
        for at in range(start, kept, 2):
            index = atoms[at]
            coefficient = terms[index]
            atoms[at] = terms[index + 1]
            if surplus >= coefficient:
                steps = surplus // coefficient
                atoms[at + 1] -= steps
                surplus -= steps * coefficient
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
