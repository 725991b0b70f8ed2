"""Linear inequalities and disequalities over ints. Posting proves that no sum overflows."""

from __future__ import annotations

from typing import final

from ncp_fzn.engine.domains import Domains
from ncp_fzn.engine.propagator import Propagator, both_bounds
from ncp_fzn.native.vector import IntVector


@final
class LinearAtMost(Propagator):
    """guard -> sum(coefficient * view) <= bound, with positive coefficients."""

    _views: IntVector
    _coefficients: IntVector
    _bound: int
    _guard_view: int
    _guard_value: int

    def __init__(
        self, coefficients: list[int], views: list[int], bound: int, guard: tuple[int, int]
    ) -> None:
        Propagator.__init__(self, [*views, guard[0]], len(views) > 8)
        self._views = IntVector(views)
        self._coefficients = IntVector(coefficients)
        self._bound = bound
        self._guard_view, self._guard_value = guard

    def propagate(self, domains: Domains) -> bool:
        lb = domains.lb
        if -lb[self._guard_view ^ 1] < self._guard_value:
            return True
        views = self._views.data
        coefficients = self._coefficients.data
        size = self._views.size
        slack = self._bound
        widest: int = 0
        for index in range(size):
            lower = lb[views[index]]
            slack -= coefficients[index] * lower
            widest = max(widest, coefficients[index] * (-lb[views[index] ^ 1] - lower))
        if slack < 0:
            return domains.infer_lazily(
                self._guard_view ^ 1, 1 - self._guard_value, self.number, size
            )
        if widest <= slack or lb[self._guard_view] < self._guard_value:
            return True
        for index in range(size):
            view = views[index]
            coefficient = coefficients[index]
            if coefficient * (-lb[view ^ 1] - lb[view]) > slack:
                room = slack if coefficient == 1 else slack // coefficient
                domains.infer_lazily(view ^ 1, -lb[view] - room, self.number, index)
        return True

    def explain(self, domains: Domains, payload: int, needed: int, position: int) -> None:
        views = self._views.data
        coefficients = self._coefficients.data
        size = self._views.size
        # How far the sum would exceed the bound, beyond the 1 that is necessary.
        surplus = -self._bound - 1
        if payload < size:
            domains.because(self._guard_view, self._guard_value)
            surplus += coefficients[payload] * (1 - needed)
        domains.reasons.reserve(2 * size)
        atoms = domains.reasons.data
        start = domains.reasons.size
        end = start
        for index in range(size):
            if index != payload:
                view = views[index]
                lower = domains.lb[view]
                if domains.latest[view] >= position:
                    lower = domains.lower_before(view, position)
                surplus += coefficients[index] * lower
                if lower > domains.root_lb[view]:
                    atoms[end] = index
                    atoms[end + 1] = lower
                    end += 2
        # Spend the surplus on dropping atoms, then on weakening the rest.
        kept = start
        for at in range(start, end, 2):
            index = atoms[at]
            gain = coefficients[index] * (atoms[at + 1] - domains.root_lb[views[index]])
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

    If the guard is `equivalent` to that, it also becomes true when a hole rules the target out.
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
        Propagator.__init__(self, [*both_bounds(views), guard[0]], len(views) > 8)
        self._views = IntVector(views)
        self._coefficients = IntVector(coefficients)
        self._target = target
        self._guard_view, self._guard_value = guard
        self._equivalent = equivalent

    def propagate(self, domains: Domains) -> bool:
        lb = domains.lb
        if -lb[self._guard_view ^ 1] < self._guard_value:
            return True
        views = self._views.data
        rest = self._target
        free = -1
        for index in range(self._views.size):
            if lb[views[index]] == -lb[views[index] ^ 1]:
                rest -= self._coefficients.data[index] * lb[views[index]]
            elif free >= 0:
                return True
            else:
                free = index
        if free < 0:
            if rest != 0:
                return True
            self._because_others(domains, free)
            return domains.infer(self._guard_view ^ 1, 1 - self._guard_value)
        view = views[free]
        coefficient = self._coefficients.data[free]
        value = rest if coefficient == 1 else rest // coefficient
        if value * coefficient != rest or value < lb[view] or value > -lb[view ^ 1]:
            return True
        literal = domains.equality(view, value)
        enforced: bool = lb[self._guard_view] >= self._guard_value
        if literal >= 0 and lb[literal ^ 1] == 0:
            if enforced or not self._equivalent:
                return True
            self._because_others(domains, free)
            domains.because(literal ^ 1, 0)
            return domains.infer(self._guard_view, self._guard_value)
        if not enforced or (literal < 0 and lb[view] < value < -lb[view ^ 1]):
            return True
        self._because_others(domains, free)
        domains.because(self._guard_view, self._guard_value)
        if literal > 0:
            return domains.infer(literal ^ 1, 0)
        if value != lb[view]:
            view ^= 1
        domains.because(view, lb[view])
        return domains.infer(view, lb[view] + 1)

    def _because_others(self, domains: Domains, skipped: int) -> None:
        for index in range(self._views.size):
            if index != skipped:
                domains.because_bounds(self._views.data[index])
