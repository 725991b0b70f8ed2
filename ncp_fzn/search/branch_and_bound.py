"""Exists, forall, min, max and lex: branch and bound within the output's window."""

from __future__ import annotations

import math
from typing import NamedTuple

from ncp_fzn.engine.domains import DECIDED
from ncp_fzn.ir.keys import decode_bounds, encode, least_tie
from ncp_fzn.ir.nodes import Range
from ncp_fzn.limits import ENGINE_LIMIT, NO_BOUND
from ncp_fzn.native.primitives import key_float
from ncp_fzn.native.vector import IntVector
from ncp_fzn.search.cdcl import Search, SearchParts
from ncp_fzn.search.level_solver import Estimate
from ncp_fzn.tuning import CREEPING_STEPS, FIRST_PROBE, PROBE_CONFLICTS, TINY_STEPS_PER_RANGE


class Objective(NamedTuple):
    """Terms to optimise in lexicographic order. With none, any solution will do."""

    views: list[int]
    gates: list[int]
    minimising: bool
    floating: bool
    probing: bool  # bounds may be tried in growing strides, once the solutions creep
    eager: bool  # ...or after any run of improvements


def _half_way(low: int, high: int) -> int:
    """Half of `high - low`, rounded up. For the keys of floats, the whole could overflow."""
    return (high >> 1) - (low >> 1) + ((high & 1) > (low & 1))


