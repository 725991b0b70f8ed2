"""Reads the definitions of equations, and their calls.

A call is needed only where it is written, so it must never become an input of the level around it,
as other expressions over outer variables do. Each body gets its own copy instead.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import cast

from ncp_fzn.errors import NcpError
from ncp_fzn.flatzinc.ast import Argument, Constraint, Variable
from ncp_fzn.frontend.bodies import BodyReader, Step, run_steps
from ncp_fzn.frontend.bookkeeping import always_holds
from ncp_fzn.frontend.definedness import Lost
from ncp_fzn.frontend.definitions import (
    CALLS,
    EQUATION_MARKERS,
    LOCAL_MARKERS,
    Definitions,
    Rule,
    ill_formed,
    is_definition,
    variables_in,
)
from ncp_fzn.frontend.scopes import Conjuncts, Scopes
from ncp_fzn.ir import nodes as ir
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.equations import (
    KINDS,
    Definition,
    Equation,
    EquationFinder,
    Kind,
    Lookup,
    opaque_call,
)
from ncp_fzn.ir.level import Body
from ncp_fzn.ir.nodes import Node, reachable

_CALLERS = {"bool": "ncp_call_bool", "int": "ncp_call", "float": "ncp_call_float"}
_GUARDS = ("fzn_ncp_defined", "fzn_if_then_else_partiality")


def _signature(constraint: Constraint) -> tuple[str, Kind, int]:
    """Of a marker or a call: the equation's name, the type and the number of state variables."""
    name, state = constraint.arguments[:2]
    if type(name) is not str or type(state) is not list:
        raise ill_formed(constraint)
    return name, cast(Kind, constraint.name.rpartition("_")[2]), len(state)


