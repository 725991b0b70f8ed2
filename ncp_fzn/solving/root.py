"""The search of the root level."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from ncp_fzn.evaluation.lazy import Evaluation
from ncp_fzn.evaluation.steps import Steps, completed
from ncp_fzn.ir.keys import decode
from ncp_fzn.ir.nodes import Constant, Node, Number
from ncp_fzn.ir.program import Program
from ncp_fzn.limits import ENGINE_LIMIT
from ncp_fzn.methods.assembly import Assembly
from ncp_fzn.methods.optimise import aim
from ncp_fzn.methods.plan import RootRequest
from ncp_fzn.methods.strategies import annotated_restarts, default_restarts
from ncp_fzn.rewrites.problem import Aim, Problem
from ncp_fzn.rewrites.unroll import Unroll
from ncp_fzn.search.bounds import Bounds
from ncp_fzn.search.enumeration import ListingSearch
from ncp_fzn.search.root_search import RootSearch
from ncp_fzn.solving.pool import SolverPool

if TYPE_CHECKING:
    from ncp_fzn.rewrites.continuous_part import ContinuousPart


def root_problem(program: Program, pool: SolverPool) -> tuple[Problem, dict[Node, Node]]:
    """The root after the rewrites, and what its valued nodes have become."""
    plain = problem = Problem.of_root(program)
    if program.nested:
        if program.objective and not (program.search or program.warm_start):
            direction = 1 if program.maximising else -1
            problem = problem._replace(aim=Aim(len(program.restrictions), direction))
        # With nothing to decide, each call runs once, and unrolling could only cost time.
        problem = pool.pipeline.run(
            problem.with_calls(), without=() if plain.variables else (Unroll,)
        )
    return problem, dict(zip(plain.valued, problem.valued, strict=True))


class Root:
    """The engine's search of the root. Any continuous variables become an inner level of it.

    A root that is `single_use` cannot take back what its aggregators have told it.
    """

    def __init__(
        self, request: RootRequest, pool: SolverPool, bounds: Bounds, single_use: bool
    ) -> None:
        self._request, self._pool = request, pool
        self._part: ContinuousPart | None = None
        if request.program.is_continuous():
            from ncp_fzn.rewrites import continuous_part  # few runs get here

            self._part, self._oracle = (
                continuous_part.ContinuousPart(request.program),
                pool.new_oracle(),
            )
        self.program = program = self._part.program if self._part else request.program
        problem, self._lowered = root_problem(program, pool)
        self.assembly = Assembly(pool, problem, None)
        single_use = single_use or not problem.calls
        options, shown, visit = pool.options, program.shown(), self._visit
        self.is_listing = many = request.is_listing and self._part is None
        self.search: RootSearch | ListingSearch
        listing = many and set(shown).issuperset(problem.variables)  # no two solutions look alike
        if listing:
            parts = self.assembly.parts(enumerating=True)._replace(single_use=single_use)
            self.search = ListingSearch(parts, visit)
        else:
            self.search = self._single_solutions(shown if many else [], visit, single_use)
        if program.restart and program.restart.arguments:
            flags = {"-f": options.free_search, "--no-learn": not options.learn, "-a": listing}
            if flag := next(filter(flags.get, flags), None):
                ignored = f"{program.restart.name} is ignored with {flag}."
                program.ignored_annotations.append(ignored)
        for node, value in program.warm_start:
            self.search.brancher.aim_at(self._view(node), value)
        self.search.bounds = bounds
        pool.assembled(self.assembly, self.search)

    def _single_solutions(
        self, distinct: list[Node], visit: Callable[[], bool], single_use: bool
    ) -> RootSearch:
        program = self.program
        parts = self.assembly.parts(enumerating=False)._replace(single_use=single_use)
        if parts.chronological:  # without nogoods, starting over would lose all progress
            pass
        elif self._pool.options.free_search:
            parts = parts._replace(restarts=default_restarts(), alternating=bool(program.search))
        elif program.search or program.restart:
            parts = parts._replace(restarts=annotated_restarts(program.restart))
        for variable, node in program.unbounded.variables.items() if program.unbounded else ():
            if node.wide and variable in program.variables:  # begin near zero, not at a far bound
                parts.engine.vsids.prefer(self._view(program.variables[variable]), 0)
        terms = [self._lowered[term] for term in program.optimised()]
        parts, objective = aim(self.assembly, parts, terms, not program.maximising)
        search = RootSearch(parts, objective, list(map(self._view, distinct)), visit)
        search.on_publish = self._publish
        return search

    def lowered(self, node: Node) -> Node:
        """What the rewrites have made of a variable, an output, a restriction or the objective."""
        return self._lowered.get(node, node)

    def _view(self, node: Node) -> int:
        return self.assembly.encoder.view(self.lowered(node))

    def value(self, node: Node) -> Number:
        """The value of a variable, an output or the objective."""
        if isinstance(node, Constant):
            return node.value
        return decode(node, self.search.engine.lower(self._view(node)))

    def bound(self) -> Number | None:
        """No solution that is still to be found has a better objective."""
        objective = self.program.objective
        if objective is None:
            return None
        side = int(self.program.maximising)
        key = self.search.engine.lower_at_root(self._view(objective) ^ side)
        if not objective.floating and abs(key) > ENGINE_LIMIT:
            return None
        return decode(objective, -key if side else key)

    def _publish(self) -> None:
        if (bound := self.bound()) is not None:
            self.search.bounds.prove_limit(bound)

    def _visit(self) -> bool:
        if self._part is None:
            return self._request.report(self.value)
        return self._request.report(completed(self._with_continuous_values(self._part)).__getitem__)

    def _with_continuous_values(self, part: ContinuousPart) -> Steps[dict[Node, Number]]:
        """The engine's ints, and the best continuous values for them."""
        ints = part.program.variables.values()
        evaluation = Evaluation(self._oracle, {}, {node: self.value(node) for node in ints})
        inputs = yield from evaluation.of(part.arguments)
        answer = yield from self._oracle.solve(part.level, inputs, True)
        evaluation.values.update(zip(part.variables, answer.witness, strict=True))
        yield from evaluation.of(
            [*self._request.program.roots(), *self._request.program.optimised()]
        )
        return evaluation.values
