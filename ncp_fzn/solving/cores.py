"""The fewest clues, or the cheapest choices, that make the root's aggregators agree.

This is the implicit hitting set method. A *core* is a set of clues of which every solution has one.
The cheapest set that meets all known cores bounds the objective. If that set is no solution, the
proof of this gives another core.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ncp_fzn.aggregators.quantifier import Exists
from ncp_fzn.ir.level import Body, Level, LocalName, Strategy
from ncp_fzn.ir.nodes import Node, Number, Restriction, Variable, reachable
from ncp_fzn.ir.program import Program
from ncp_fzn.linear.evaluation import Answer, Evaluation, Steps
from ncp_fzn.search.hitting_sets import EXHAUSTED, FOUND, HittingSets
from ncp_fzn.solving.clues import Clues
from ncp_fzn.solving.pool import SolverPool
from ncp_fzn.solving.root import plain_root
from ncp_fzn.tuning import HITTING_STEPS_PER_TURN

Visit = Callable[[Callable[[Node], Number]], None]


class CoreSearch:
    """`visit` is given each better solution, and `bound` each better bound on the objective."""

    def __init__(
        self,
        program: Program,
        clues: Clues,
        pool: SolverPool,
        visit: Visit,
        bound: Callable[[int], None],
    ) -> None:
        self._program = program
        self._clues = clues
        self._visit = visit
        self._bound = bound
        self._counters = pool.counters
        self._oracle = pool.new_oracle()
        self._level = _within_allowed(program, clues.literals)
        self._sets = HittingSets(clues.costs)
        self._incumbent = sum(clues.costs) + 1  # its cost

    def offer(self, objective: Number) -> None:
        """Take the objective of a solution."""
        self._incumbent = abs(objective - self._clues.best)
        self._sets.limit = min(self._sets.limit, self._incumbent - 1)

    def steps(self) -> Steps[None]:
        """The limit on the cost rises until a solution keeps it."""
        sets, costs, least = self._sets, self._clues.costs, 0
        while least < self._incumbent:
            status = sets.search(HITTING_STEPS_PER_TURN)
            if status == FOUND and not (yield from self._try(sets.chosen())):
                least = self._incumbent
            elif status == EXHAUSTED:
                least = min(sets.least_excess, self._incumbent)
                sets.restart(min(max(least, sets.limit + min(costs)), self._incumbent - 1))
            else:
                yield
                continue
            self._bound(self._clues.best + (-least if self._program.maximising else least))

    def _try(self, allowed: list[int]) -> Steps[bool]:
        """Find a solution with these clues, or a core. False if no clues at all would do."""
        answer = yield from self._oracle.solve(self._level, allowed, True)
        if answer.outputs[0]:
            variables = self._program.variables.values()
            values: dict[Node, Number] = dict(zip(variables, answer.witness, strict=True))
            evaluation = Evaluation(self._oracle, {}, values)
            yield from evaluation.of(plain_root(self._program).valued)
            assert self._program.objective is not None
            if abs(evaluation.values[self._program.objective] - self._clues.best) < self._incumbent:
                self._visit(lambda node: evaluation.values.get(node, node.lower))
            return True
        # A short core rules out far more, so each clue that does not help is taken out of it.
        core = _core_of(answer)
        for clue in sorted(core, key=self._clues.costs.__getitem__):
            if clue in core:
                allowed = [int(other == clue or other not in core) for other in range(len(allowed))]
                answer = yield from self._oracle.solve(self._level, allowed, True)
                core = core if answer.outputs[0] else _core_of(answer)
        if core:
            self._sets.add(list(core))
            self._counters["cores"] += 1
        return bool(core)


def _core_of(refutation: Answer) -> set[int]:
    return {clue for clue, (_, most) in enumerate(refutation.no_better) if most < 1}


def _within_allowed(program: Program, literals: Sequence[Node]) -> Level:
    """A level with an input for each clue: whether some solution has only the allowed ones."""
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
    clues = tuple(copy[literal] for literal in literals)
    goal = builder.conjunction(
        [*map(copy.__getitem__, conditions), *map(builder.implication, clues, inputs)]
    )
    names = (LocalName("", (), False, helper=True),) * len(variables)
    # With all the allowed clues, the aggregators give their most telling results.
    search = (Strategy(clues, "input_order", "indomain_max"),)
    return builder.level(Exists(), Body(inputs, local_nodes, names, goal, (), None, search))