class EquationReader(BodyReader):
    """A translation that also reads equations."""

    def __init__(
        self, definitions: Definitions, scopes: Scopes, builder: Builder, lost: Lost
    ) -> None:
        super().__init__(definitions, scopes, builder, lost)
        self._equations: dict[str, Equation] = {}
        self._reads_equations = builder.may_fail = EquationFinder().reads
        self._bodies: list[tuple[Equation, Constraint, Conjuncts]] = []
        self._has_empty_definition = False
        # The compiler guards a partial operation by a condition that also pins its operand.
        self._pinning = {
            read for rule in definitions.of if rule and rule.cases for read in rule.reads
        }
        for rule in definitions.rules:
            if is_definition(rule.constraint):
                self._declare(rule.constraint)

    def _declare(self, definition: Constraint) -> None:
        _, body, holds = definition.arguments
        if holds is not True:
            raise NcpError(
                "an ncp_define stands inside a body or under a condition. Make it a constraint "
                "item of its own: constraint ncp_define(let { ... } in ncp_equation(...));"
            )
        conjuncts = self.scopes.conjuncts_of(body)
        if any(item is False for item in conjuncts.constraints):  # its name is lost with the rest
            self._has_empty_definition = True
            return
        markers = conjuncts.marked(EQUATION_MARKERS)
        if len(markers) != 1 or len(conjuncts.markers) > len(conjuncts.marked(LOCAL_MARKERS)) + 1:
            raise NcpError(
                "a body of ncp_define needs exactly one ncp_equation, and no ncp_term, ncp_require "
                'or ncp_search. Write let { ... } in ncp_equation("name", [state], value).'
            )
        equation = Equation(*_signature(markers[0]))
        if self._equations.setdefault(equation.name, equation) is not equation:
            raise NcpError(f'the equation "{equation.name}" is defined twice. Rename one of them.')
        self._bodies.append((equation, markers[0], conjuncts))

    def read_definitions(self) -> None:
        """Once the root's variables are known."""
        for equation, marker, conjuncts in self._bodies:
            run_steps(self._define(equation, marker, conjuncts))

    def _value(self, rule: Rule) -> Step:
        if is_definition(rule.constraint):
            return self.builder.true, self.builder.true
        if rule.constraint.name not in CALLS:
            return (yield from super()._value(rule))
        value = yield self._call(rule)
        if rule.target and rule.target in self.lost:
            yield self._note_definedness(rule, rule.target)
        elif self.lost and value.boolean:
            value = self.doubts.comparison(value, self.all_defined(rule.reads))
        return value, self.builder.true

    def condition(self, rule: Rule, value: Node, domain: Node) -> Node:
        truth = super().condition(rule, value, domain)
        idle = self._reads_equations(truth) and always_holds(self.builder, truth)
        return self.builder.true if idle else truth

    def _call(self, rule: Rule) -> Step:
        yield self._resolve(rule.reads)
        name, kind, arity = _signature(rule.constraint)
        if name not in self._equations and self._has_empty_definition:
            equation = Equation(name, kind, arity)
        else:
            equation = self._equation_for(name, kind, arity)
        try:
            state = [self.operand("i", item) for item in rule.constraint.arguments[1]]
        except TypeError:
            raise ill_formed(rule.constraint) from None
        value = opaque_call(self.builder, Lookup(equation), state)
        return self.builder.to_float(value) if kind == "float" else value

    def _equation_for(self, name: str, kind: Kind, arity: int) -> Equation:
        equation = self._equations.get(name)
        if equation is None:
            known = ", ".join(f'"{other}"' for other in self._equations)
            raise NcpError(
                f'{_CALLERS[kind]} names the unknown equation "{name}". '
                + (f"The model defines {known}." if known else "Define it with ncp_define.")
            )
        if arity != equation.arity:
            raise NcpError(
                f'the equation "{name}" has {equation.arity} state variables, but a call gives '
                f"{arity}. Pass one value for each, in the order of its ncp_equation."
            )
        if KINDS.index(kind) < KINDS.index(equation.kind):
            raise NcpError(
                f'the equation "{name}" has the type {equation.kind}, but is called with '
                f"{_CALLERS[kind]}. Write {_CALLERS[equation.kind]} instead."
            )
        return equation

    def _define(self, equation: Equation, marker: Constraint, conjuncts: Conjuncts) -> Step:
        builder, (_, state, flat_value, _) = self.builder, marker.arguments
        declared = conjuncts.marked(LOCAL_MARKERS)
        variables = [local.arguments[0] for local in declared]
        nodes, hidden = self.enter(variables, self.local_domains(declared))
        if any(node.floating for node in nodes):
            raise NcpError(
                f'the equation "{equation.name}" has a continuous local in its state. '
                "Use ncp_local over a grid of ints, and scale it in the value."
            )
        yield self._resolve(variables_in([conjuncts.constraints, state, flat_value]))
        conditions = yield self._side_conditions(variables)
        guards = [item for item in conjuncts.constraints if self._is_guard(item)]
        limits = [item for item in conjuncts.constraints if not self._is_guard(item)]
        defined = [*map(self.node, guards), *conditions, self.all_defined([flat_value])]
        constraint, terms = self.doubts.settle(
            builder.conjunction(map(self.node, limits)),
            [self.operand(equation.kind[0], flat_value), builder.conjunction(defined)],
        )
        places = _places(equation, list(map(self.node, state)), nodes)
        names = self.local_names(declared)
        body = Body(
            (),
            tuple(nodes[place] for place in places),
            tuple(names[place] for place in places),
            constraint,
            tuple(terms),
            None,
            (),
        )
        body, equation.parameters = self.close(body, self.leave(hidden))
        equation.definition = builder.level(Definition(equation), body)

    def _is_guard(self, conjunct: Argument) -> bool:
        """Whether it seems to say that something is defined. That only affects a message."""
        rule = self.definitions.of[conjunct.index] if type(conjunct) is Variable else None
        return rule is not None and (rule.constraint.name in _GUARDS or conjunct in self._pinning)

    def close(self, body: Body, rank: int) -> tuple[Body, tuple[Node, ...]]:
        ranks = {node: node.rank for node in self._reading(body.roots())}
        if ranks and any(local.floating for local in body.locals):
            raise NcpError(
                "a body with continuous locals calls an equation. Choose the call's state in an "
                "aggregator over ints, and put the continuous one inside that, beside the call."
            )
        for node in ranks:
            node.rank = rank
        closed, arguments = super().close(body, rank)
        for node in reachable(closed.roots()):
            node.rank = 0
        for node, own in ranks.items():
            node.rank = own
        return closed, arguments

    def _reading(self, roots: Iterable[Node]) -> set[Node]:
        """The nodes under the roots that read equations."""
        found, pending = set(), list(roots)
        while pending:
            node = pending.pop()
            if node not in found and self._reads_equations(node):
                found.add(node)
                pending += node.arguments
        return found


def _places(equation: Equation, state: list[Node], locals_: list[ir.Variable]) -> list[int]:
    """For each state variable: which local it is. One with a single value arrives as a constant."""
    unlisted: dict[object, list[int]] = {}
    for place, local in enumerate(locals_):
        unlisted.setdefault(local.lower if local.lower == local.upper else local, []).append(place)
    places = []
    for node in state:
        candidates = unlisted.get(node.lower if node.lower == node.upper else node)
        places += [candidates.pop(0)] if candidates else []
    if not len(places) == len(state) == len(locals_):
        raise NcpError(
            f'the state of the equation "{equation.name}" must list each local of its ncp_define '
            "once, and nothing else. Write the locals themselves, as in [t, stock]."
        )
    return places
