"""The search of the root level."""

from __future__ import annotations

from collections.abc import Callable

from ncp_fzn.ir.keys import decode, encode
from ncp_fzn.ir.nodes import Constant, Node, Number, Ratio
from ncp_fzn.ir.program import Program
from ncp_fzn.methods.assembly import Assembly
from ncp_fzn.methods.optimise import aim
from ncp_fzn.methods.strategies import annotated_restarts, default_restarts
from ncp_fzn.rewrites.problem import Aim, Problem
from ncp_fzn.rewrites.unroll import Unroll
from ncp_fzn.search.enumeration import ListingSearch
from ncp_fzn.search.root_search import RootSearch
from ncp_fzn.solving.pool import SolverPool


def _optimised(program: Program) -> list[Node]:
    """A fraction is optimised through its numerator, where "better" is a whole step."""
    objective = program.objective
    if isinstance(objective, Ratio) and not objective.numerator.wide:
        return [objective.numerator]
    return [objective] if objective else []


def _shown(program: Program) -> list[Node]:
    return [node for row in program.outputs for node in row if not isinstance(node, Constant)]


def plain_root(program: Program) -> Problem:
    """The root before any rewrite, and without a list of its calls."""
    valued = [*program.restrictions, *_optimised(program), *filter(None, [program.objective])]
    valued += [*_shown(program), *(node for node, _ in program.warm_start)]
    return Problem(
        (), list(program.variables.values()), program.constraints, valued, program.search
    )


def root_problem(program: Program, pool: SolverPool) -> tuple[Problem, dict[Node, Node]]:
    """The root after the rewrites, and what its valued nodes have become."""
    plain = problem = plain_root(program)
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
    """`visit` is called at each solution, reads it through `value`, and says whether to go on.

    A root that is `single_use` cannot take back what its aggregators have told it.
    """

    def __init__(
        self, program: Program, pool: SolverPool, visit: Callable[[], bool], single_use: bool = True
    ) -> None:
        self.program = program
        self._pool = pool
        problem, self._lowered = root_problem(program, pool)
        self.assembly = Assembly(pool, problem, None)
        single_use = single_use or not problem.calls
        options, shown = pool.options, _shown(program)
        many = not program.objective and (options.all_solutions or options.solution_limit > 1)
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
        pool.driver.solvers.append(self.search)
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
        terms = [self._lowered[term] for term in _optimised(program)]
        parts, objective = aim(self.assembly, parts, terms, not program.maximising)
        return RootSearch(parts, objective, list(map(self._view, distinct)), visit)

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
        return decode(objective, -key if side else key)

    def limit_to(self, objective: int) -> None:
        """Take a proof that no solution has a better int objective."""
        assert isinstance(self.search, RootSearch)
        self.search.limit_to(objective if self.program.maximising else -objective)

    def worth(self, value: Callable[[Node], Number]) -> int:
        """A solution's objective as the search sees it: a key, of which more is better."""
        key = encode(value(_optimised(self.program)[0]))
        return key if self.program.maximising else -key

    def improve_on(self, value: Callable[[Node], Number]) -> None:
        """From now on, look only for solutions that beat this one, which was found elsewhere."""
        assert isinstance(self.search, RootSearch)
        self.search.improve_on(self.worth(value))
