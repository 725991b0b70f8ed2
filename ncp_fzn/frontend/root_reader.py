"""Reads the root: its variables, its constraints and its solve item."""

from __future__ import annotations

from typing import final

from ncp_fzn.flatzinc.ast import FlatModel, Variable
from ncp_fzn.frontend import diagnostics
from ncp_fzn.frontend.annotations import SearchAnnotations
from ncp_fzn.frontend.bodies import BodyReader
from ncp_fzn.frontend.builtins import float_member
from ncp_fzn.frontend.continuous import Range, root_range, stated_bounds
from ncp_fzn.frontend.definitions import Rule, variables_in
from ncp_fzn.frontend.float_bounds import declared_bounds
from ncp_fzn.frontend.scopes import Scopes
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.level import Strategy
from ncp_fzn.ir.nodes import Intervals, Node
from ncp_fzn.ir.program import Program
from ncp_fzn.ir.sets import int_intervals
from ncp_fzn.limits import ENGINE_LIMIT, UNBOUNDED
from ncp_fzn.native.primitives import poll_signals

Bounds = dict[Variable, tuple[int, int]]


@final
class RootReader:
    """Builds the Program of a flat model."""

    _builder: Builder
    _program: Program
    _nesting: BodyReader
    _bounds: Bounds  # for ints that have none of their own
    _stated_bounds: dict[Variable, Range] | None

    def __init__(self, flat: FlatModel, nesting: BodyReader, bounds: Bounds) -> None:
        self._builder = nesting.builder
        self._program = Program(flat, self._builder, nesting.definitions.nested)
        self._nesting = nesting
        self._bounds = bounds
        self._stated_bounds = None

    def read(self, order: list[Variable]) -> Program:
        nesting: BodyReader = self._nesting
        program = self._program
        scopes: Scopes = nesting.scopes
        variable: Variable
        rule: Rule | None
        # Free variables come first: a body may read one through a rule that defines nothing.
        for variable in nesting.definitions.variables:
            if nesting.definitions.of[variable.index] is None and scopes.is_root(variable):
                nesting.known[variable] = self._free_variable(variable)
        for variable in order:
            rule = nesting.definitions.of[variable.index]
            if rule is not None and scopes.is_root(variable):
                plain: bool = nesting.is_ordinary(rule)
                value, domain = nesting.ordinary_value(rule) if plain else nesting.value_of(rule)
                self._require(domain)
                nesting.known[variable] = self._within_domain(value, variable, rule)
        for rule in scopes.root_rules:
            if nesting.is_ordinary(rule) and rule.result is None:
                self._require(nesting.ordinary_value(rule)[0])
            else:
                value, domain = nesting.value_of(rule)
                self._require(nesting.condition(rule, value, domain))
            poll_signals()
        if program.nested:
            shown = [program.flat.objective] + [row.values for row in program.flat.outputs]
            self._require(nesting.checks_of_lost(variables_in(shown)))
        self._read_solve_item(program.flat)
        program.dropouts = nesting.dropouts
        for level, float_form in self._builder.float_forms.items():
            if level in program.dropouts:
                program.dropouts[float_form] = program.dropouts[level]
        program.ignored_annotations += nesting.ignored_annotations
        return program

    def _require(self, condition: Node) -> None:
        if condition is not self._builder.true:
            self._program.constraints.append(condition)

    def _free_variable(self, variable: Variable) -> Node:
        builder = self._builder
        if variable.kind == "float":
            return self._continuous_variable(variable)
        domain = _int_domain(variable)
        if self._bounds and variable in self._bounds:
            lower, upper = self._bounds[variable]
            clipped = [(max(low, lower), min(high, upper)) for low, high in domain]
            domain = tuple([(low, high) for low, high in clipped if low <= high])
        if not domain:
            self._require(builder.false)
            return builder.false
        if domain[0][0] == domain[len(domain) - 1][1] and abs(domain[0][0]) <= ENGINE_LIMIT:
            return builder.constant(domain[0][0])
        node = self._program.variables[variable] = builder.variable(domain)
        return node

    def _continuous_variable(self, variable: Variable) -> Node:
        builder = self._builder
        if self._stated_bounds is None:
            self._stated_bounds = stated_bounds(self._nesting.scopes.root_rules)
        lower, upper = root_range(variable, self._stated_bounds)
        node = builder.constant(lower)
        if lower < upper:
            node = self._program.variables[variable] = builder.variable(((lower, upper),))
        if variable.domain is not None:
            self._require(float_member(builder, node, variable.domain.intervals))
        return node

    def _within_domain(self, value: Node, variable: Variable, rule: Rule) -> Node:
        builder = self._builder
        if variable.domain is None:
            return value
        if variable.kind == "float":
            intervals = declared_bounds(self._nesting.definitions, variable, rule, value)
            self._require(float_member(builder, value, intervals))
            return value
        domain = int_intervals(variable.domain)
        if not domain or domain[0][0] > value.upper or domain[len(domain) - 1][1] < value.lower:
            self._require(builder.false)
            return value
        if domain[0][0] > value.lower or domain[len(domain) - 1][1] < value.upper:
            if value.boolean:
                self._require(builder.member(value, domain))
                return builder.constant(max(domain[0][0], 0))
            value = builder.restrict(value, domain[0][0], domain[len(domain) - 1][1])
            self._program.restrictions.append(value)
        if len(domain) > 1:
            self._require(builder.member(value, domain))
        return value if value.lower < value.upper else builder.constant(value.lower)

    def _read_solve_item(self, flat: FlatModel) -> None:
        program = self._program
        program.outputs = [[self._node(v, o.kind) for v in o.values] for o in flat.outputs]
        if flat.goal != "satisfy":
            program.objective = self._node(flat.objective, "")
        annotations = SearchAnnotations(flat.search)
        program.restart = annotations.restart
        for items, variable_choice, value_choice in annotations.strategies:
            nodes = [self._node(item, "") for item in items if type(item) is Variable]
            searchable = [n for n in nodes if n.operation != op.CONSTANT and not n.floating]
            if any(node.wide for node in searchable):
                annotations.ignore("int_search on a value that may reach 2^62", "Bound it.")
            program.search.append(Strategy(tuple(searchable), variable_choice, value_choice))
        program.warm_start = [
            (self._node(variable, ""), int(value)) for variable, value in annotations.warm_start
        ]
        program.ignored_annotations += annotations.ignored

    def _node(self, argument: object, kind: str) -> Node:
        if type(argument) is Variable and argument not in self._nesting.known:
            raise diagnostics.escaped_local()
        node = self._nesting.node(argument)
        return self._builder.to_float(node) if kind == "float" else node


def _int_domain(variable: Variable) -> Intervals:
    if variable.kind == "bool":
        return ((0, 1),)
    return ((-UNBOUNDED, UNBOUNDED),) if variable.domain is None else int_intervals(variable.domain)
