"""The cheapest choices that satisfy the root's aggregators, such as the fewest clues of a puzzle.

This is the implicit hitting set method (Davies and Bacchus 2011). A *core* is a set of soft
literals of which every solution has one. The cheapest set that meets all known cores bounds the
objective. If that set is no solution, the proof of this gives another core.
"""

from __future__ import annotations

from collections.abc import Sequence

from ncp_fzn.aggregators.quantifier import Exists
from ncp_fzn.evaluation.lazy import Evaluation
from ncp_fzn.evaluation.oracle import Answer
from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.ir.level import Body, Level, LocalName, Strategy
from ncp_fzn.ir.nodes import Node, Number, Restriction, Variable, reachable
from ncp_fzn.ir.program import Program
from ncp_fzn.methods.plan import Context, RootRequest
from ncp_fzn.methods.soft_literals import SoftLiterals
from ncp_fzn.rewrites.problem import Problem
from ncp_fzn.search.hitting_sets import EXHAUSTED, FOUND, HittingSets
from ncp_fzn.search.step_solver import StepSolver
from ncp_fzn.tuning import (
    CORE_SHARE,
    HITTING_STEPS_PER_TURN,
    HITTING_STEPS_PER_WORK,
    LEAST_CORE_SHARE,
)


class CoreSearch(StepSolver):
    """The limit on the cost rises until a solution keeps it."""

    def __init__(self, context: Context, request: RootRequest, soft: SoftLiterals) -> None:
        super().__init__(None, context.shared)
        self._request, self._soft, self._counters = request, soft, context.counters
        self._oracle = context.new_oracle()
        self._within = _within_allowed(request.program, soft.literals)
        self._sets = HittingSets(soft.costs)
        self._incumbent = sum(soft.costs) + 1  # its cost
        self._limit = soft.best

    def share(self, spent: int, total: int) -> float:
        """It is worth most while no other member has proved a better limit."""
        is_behind = self.bounds.direction * (self._limit - self.bounds.limit()) > 0
        return LEAST_CORE_SHARE if is_behind else CORE_SHARE

    def synchronise(self) -> bool:
        if self.bounds.terms:
            self._incumbent = abs(self.bounds.terms[0] - self._soft.best)
            self._sets.limit = min(self._sets.limit, self._incumbent - 1)
        return False

    def steps(self) -> Steps[bool]:
        sets, costs, least = self._sets, self._soft.costs, 0
        while least < self._incumbent:
            status = sets.search(HITTING_STEPS_PER_TURN)
            self.shared.charge((HITTING_STEPS_PER_TURN - sets.steps_left) // HITTING_STEPS_PER_WORK)
            if status == FOUND and not (yield from self._try(sets.chosen())):
                break
            if status == EXHAUSTED:
                least = min(sets.least_excess, self._incumbent)
                sets.restart(min(max(least, sets.limit + min(costs)), self._incumbent - 1))
                self._limit = self._soft.best - self.bounds.direction * least
                self.bounds.prove_limit(self._limit)
            yield
        self.bounds.close()
        return True

    def _try(self, allowed: list[int]) -> Steps[bool]:
        """Find a solution with these literals, or a core. False if no literals at all would do."""
        answer = yield from self._oracle.solve(self._within, allowed, True)
        if answer.outputs[0]:
            variables = self._request.program.variables.values()
            values: dict[Node, Number] = dict(zip(variables, answer.witness, strict=True))
            evaluation = Evaluation(self._oracle, {}, values)
            yield from evaluation.of(Problem.of_root(self._request.program).valued)
            self._request.report(lambda node: evaluation.values.get(node, node.lower))
            self.synchronise()
            return True
        # A short core rules out far more, so each literal that does not help is taken out of it.
        core = _core_of(answer)
        for literal in sorted(core, key=self._soft.costs.__getitem__):
            if literal in core:
                allowed = [
                    int(other == literal or other not in core) for other in range(len(allowed))
                ]
                answer = yield from self._oracle.solve(self._within, allowed, True)
                core = core if answer.outputs[0] else _core_of(answer)
        if core:
            self._sets.add(list(core))
            self._counters["cores"] += 1
        return bool(core)


def _core_of(refutation: Answer) -> set[int]:
    return {literal for literal, (_, most) in enumerate(refutation.no_better) if most < 1}


def _within_allowed(program: Program, literals: Sequence[Node]) -> Level:
    """A level with an input for each literal: whether some solution has only the allowed ones."""
    builder = program.builder
    variables = list(program.variables.values())
    copy: dict[Node, Node] = {v: builder.local(i, v.domain) for i, v in enumerate(variables)}
    local_nodes = tuple(node for node in copy.values() if isinstance(node, Variable))
    conditions = list(program.constraints)
    for node in reachable([*conditions, *program.restrictions, *literals]):
        if isinstance(node, Restriction):  # within a level, its bounds must be asked for
            operand = copy[node.arguments[0]]
            inside = builder.member(node.arguments[0], ((node.lower, node.upper),))
            conditions.append(inside)
            copy[node] = builder.clamp(operand, node.lower, node.upper)
        else:
            builder.substitute([node], copy)
    builder.substitute(reachable(conditions), copy)
    inputs = tuple(builder.input(position, 0, 1) for position in range(len(literals)))
    copies = tuple(copy[literal] for literal in literals)
    goal = builder.conjunction(
        [*map(copy.__getitem__, conditions), *map(builder.implication, copies, inputs)]
    )
    names = (LocalName("", (), False, helper=True),) * len(variables)
    # With all the allowed literals, the aggregators give their most telling results.
    search = (Strategy(copies, "input_order", "indomain_max"),)
    return builder.level(Exists(), Body(inputs, local_nodes, names, goal, (), None, search))
