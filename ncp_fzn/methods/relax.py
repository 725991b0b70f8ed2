"""Copies of an inner level's constraints in its parent's engine, so that they propagate early.

For any inputs, a maximum is at least the term of any solution, and equal to that of some solution.
So the parent may hold a copy with the locals set to an *earlier solution* (a refinement, as in
counterexample-guided search), or one with fresh variables for them (a *witness*). Neither changes
the parent's solutions. Aggregators within a copy are never run: their outputs are free variables
that are relaxed in turn.
"""

from __future__ import annotations

from ncp_fzn.ir.builder import Mapping
from ncp_fzn.ir.fragments import PURE, Fragment, Trait
from ncp_fzn.ir.level import Call, Level, calls_in
from ncp_fzn.ir.nodes import Node, reachable
from ncp_fzn.ir.polarity import DOWN, UP, polarities
from ncp_fzn.methods.assembly import Assembly
from ncp_fzn.methods.capacities import Capacity, post_dantzig_bounds
from ncp_fzn.rewrites.level_pass import OPTIMISERS
from ncp_fzn.rewrites.repair import Repair
from ncp_fzn.search.cdcl import Refiner
from ncp_fzn.tuning import (
    NODES_PER_COPY,
    WITNESS_NODES,
    WORK_PER_COPIED_NODE,
    WORK_PER_EARLIER_COPY,
)

Job = tuple[Call, tuple[int, ...] | None]  # a call, and the solution to copy or None for a witness

# Copies of float terms could round differently, and wide ones could overflow.
_COPYABLE = Fragment(*OPTIMISERS, *PURE, Trait.UNDEFINED, Trait.SEVERAL_OUTPUTS, Trait.SEARCH)


def _improving(level: Level) -> int:
    """The direction in which a solution of the level pushes its output."""
    return UP if level.aggregator.direction > 0 else DOWN


def required_to_be_defined(assembly: Assembly) -> dict[Node, Call]:
    """The goals that only say that a call has a solution."""
    builder, goals = assembly.context.builder, set(assembly.goals)
    tests = {
        builder.defined(call.level, call.arguments): call
        for call in assembly.problem.calls
        if call.level.aggregator.direction
        and call.level.undefined is not None
        and not call.is_clamped()
    }
    return {test: call for test, call in tests.items() if test in goals}


class Relaxer:
    """Adds relaxations and refinements of the calls in one engine."""

    def __init__(self, assembly: Assembly, capacities: list[Capacity]) -> None:
        self._assembly = assembly
        self._encoder = assembly.encoder
        self._builder = assembly.context.builder
        self._budget = assembly.context.copies
        self._capacities = capacities
        self._calls = [site.call for site in assembly.circuit.sites]
        self._costs: list[int] = []
        self._repairs: dict[Level, Repair] = {}
        self._copied: set[Job] = set()
        # For these any solution is a witness. The parent would have to search for a best one.
        self._only_defined: set[Call] = set()

    def relax(self, polarity_of: dict[Node, int], defined: set[Call]) -> Refiner:
        """Give each call the copies that can contradict what the parent would like it to be."""
        witnesses: list[Job] = []
        for call in self._calls:
            level = call.level
            copyable = bool(call.arguments) and _COPYABLE.has_level(level)
            polarity = polarity_of.get(call, 0) if copyable else 0
            if polarity & _improving(level):
                witnesses.append((call, None))
            elif copyable and call in defined:
                self._only_defined.add(call)
                witnesses.append((call, None))
            opposed = polarity & ~_improving(level)
            self._costs.append(WORK_PER_COPIED_NODE * level.chain_size if opposed else 0)
        self._copy_all(witnesses, WITNESS_NODES, False)
        return Refiner(self._costs, self._refine, {})

    def _refine(self, site: int, solution: list[int]) -> None:
        self._costs[site] += WORK_PER_EARLIER_COPY
        self._copy_all([(self._calls[site], tuple(solution))], self._budget.nodes, True)

    def _copy_all(self, pending: list[Job], allowance: int, deep: bool) -> None:
        encoder, budget = self._encoder, self._budget
        while pending:
            call, solution = job = pending.pop()
            size = len(call.level.nodes)
            if job in self._copied or size > min(allowance, budget.nodes):
                continue
            self._copied.add(job)
            allowance -= size + NODES_PER_COPY
            budget.nodes -= size
            budget.witnesses += solution is None
            budget.refinements += solution is not None
            copy = self._copy(call, solution)
            inner_calls = calls_in([copy[inner] for inner in call.level.calls])
            new_calls = [inner for inner in inner_calls if inner not in encoder.call_outputs]
            condition = self._witness(call, copy) if solution is None else self._bound(call, copy)
            encoder.require(condition)
            polarity_of = polarities(reachable([condition]), {condition: UP}) if new_calls else {}
            for inner in new_calls:
                level = inner.level
                if inner not in encoder.call_outputs or not _COPYABLE.has_level(level):
                    continue
                if polarity_of.get(inner, 0) & _improving(level) or len(level.ranges) > 1:
                    pending.append((inner, None))
                elif deep:
                    pending.append((inner, self._earlier_solution(level)))
        self._assembly.admit_variables()

    def _earlier_solution(self, level: Level) -> tuple[int, ...]:
        found = self._assembly.context.last_solution(level)
        return tuple(found or [local.lower for local in level.body.locals])

    def _copy(self, call: Call, solution: tuple[int, ...] | None) -> Mapping:
        if solution is None:
            return self._builder.fresh_copy(call)[1]
        if call.level not in self._repairs:
            self._repairs[call.level] = Repair(call.level)
        return self._repairs[call.level].copy(self._builder, call.arguments, solution)

    def _witness(self, call: Call, copy: Mapping) -> Node:
        """Some solution attains the output."""
        builder, level = self._builder, call.level
        if level.aggregator.is_quantifier:
            return builder.implication(call, copy[level.goal])
        if call in self._only_defined:
            return copy[level.goal]
        terms = [copy[term] for term in level.body.terms]
        terms[0] = builder.clamp(terms[0], call.lower, call.upper)
        reached = [builder.same(builder.output(call, i), term) for i, term in enumerate(terms)]
        # At its worst value the output may be undefined or clamped.
        worst = call.upper if level.aggregator.direction < 0 else call.lower
        trivial = worst == level.undefined or call.is_clamped()
        excused = builder.equals(call, worst) if trivial else builder.false
        return builder.disjunction([excused, builder.conjunction([copy[level.goal], *reached])])

    def _bound(self, call: Call, copy: Mapping) -> Node:
        """The output is at least as good as this solution, wherever that is one."""
        builder, level = self._builder, call.level
        if level.aggregator.is_quantifier:
            return builder.implication(copy[level.goal], call)
        term = builder.clamp(copy[level.body.terms[0]], call.lower, call.upper)
        self._encoder.prepare([term])
        post_dantzig_bounds(self._encoder, term, -level.aggregator.direction, self._capacities)
        pair = (call, term) if level.aggregator.direction < 0 else (term, call)
        return builder.implication(copy[level.goal], builder.less_or_equal(*pair))
