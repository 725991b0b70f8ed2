"""Copies of an inner level's constraints in its parent's engine, so that they propagate early.

For any inputs, a maximum is at least the term of any solution, and equal to that of some solution.
So the parent may hold a copy with the locals set to an *earlier solution* (a refinement, as in
counterexample-guided search), or one with fresh variables for them (a *witness*). Neither changes
the parent's solutions. Aggregators within a copy are never run: their outputs are free variables
that are relaxed in turn.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ncp_fzn.encoding.encoder import Encoder
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.level import MINIMA, QUANTIFIERS, Level
from ncp_fzn.ir.nodes import Node, reachable
from ncp_fzn.ir.polarity import DOWN, UP, polarities
from ncp_fzn.methods.capacities import Capacity, post_knapsack_bounds
from ncp_fzn.rewrites.repair import Repair

WITNESS_NODES = 40_000  # per level, when it is set up
TOTAL_NODES = 1_500_000  # per run: copies are never forgotten


def is_relaxable(level: Level) -> bool:
    """Copies of float terms could round differently, and wide ones could overflow."""
    return level.optimising and not any(node.wide or node.floating for node in level.nodes)


def improving(level: Level) -> int:
    """The direction in which a solution of the level pushes its output."""
    return DOWN if level.kind in MINIMA else UP


class CopyBudget:
    def __init__(self, nodes: int) -> None:
        self.nodes = nodes
        self.witnesses = 0
        self.refinements = 0


class Relaxer:
    def __init__(
        self,
        encoder: Encoder,
        budget: CopyBudget,
        last_solution: Callable[[Level], list[int] | None],
        capacities: list[Capacity],
    ) -> None:
        self._poster = encoder
        self._budget = budget
        self._capacities = capacities
        self._last_solution = last_solution
        self._repairs: dict[Level, Repair] = {}
        self._copied: set[tuple[Node, tuple[int, ...] | None]] = set()

    def add_witnesses(self, calls: Sequence[Node]) -> None:
        self._copy_all([(call, None) for call in calls], WITNESS_NODES, False)

    def add_refinement(self, call: Node, solution: list[int]) -> None:
        self._copy_all([(call, tuple(solution))], self._budget.nodes, True)

    def _copy_all(
        self, pending: list[tuple[Node, tuple[int, ...] | None]], allowance: int, deep: bool
    ) -> None:
        encoder, budget = self._poster, self._budget
        encoder.relaxing = True
        while pending:
            call, solution = job = pending.pop()
            level = call.data[0]
            size = len(level.nodes)
            if job in self._copied or size > min(allowance, budget.nodes):
                continue
            self._copied.add(job)
            allowance -= size
            budget.nodes -= size
            budget.witnesses += solution is None
            budget.refinements += solution is not None
            known = set(encoder.call_outputs)
            condition, wishes = self._condition(call, solution)
            encoder.require(condition)
            for inner, wish in wishes:
                if (
                    inner not in known
                    and inner in encoder.call_outputs
                    and is_relaxable(inner.data[0])
                ):
                    if wish & improving(inner.data[0]) or len(inner.data[0].ranges) > 1:
                        pending.append((inner, None))
                    elif deep:
                        pending.append((inner, self._earlier_solution(inner.data[0])))
        encoder.relaxing = False

    def _earlier_solution(self, level: Level) -> tuple[int, ...]:
        return tuple(self._last_solution(level) or [local.lower for local in level.body.locals])

    def _condition(
        self, call: Node, solution: tuple[int, ...] | None
    ) -> tuple[Node, list[tuple[Node, int]]]:
        """What the copy says, and which way it pushes the aggregators inside it."""
        builder, level = self._poster.builder, call.data[0]
        if solution is None:
            copy = builder.fresh_copy(call)[1]
        else:
            if level not in self._repairs:
                self._repairs[level] = Repair(level)
            copy = self._repairs[level].copy(builder, call.arguments, solution)
        goal = copy[level.goal]
        if level.kind in QUANTIFIERS:
            condition = builder.implication(*((call, goal) if solution is None else (goal, call)))
        else:
            terms = [copy[term] for term in level.body.terms]
            terms[0] = builder.clamp(terms[0], call.lower, call.upper)
            worst = call.upper if level.kind in MINIMA else call.lower
            if solution is None:
                reached = [builder.same(builder.output(call, i), t) for i, t in enumerate(terms)]
                # At its worst value the output may be undefined or clamped.
                trivial = worst == level.undefined or call.data[1:] != level.ranges[0]
                excused = builder.equals(call, worst) if trivial else builder.false
                condition = builder.disjunction([excused, builder.conjunction([goal, *reached])])
            else:
                pair = (call, terms[0]) if level.kind in MINIMA else (terms[0], call)
                condition = builder.implication(goal, builder.less_or_equal(*pair))
                self._poster.prepare([terms[0]])
                sign = 1 if level.kind in MINIMA else -1
                post_knapsack_bounds(self._poster, terms[0], sign, self._capacities)
        if not level.calls:
            return condition, []
        inner = [copy[node] for node in level.calls if copy[node].operation == op.CALL]
        wishes = polarities(reachable([condition]), {condition: UP})
        return condition, [(node, wishes.get(node, 0)) for node in inner]
