"""Puts the parts of one search together: its engine, its circuit and its branching."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from ncp_fzn.encoding.encoder import Encoder
from ncp_fzn.engine import branching
from ncp_fzn.engine.restarts import Restarts
from ncp_fzn.ir.keys import decode
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.logic import distinct_conjuncts
from ncp_fzn.ir.nodes import Node, Number, Restriction
from ncp_fzn.methods.plan import Context
from ncp_fzn.methods.strategies import (
    annotated_groups,
    annotated_restarts,
    default_restarts,
    make_brancher,
)
from ncp_fzn.rewrites.problem import Problem
from ncp_fzn.rewrites.unroll import Unroll
from ncp_fzn.search.cdcl import SearchParts
from ncp_fzn.search.circuit import Circuit
from ncp_fzn.tuning import TINY_LOCALS, TINY_SPACE

_FIRST_ACTIVITY = 1e-6  # orders the locals until the first conflict, which outweighs it


def is_tiny(level: Level) -> bool:
    """Whether to search it without nogoods, by flipping decisions in order."""
    return level.space <= TINY_SPACE and len(level.body.locals) <= TINY_LOCALS


def lowered(context: Context, level: Level, valued: Sequence[Node]) -> Problem:
    """The level after the rewrites. A tiny one gains nothing from unrolling its inner levels."""
    problem = Problem.of(level, valued)
    if context.options.free_search and problem.search:
        problem = problem._replace(search=()).with_calls()
    return context.pipeline.run(problem, without=(Unroll,) if is_tiny(level) else ())


class Assembly:
    """A problem, posted to an engine of its own. The root has no `level`."""

    def __init__(self, context: Context, problem: Problem, level: Level | None) -> None:
        self.context = context
        self.problem = problem
        self.level = level
        self.tiny = level is not None and is_tiny(level)
        self.goals = distinct_conjuncts(problem.conditions)
        self._admitted = 0
        self.encoder = Encoder(context.builder, problem.inputs, list(problem.calls), self.tiny)
        view = self.encoder.view
        self.locals = list(map(view, problem.variables))
        # Restrictions come first, so that the variables made after them are narrow.
        self.encoder.prepare([n for n in reversed(problem.valued) if isinstance(n, Restriction)])
        self.encoder.require_all(self.goals)
        self.valued = list(map(self.encoder.exact_view, problem.valued))

    @cached_property
    def circuit(self) -> Circuit:
        problem = self.problem
        if self.level is None and not problem.calls:  # a flat root has no use for it
            return Circuit(self.encoder, ())
        return Circuit(self.encoder, [*self.goals, *problem.valued, *problem.variables])

    def gates(self, nodes: Sequence[Node]) -> list[int]:
        offsets = self.circuit.offsets
        return [offsets[node] for node in nodes] if offsets else []

    def value(self, node: Node) -> Number:
        """At a solution: the value of a variable or a valued node of the problem."""
        return decode(node, self.encoder.engine.lower(self.encoder.view(node)))

    def parts(self, enumerating: bool, in_order: bool = False) -> SearchParts:
        """`in_order` asks for the search of a tiny level, whatever the size of this one."""
        context, encoder = self.context, self.encoder
        in_order = in_order or self.tiny
        chronological = in_order or not context.options.learn
        groups = annotated_groups(encoder, self.problem.search, enumerating)
        circuit = self.circuit
        restarts: Restarts = annotated_restarts(None)
        if enumerating or chronological:
            order = branching.INPUT_ORDER if in_order else branching.FIRST_FAIL
            groups.append((self.locals, order, branching.MINIMUM))
        else:
            self.admit_variables()
            if not groups:
                restarts = default_restarts()
        return SearchParts(
            self.level,
            context.shared,
            context.solver_for,
            encoder.engine,
            circuit,
            self.locals,
            self.gates(self.goals),
            self.gates(self.problem.valued),
            make_brancher(encoder, groups, context.options.seed),
            restarts,
            chronological,
        )

    def admit_variables(self) -> None:
        """Let VSIDS branch on all new variables; until conflicts say otherwise, on the locals."""
        vsids, branchable = self.encoder.engine.vsids, self.encoder.branchable
        if not self._admitted:
            vsids.admit_in_order(self.locals, _FIRST_ACTIVITY, False)
        vsids.admit_in_order(branchable[self._admitted :], 0.0, True)
        self._admitted = len(branchable)
