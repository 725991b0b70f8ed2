"""Puts one search together: its engine, its circuit, its branching and its calls."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeVar

from ncp_fzn.encoding.encoder import Encoder
from ncp_fzn.encoding.variables import decode, encode
from ncp_fzn.engine import branching
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.level import Strategy
from ncp_fzn.ir.nodes import Node, Number, conjuncts, reachable
from ncp_fzn.ir.polarity import DOWN, UP, polarities
from ncp_fzn.methods.capacities import Capacity, find_capacities, post_knapsack_bounds
from ncp_fzn.methods.relax import Relaxer, improving, is_relaxable
from ncp_fzn.methods.strategies import annotated_groups, default_restarts, make_brancher
from ncp_fzn.methods.wiring import wire
from ncp_fzn.native.vector import IntVector
from ncp_fzn.search.branch_and_bound import BranchAndBound
from ncp_fzn.search.cdcl import Search
from ncp_fzn.search.enumeration import ListingSearch
from ncp_fzn.search.root_search import RootSearch

if TYPE_CHECKING:
    from ncp_fzn.solving.pool import Workspace

AnySearch = TypeVar("AnySearch", bound=Search)

WORK_PER_COPIED_NODE = 150  # what copying a node costs, in trail entries of search


class Assembly:
    """Use `post`, then `finish`, then for an optimising search `optimise`.

    Its methods take nodes as they were before lowering.
    """

    def __init__(
        self, workspace: Workspace, inputs: Sequence[Node], variables: Sequence[Node]
    ) -> None:
        self.workspace = workspace
        self.encoder = Encoder(workspace.builder)
        self.inputs = inputs
        self.variables = variables
        self.goals: list[Node] = []
        self.offsets: dict[Node, int] = {}
        self._lowered: dict[Node, Node] = {}
        self._valued: list[Node] = []
        self._strategies: list[Strategy] = []
        self._admitted = 0
        self._capacities: list[Capacity] = []
        for node in (*inputs, *variables):
            self.encoder.view(node)
        self.encoder.input_views = 2 * len(inputs) + 2

    def post(
        self,
        conditions: Sequence[Node],
        valued: Sequence[Node],
        strategies: Sequence[Strategy],
        unroll: bool,
        nested: bool = True,
    ) -> None:
        """Require the conditions, and give each of the `valued` nodes a variable."""
        searched = [node for strategy in strategies for node in strategy.nodes]
        if nested:
            self._lowered = self.workspace.lowering.lower([*valued, *searched], conditions, unroll)
        self._valued = list(map(self.lowered, valued))
        self._strategies = [
            Strategy(tuple(map(self.lowered, nodes)), *choices) for nodes, *choices in strategies
        ]
        self.goals = list(dict.fromkeys(g for c in conditions for g in conjuncts(self.lowered(c))))
        encoder = self.encoder
        # Restrictions come first, so that the variables made after them are narrow.
        encoder.prepare([node for node in self._valued if node.operation == op.RESTRICT][::-1])
        for goal in self.goals:
            encoder.require(goal)
        for node in self._valued:
            encoder.view(node)

    def lowered(self, node: Node) -> Node:
        return self._lowered.get(node, node)

    def view(self, node: Node) -> int:
        return self.encoder.view(self.lowered(node))

    def offset(self, node: Node) -> int:
        return self.offsets[self.lowered(node)]

    def value(self, node: Node) -> Number:
        """At a solution: the value of a variable or a valued node."""
        return decode(node, self.encoder.engine.lower(self.view(node)))

    def finish(
        self, kind: type[AnySearch], outputs: int, enumerating: bool, tiny: bool
    ) -> AnySearch:
        encoder, workspace = self.encoder, self.workspace
        options = workspace.options
        groups = annotated_groups(encoder, self._strategies, enumerating)
        # A flat root has no use for a circuit.
        wired = bool(encoder.calls or self.inputs) or kind not in (RootSearch, ListingSearch)
        roots = [*self.goals, *self._valued] if wired else []
        circuit, self.offsets = wire(encoder, roots, self.variables if wired else ())
        bounds = [b for node in self.inputs for b in (encode(node.lower), -encode(node.upper))]
        search = kind(circuit, encoder.engine, workspace.tracker, bounds, outputs)
        search.locals = IntVector(list(map(encoder.view, self.variables)))
        search.goals = IntVector([self.offsets[goal] for goal in self.goals] if wired else [])
        search.chronological = tiny or not options.learn
        search.make_child = lambda site: workspace.search_for_call(encoder.calls[site])
        if enumerating or search.chronological:
            order = branching.INPUT_ORDER if tiny else branching.FIRST_FAIL
            groups.append((search.locals.to_list(), order, branching.MINIMUM))
        else:
            self._admit_variables()
            if not groups:
                search.restarts = default_restarts()
        search.brancher = make_brancher(encoder, groups, options.seed)
        search.brancher.by_activity = not groups
        workspace.driver.searches.append(search)
        if workspace.checker is not None:
            workspace.checker.watch_clauses(self, search)
        return search

    def _admit_variables(self) -> None:
        """Until conflicts say otherwise, branch on the locals, in their order."""
        vsids, branchable = self.encoder.engine.vsids, self.encoder.branchable
        if not self._admitted:
            for position, node in enumerate(self.variables):
                vsids.admit(self.encoder.view(node), 1e-6 / (1 + position), False)
        for view in branchable[self._admitted :]:
            vsids.admit(view, 0.0, True)
        self._admitted = len(branchable)

    def optimise(self, search: BranchAndBound, terms: Sequence[Node], minimising: bool) -> None:
        terms = list(map(self.lowered, terms))
        search.sign = minimising
        search.terms = IntVector([self.encoder.view(term) ^ minimising for term in terms])
        search.term_nodes = IntVector([self.offsets[term] for term in terms if self.offsets])
        if search.chronological:
            return
        narrow = bool(terms) and not any(term.floating or term.wide for term in terms)
        search.probing = narrow and search.brancher.by_activity
        wishes = dict.fromkeys(terms, DOWN if minimising else UP)
        self._capacities = find_capacities(self.goals) if terms or self.encoder.calls else []
        if terms:
            self._prefer_good_values(polarities(reachable(terms), wishes))
            post_knapsack_bounds(self.encoder, terms[0], -1 if minimising else 1, self._capacities)
        if self.encoder.calls:
            for goal in self.goals:
                wishes[goal] = wishes.get(goal, 0) | UP
            roots = [*self.goals, *self._valued]
            for node in self._valued:
                if node.operation == op.RESTRICT:
                    wishes.setdefault(node, 0)
            self._relax(search, polarities(reachable(roots), wishes))

    def _prefer_good_values(self, wishes: dict[Node, int]) -> None:
        for node in self.variables:
            if wishes.get(node) == UP:
                self.encoder.engine.vsids.prefer(self.encoder.view(node), node.upper)

    def _relax(self, search: Search, wishes: dict[Node, int]) -> None:
        """Give each call the copies that can contradict what this level wishes of it."""
        encoder, workspace = self.encoder, self.workspace
        relaxer = Relaxer(encoder, workspace.copies, workspace.last_solution, self._capacities)
        witnessed = []
        for call, site in zip(encoder.calls, search.circuit.sites, strict=True):
            level = call.data[0]
            if call.arguments and is_relaxable(level):
                wish = wishes.get(call, 0)
                if wish & improving(level):
                    witnessed.append(call)
                if wish & ~improving(level):
                    site.refinement_cost = WORK_PER_COPIED_NODE * level.chain_size

        def refine(site: int, solution: list[int]) -> None:
            relaxer.add_refinement(encoder.calls[site], solution)
            self._admit_variables()

        search.refine = refine
        relaxer.add_witnesses(witnessed)
        self._admit_variables()