class BranchAndBound(Search):
    """It maximises: a minimum is a maximum of negated views.

    With no term, the output says whether there is a solution.
    """

    sign: int  # 1 for a minimum, else 0
    terms: IntVector  # views, negated for a minimum
    floating: bool
    _term_gates: IntVector
    _term_ranges: IntVector  # per term: its least and greatest value as an output
    _probing: bool
    _eager: bool
    _best: IntVector  # the incumbent's terms
    _stage: int  # the term being improved; those before it are optimal
    _bound: int  # what it must reach
    _stride: int
    _probe: int  # the bound being tried
    _probe_round: int  # the restart count at the last solution
    _probe_deadline: int  # the conflict count at which a probe is given up
    _tiny_steps: int  # improvements in a row that were tiny; it stays once they creep

    def __init__(self, parts: SearchParts, objective: Objective) -> None:
        Search.__init__(self, parts)
        self.sign = objective.minimising
        self.terms = IntVector([view ^ self.sign for view in objective.views])
        self.floating = objective.floating
        self._term_gates = IntVector(objective.gates)
        self._term_ranges = IntVector()
        if parts.level is not None:
            for term in parts.level.body.terms[: self.terms.size]:
                self._term_ranges.push_pair(encode(term.lower), encode(term.upper))
        self._probing = objective.probing
        self._eager = objective.eager
        self._best = IntVector()
        self._forget_incumbent()

    def publish(self) -> None:
        if self.terms.size == 1 and self._best.size and self.level is not None:
            key: int = -self._output(0) if self.sign else self._output(0)
            if self.floating or abs(key) <= ENGINE_LIMIT:
                self.bounds.offer(
                    [key_float(key) if self.floating else key], self.result.witness.to_list()
                )

    def synchronise(self) -> bool:
        """An entry that was found elsewhere is known to be one for these inputs only."""
        if self.terms.size != 1 or not self.bounds.terms:
            return False
        key: int = -encode(self.bounds.terms[0]) if self.sign else encode(self.bounds.terms[0])
        if key < self._bound or not (self.floating or abs(key) <= ENGINE_LIMIT):
            return False
        self._best.fill(1, key)
        self._bound = key + 1
        self.result.witness = IntVector(self.bounds.incumbent)
        self._successes.assign(self.point, 0, self.point.size)
        self._assume()
        return True

    def _forget_incumbent(self) -> None:
        self._best.size = 0
        self._stage = 0
        self._stride = 1
        self._probe = self._bound = NO_BOUND
        self._probe_round = -1
        self._probe_deadline = self._tiny_steps = 0
        self.brancher.may_leap = False

    def _reset(self) -> None:
        self._forget_incumbent()
        self._bound = -self.window_high if self.sign else self.window_low
        # A first term that is known exactly must come with the others, so then solve in full.
        if self._bound <= (-self.highest if self.sign else self.lowest) + (self.terms.size > 1):
            self._bound = NO_BOUND
        elif self.floating and self.terms.size > 1:
            self._bound = NO_BOUND  # an entry just outside the window may tie with the best
        self.brancher.drop_aims()
        self.restarts.reset()

    def _impose(self) -> bool:
        if self.terms.size == 0:
            return True
        for index in range(self._stage):
            best = self._best.data[index]
            tie = least_tie(best) if self.floating else best
            if not self.engine.tighten(self.terms.data[index], tie, DECIDED):
                return False
        return self.engine.tighten(self.terms.data[self._stage], self._bound, DECIDED)

    def _choose(self) -> bool:
        """After a run of improvements, first try for a much better solution."""
        engine = self.engine
        if not self._eager and self._tiny_steps < CREEPING_STEPS:
            return self.brancher.choose()
        overdue: bool = not self._eager and self._conflicts > self._probe_deadline
        if overdue and self._probe != NO_BOUND:
            self._backtrack(self._base)
        if engine.decision_level == self._base:
            view = self.terms.data[self._stage]
            half = _half_way(engine.lower(view), engine.upper(view))
            # Give up on a probe that is refuted, or that has lasted too long.
            refuted: bool = self._probe > engine.upper(view)
            if refuted or overdue or self._probe_round != self._restart_count:
                # A float's key counts its last digits, so a stride of 1 would take long to grow.
                self._stride = max(self._stride >> 2, 1) if self.floating and refuted else 1
                self._probe = NO_BOUND
            if self._stride >= FIRST_PROBE and half > 0:
                self._probe = engine.lower(view) + min(self._stride >> 2, half)
                self.brancher.view = view
                self.brancher.value = self._probe
                return True
        return self.brancher.choose()

    def _accept(self) -> bool:
        lb = self.engine.lb
        self.result.witness.size = 0
        for index in range(self.locals.size):
            self.result.witness.push(lb[self.locals.data[index]])
        self._best.size = self._stage
        for index in range(self._stage, self.terms.size):
            self._best.push(lb[self.terms.data[index]])
        if self._explaining:
            self._demand_solution()
            for index in range(self.terms.size):
                gate = self._term_gates.data[index]
                self.lifting.demand(gate, self.sign, lb[self.terms.data[index]])
            # A float that only ties with an earlier stage's optimum does not prove that optimum.
            if self._stage == 0 or not self.floating:
                self._successes.fill(self.point.size, NO_BOUND)
            self.lifting.conclude(self._successes)
        if self.terms.size == 0:
            self._best.push(1)
            return False
        beyond: bool = self._best.data[0] > (-self.window_low if self.sign else self.window_high)
        unbeatable: bool = self._output(0) == (-self.lowest if self.sign else self.highest)
        if beyond and not (unbeatable and self.terms.size > 1):
            return False
        self._improve_on(self._best.data[self._stage] + 1)
        return True

    def _improve_on(self, bound: int) -> None:
        previous = self._bound
        self._bound = bound
        if not self.chronological:
            self._stride = min(2 * self._stride, ENGINE_LIMIT >> 1)
            self._probe_deadline = self._conflicts + PROBE_CONFLICTS
            self._probe = NO_BOUND
            self._probe_round = self._restart_count
            if self.brancher.by_activity or self.alternating:
                self.brancher.aim_at_solution()
            self._backtrack(self._base)
            if self._probing and previous != NO_BOUND and self._tiny_steps < CREEPING_STEPS:
                self._count_step(previous)
        self._consistent = self._impose()

    def _count_step(self, previous: int) -> None:
        """Note whether the bound's move from `previous` was tiny, beside the way still to go."""
        most = self.engine.upper(self.terms.data[self._stage])
        step = self._distance(previous, self._bound)
        tiny: bool = step * TINY_STEPS_PER_RANGE < self._distance(self._bound, most)
        self._tiny_steps = self._tiny_steps + 1 if tiny else 0
        if self._tiny_steps == CREEPING_STEPS:
            self.brancher.may_leap = True
            if not self._eager:
                half = _half_way(previous, self._bound)
                self._stride = 2 * FIRST_PROBE * min(half, ENGINE_LIMIT >> 6)

    def _distance(self, low: int, high: int) -> float:
        return key_float(high) - key_float(low) if self.floating else float(high - low)

    def _continue_after_exhaustion(self) -> bool:
        if self._best.size == 0 or self._stage + 1 >= self.terms.size:
            return False
        self._stage += 1
        self._bound = self._best.data[self._stage] + 1
        self._assume()
        return True

    def _conclude(self) -> None:
        """Work as for a maximum, and turn the result round for a minimum."""
        found: bool = self._best.size > 0
        least = -self.highest if self.sign else self.lowest
        most = -self.lowest if self.sign else self.highest
        low = least
        high = most
        if found:
            low = self._output(0)
            if self.exhausted:
                high = low
        elif self.terms.size == 0 or self._bound == NO_BOUND:
            high = least
        else:
            high = max(self._bound - 1, least)
        self.result.set_bounds(-high if self.sign else low, -low if self.sign else high)
        for index in range(1, self.terms.size):
            value = self._term_ranges.data[2 * index]
            if found:
                value = -self._output(index) if self.sign else self._output(index)
            self.result.set_further_output(index, value)
        self._set_region(self.sign, found, False)
        self._set_region(1 - self.sign, False, self.exhausted)

    def progress(self, estimate: Estimate | None) -> Range:
        """Work as for a maximum. The entry under way counts as soon as its term has bounds."""
        if self.terms.size != 1:
            return -math.inf, math.inf
        low: int = self._output(0) if self._best.size else NO_BOUND
        high: int = max(self._bound, -self.engine.lower_at_root(self.terms.data[0] ^ 1))
        least, most = decode_bounds(self.floating, low, high)
        if estimate is not None:
            lower, upper = estimate(self._term_gates.data[0])
            if self._is_at_entry(estimate):
                least = max(least, -upper if self.sign else lower)
            if not self.has_choices_left():
                rest = max(least, -lower if self.sign else upper)
                if self._bound != NO_BOUND:  # entries below it were passed over
                    rest = max(rest, decode_bounds(self.floating, low, self._bound)[1])
                most = min(most, rest)
        return (-most, -least) if self.sign else (least, most)

    def best_so_far(self) -> list[int]:
        """The incumbent's outputs, negated for a minimum. Empty if the run has found none."""
        return [self._output(index) for index in range(self._best.size)]

    def _output(self, index: int) -> int:
        """The best term, kept within its range whatever the rounding."""
        if self.terms.size == 0:
            return 1
        value = -self._best.data[index] if self.sign else self._best.data[index]
        value = max(value, self._term_ranges.data[2 * index])
        value = min(value, self._term_ranges.data[2 * index + 1])
        return -value if self.sign else value
