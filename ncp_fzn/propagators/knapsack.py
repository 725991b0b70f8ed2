"""The Dantzig bound: the most that a sum can reach within a capacity, if items may be split."""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.engine.domains import Domains
from ncp_fzn.engine.propagator import Propagator
from ncp_fzn.engine.views import negated
from ncp_fzn.native.vector import IntVector, RealVector

# A term: `profit * value` in the sum and `weight * load` in the capacity; either may be absent.
# If value and load differ, the load is a Boolean, and the value is 0 unless it is true.
VALUE: Final = 0
LOAD: Final = 1
PROFIT: Final = 2
WEIGHT: Final = 3
TERM_SIZE: Final = 4

# Margins that exceed any rounding error, so that the bound never cuts off a solution.
RELATIVE_MARGIN: Final = 1e-12
ABSOLUTE_MARGIN: Final = 1e-6


@final
class DantzigBound(Propagator):
    """Fails if constant + sum(profit * value) must be negative, as sum(weight * load) <= capacity.

    It is redundant. The bound is Lagrangian: for any price on the capacity, each term can at best
    make its profit less the price of its weight. The critical ratio is the price that gives the
    bound of the linear relaxation.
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
        watched = [
            view for value, load, _, _ in terms for view in (negated(value), load, negated(load))
        ]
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
        terms = self._terms.data
        surplus: float = -self._constant - price * self._capacity
        magnitude: float = abs(self._constant) + abs(price * self._capacity)
        for term in range(0, self._terms.size, TERM_SIZE):
            load = terms[term + LOAD]
            most = domains.upper(terms[term + VALUE])
            best = self._best(term, price, most, domains.lower(load), domains.upper(load))
            surplus -= best
            magnitude += abs(best)
        magnitude += price * self._weight_range
        surplus -= RELATIVE_MARGIN * self._terms.size * magnitude + ABSOLUTE_MARGIN
        if surplus <= 0:
            return True
        for term in range(0, self._terms.size, TERM_SIZE):
            surplus = self._explain_term(domains, term, price, surplus)
        return domains.fail()

    def _critical_ratio(self, domains: Domains) -> float:
        """The ratio of the first term that no longer fits when the best are packed first."""
        terms = self._terms.data
        order = self._order.data
        ratios = self._ratios.data
        room = self._capacity
        for term in range(0, self._terms.size, TERM_SIZE):
            room -= terms[term + WEIGHT] * domains.lower(terms[term + LOAD])
        for index in range(self._order.size):  # an insertion sort, as the order rarely changes
            term = order[index]
            ratio: float = terms[term + PROFIT]
            value = terms[term + VALUE]
            if value != terms[term + LOAD]:
                left_out = domains.is_false(terms[term + LOAD], 1)
                ratio *= domains.upper_at_root(value) if left_out else domains.upper(value)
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
            room -= terms[order[index] + WEIGHT] * domains.width(load)
            if room < 0:
                return ratios[index]
        return 0.0

    def _best(self, term: int, price: float, most: int, least_load: int, most_load: int) -> float:
        """The most that a term can make, given the bounds of its value and of its load."""
        terms = self._terms.data
        profit: float = terms[term + PROFIT]
        cost = price * terms[term + WEIGHT]
        if profit == 0 or cost == 0:
            return profit * most - cost * least_load
        if terms[term + VALUE] == terms[term + LOAD]:
            return (profit - cost) * (most_load if profit > cost else least_load)
        if most_load == 0:
            return 0.0
        packed = profit * most - cost
        return packed if least_load == 1 else max(packed, 0.0)

    def _explain_term(self, domains: Domains, term: int, price: float, surplus: float) -> float:
        """Give those of the term's bounds that the failure needs. Returns the surplus left.

        The surplus is how far the bound falls short. Leaving a bound out spends some of it.
        """
        value = self._terms.data[term + VALUE]
        load = self._terms.data[term + LOAD]
        most = domains.upper(value)
        least_load = domains.lower(load)
        most_load = domains.upper(load)
        best = self._best(term, price, most, least_load, most_load)
        loss = self._best(term, price, most, domains.lower_at_root(load), most_load) - best
        if loss < surplus:
            least_load = domains.lower_at_root(load)
            surplus -= loss
            best += loss
        loss = self._best(term, price, most, least_load, domains.upper_at_root(load)) - best
        if loss < surplus:
            most_load = domains.upper_at_root(load)
            surplus -= loss
            best += loss
        loss = self._best(term, price, domains.upper_at_root(value), least_load, most_load) - best
        if loss < surplus:
            most = domains.upper_at_root(value)
            surplus -= loss
        domains.because_at_most(value, most)
        domains.because(load, least_load)
        domains.because_at_most(load, most_load)
        return surplus
