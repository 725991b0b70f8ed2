"""A sum to be made large, against a capacity that the same variables use up."""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.engine.domains import Domains
from ncp_fzn.engine.propagator import Propagator
from ncp_fzn.native.vector import IntVector, RealVector

# A term: `profit * value` in the sum and `weight * load` in the capacity; either may be absent.
# If value and load differ, the load is a Boolean, and the value is 0 unless it is true.
VALUE: Final = 0
LOAD: Final = 1
PROFIT: Final = 2
WEIGHT: Final = 3
TERM_SIZE: Final = 4

ROUNDING: Final = 1e-12


@final
class DantzigBound(Propagator):
    """Fails when sum(profit * value) >= 0 is out of reach, given sum(weight * load) <= capacity.

    It is redundant. Its bound is that of the linear relaxation: for any price on the capacity,
    each term can at best make its profit less the price of its weight.
    """

    _terms: IntVector
    _constant: int
    _capacity: int
    _weight_range: float  # the largest magnitude that the weights can add up to
    _order: IntVector  # the terms with both a profit and a weight, best ratio first
    _ratios: RealVector

    def __init__(
        self,
        terms: list[tuple[int, int, int, int]],
        constant: int,
        capacity: int,
        weight_range: int,
    ) -> None:
        watched = [view for value, load, _, _ in terms for view in (value ^ 1, load, load ^ 1)]
        Propagator.__init__(self, list(set(watched)), True)
        self._terms = IntVector([word for term in terms for word in term])
        self._constant = constant
        self._capacity = capacity
        self._weight_range = weight_range
        self._order = IntVector(
            [
                TERM_SIZE * index
                for index in range(len(terms))
                if terms[index][2] and terms[index][3]
            ]
        )
        self._ratios = RealVector([0.0] * self._order.size)

    def propagate(self, domains: Domains) -> bool:
        price = self._critical_ratio(domains)
        if price <= 0:
            return True
        lb = domains.lb
        terms = self._terms.data
        surplus: float = -self._constant - price * self._capacity
        magnitude: float = abs(self._constant) + abs(price * self._capacity)
        for term in range(0, self._terms.size, TERM_SIZE):
            load = terms[term + LOAD]
            best = self._best(term, price, lb[terms[term + VALUE] ^ 1], lb[load], lb[load ^ 1])
            surplus -= best
            magnitude += abs(best)
        surplus -= ROUNDING * self._terms.size * (magnitude + price * self._weight_range) + 1e-6
        if surplus <= 0:
            return True
        for term in range(0, self._terms.size, TERM_SIZE):
            surplus = self._explain_term(domains, term, price, surplus)
        return domains.fail()

    def _critical_ratio(self, domains: Domains) -> float:
        """The ratio of the first term that no longer fits when the best are packed first."""
        lb = domains.lb
        terms = self._terms.data
        order = self._order.data
        ratios = self._ratios.data
        room = self._capacity
        for term in range(0, self._terms.size, TERM_SIZE):
            room -= terms[term + WEIGHT] * lb[terms[term + LOAD]]
        for index in range(self._order.size):  # an insertion sort, as the order rarely changes
            term = order[index]
            ratio: float = terms[term + PROFIT]
            if terms[term + VALUE] != terms[term + LOAD] and lb[terms[term + LOAD] ^ 1] < 0:
                ratio *= -lb[terms[term + VALUE] ^ 1]
            elif terms[term + VALUE] != terms[term + LOAD]:
                ratio *= -domains.root_lb[terms[term + VALUE] ^ 1]
            ratio /= terms[term + WEIGHT]
            place = index
            while place > 0 and ratios[place - 1] < ratio:
                ratios[place] = ratios[place - 1]
                order[place] = order[place - 1]
                place -= 1
            ratios[place] = ratio
            order[place] = term
        for index in range(self._order.size):
            load = terms[order[index] + LOAD]
            room -= terms[order[index] + WEIGHT] * (-lb[load ^ 1] - lb[load])
            if room < 0:
                return ratios[index]
        return 0.0

    def _best(self, term: int, price: float, value_cap: int, load_low: int, load_cap: int) -> float:
        """The most that a term can make. The caps are negated upper bounds."""
        terms = self._terms.data
        profit: float = terms[term + PROFIT]
        cost = price * terms[term + WEIGHT]
        if profit == 0 or cost == 0:
            return -profit * value_cap - cost * load_low
        if terms[term + VALUE] == terms[term + LOAD]:
            return (profit - cost) * (-load_cap if profit > cost else load_low)
        if load_cap == 0:
            return 0.0
        packed = -profit * value_cap - cost
        return packed if load_low == 1 else max(packed, 0.0)

    def _explain_term(self, domains: Domains, term: int, price: float, surplus: float) -> float:
        """Give the term's bounds, but for those that the surplus can do without."""
        value = self._terms.data[term + VALUE] ^ 1
        load = self._terms.data[term + LOAD]
        value_cap = domains.lb[value]
        load_low = domains.lb[load]
        load_cap = domains.lb[load ^ 1]
        best = self._best(term, price, value_cap, load_low, load_cap)
        loss = self._best(term, price, value_cap, domains.root_lb[load], load_cap) - best
        if loss < surplus:
            load_low = domains.root_lb[load]
            surplus -= loss
            best += loss
        loss = self._best(term, price, value_cap, load_low, domains.root_lb[load ^ 1]) - best
        if loss < surplus:
            load_cap = domains.root_lb[load ^ 1]
            surplus -= loss
            best += loss
        loss = self._best(term, price, domains.root_lb[value], load_low, load_cap) - best
        if loss < surplus:
            value_cap = domains.root_lb[value]
            surplus -= loss
        domains.because(value, value_cap)
        domains.because(load, load_low)
        domains.because(load ^ 1, load_cap)
        return surplus
