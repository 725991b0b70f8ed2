"""The search of the root level."""

from __future__ import annotations

from collections.abc import Callable

from ncp_fzn.encoding.variables import decode
from ncp_fzn.frontend.root_level import Program
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.nodes import Node, Number
from ncp_fzn.methods.assembly import Assembly
from ncp_fzn.methods.strategies import annotated_restarts, default_restarts
from ncp_fzn.native.vector import IntVector
from ncp_fzn.search.enumeration import ListingSearch
from ncp_fzn.search.root_search import RootSearch
from ncp_fzn.solving.pool import Workspace


class Root:
    """`visit` is called at each solution, reads it through `value`, and says whether to go on."""

    def __init__(self, program: Program, workspace: Workspace, visit: Callable[[], bool]) -> None:
        self.program = program
        self.workspace = workspace
        options = workspace.options
        variables = list(program.variables.values())
        shown = [node for row in program.outputs for node in row if node.operation != op.CONSTANT]
        objective = [program.objective] if program.objective else []
        # A fraction is optimised through its numerator, where "better" is a whole step.
        self.terms = [
            node.arguments[0] if node.operation == op.RATIO and not node.arguments[0].wide else node
            for node in objective
        ]
        warm = [node for node, _ in program.warm_start]
        valued = [*program.restrictions, *self.terms, *objective, *shown, *warm]
        self.assembly = assembly = Assembly(workspace, (), variables)
        assembly.post(program.constraints, valued, program.search, bool(variables), program.nested)
        many = not objective and (options.all_solutions or options.solution_limit > 1)
        self.search: RootSearch | ListingSearch
        if many and set(shown).issuperset(variables):  # all solutions differ in their output
            self.search = assembly.finish(ListingSearch, 1, enumerating=True, tiny=False)
        else:
            self.search = self._single_solutions(shown, many)
        listing = isinstance(self.search, ListingSearch)
        if program.restart and program.restart.arguments:
            flags = {"-f": options.free_search, "--no-learn": not options.learn, "-a": listing}
            if flag := next(filter(flags.get, flags), None):
                program.ignored_annotations.append(
                    f"{program.restart.name} is ignored with {flag}."
                )
        self.search.visit = visit
        self.search.single_use = True
        for node, value in program.warm_start:
            self.search.brancher.aim_at(assembly.view(node), value)

    def _single_solutions(self, shown: list[Node], many: bool) -> RootSearch:
        assembly, program = self.assembly, self.program
        search = assembly.finish(RootSearch, 1, enumerating=False, tiny=False)
        search.floating = any(assembly.lowered(term).floating for term in self.terms)
        search.distinct = IntVector(list(map(assembly.view, shown)) if many else [])
        if self.workspace.options.free_search:
            search.alternating = bool(program.search) and not search.chronological
            search.restarts = default_restarts()
        elif program.search or program.restart:
            search.restarts = annotated_restarts(program.restart)
        if search.chronological:  # without nogoods, starting over would lose all progress
            search.restarts = annotated_restarts(None)
        for variable, node in program.unbounded.variables.items() if program.unbounded else ():
            if node.wide and variable in program.variables:  # begin near zero, not at a far bound
                search.engine.vsids.prefer(assembly.view(program.variables[variable]), 0)
        assembly.optimise(search, self.terms, not program.maximising)
        return search

    def value(self, node: Node) -> Number:
        """The value of a variable, an output or the objective."""
        return node.data if node.operation == op.CONSTANT else self.assembly.value(node)

    def bound(self) -> Number | None:
        """No solution that is still to be found has a better objective."""
        objective = self.program.objective
        if objective is None:
            return None
        side = int(self.program.maximising)
        key = self.assembly.encoder.engine.lower_at_root(self.assembly.view(objective) ^ side)
        return decode(objective, -key if side else key)

    def run(self) -> bool:
        """Whether the search ran out of solutions."""
        self.search.begin(0, 0)
        self.workspace.driver.run(self.search)
        return self.search.exhausted
