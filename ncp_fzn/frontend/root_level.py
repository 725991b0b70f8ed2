"""A flat model as the root of a tree of levels."""

from __future__ import annotations

from functools import cached_property

from ncp_fzn.flatzinc.ast import FlatModel, Variable
from ncp_fzn.frontend import diagnostics
from ncp_fzn.frontend.annotations import SearchAnnotations
from ncp_fzn.frontend.bodies import BodyReader
from ncp_fzn.frontend.builtins import float_member
from ncp_fzn.frontend.conditionals import define_pinned, pin_absent_floats
from ncp_fzn.frontend.continuous import Range, root_range, stated_bounds
from ncp_fzn.frontend.definedness import find_lost
from ncp_fzn.frontend.definitions import Definitions, Rule, variables_in
from ncp_fzn.frontend.float_bounds import declared_bounds
from ncp_fzn.frontend.infinite_arms import replace_infinite_arms
from ncp_fzn.frontend.partial_functions import guard_partial_functions
from ncp_fzn.frontend.scopes import Scopes
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.level import Strategy
from ncp_fzn.ir.nodes import Intervals, Node
from ncp_fzn.ir.program import Program
from ncp_fzn.ir.sets import int_intervals
from ncp_fzn.limits import ENGINE_LIMIT, UNBOUNDED

Bounds = dict[Variable, tuple[int, int]]


def _find_definitions(flat: FlatModel) -> Definitions:
    definitions = Definitions(flat)
    # Floats and variables in bodies need a definition; unbounded ints get their bounds from one.
    wanted = {
        variable
        for variable in flat.variables
        if definitions.is_open(variable)
        and (
            variable.kind == "float"
            or (variable.kind == "int" and variable.domain is None)
            or (variable.introduced and definitions.nested)
        )
    }
    if wanted:
        define_pinned(definitions, wanted)
        definitions.solve_equations(wanted)
        if definitions.nested:  # the floats that the model declares and are still open are free
            definitions.solve_equations({variable for variable in wanted if variable.introduced})
    return definitions


def build_program(flat: FlatModel) -> Program:
    replace_infinite_arms(flat)
    definitions = _find_definitions(flat)
    for rewrite in (pin_absent_floats, guard_partial_functions):
        if rewrite(flat, definitions):
            definitions = _find_definitions(flat)
    order = definitions.order()
    scopes = Scopes(definitions, order)
    scopes.check_markers(variables_in([flat.objective, *(row.values for row in flat.outputs)]))
    lost = find_lost(definitions, order) if definitions.nested else {}

    def read(bounds: Bounds) -> Program:
        if not definitions.has_equations:
            nesting = BodyReader(definitions, scopes, Builder(), lost)
            return _RootReader(flat, nesting, bounds).read(order)
        from ncp_fzn.frontend.equations import EquationReader
        from ncp_fzn.frontend.sealing import seal

        reader = EquationReader(definitions, scopes, Builder(), lost)
        program = _RootReader(flat, reader, bounds).read(order)
        reader.read_definitions()
        seal(program)
        return program

    program = read({})
    needs_bounds = program.nested or not program.is_continuous()  # HiGHS does without
    if needs_bounds and any(node.wide for node in program.variables.values()):
        from ncp_fzn.frontend.unbounded import searched_bounds

        unbounded = program
        program = read(searched_bounds(unbounded))
        program.unbounded = unbounded
    return program


class _RootReader:
    def __init__(self, flat: FlatModel, nesting: BodyReader, bounds: Bounds) -> None:
        self._builder = nesting.builder
        self._program = Program(flat, self._builder, nesting.definitions.nested)
        self._nesting = nesting
        self._bounds = bounds

    def read(self, order: list[Variable]) -> Program:
        nesting, program = self._nesting, self._program
        # Free variables come first: a body may read one through a rule that defines nothing.
        variables = list(filter(nesting.scopes.is_root, order))
        rules = [nesting.definitions.of[variable.index] for variable in variables]
        free = [variable for variable, rule in zip(variables, rules, strict=True) if rule is None]
        for variable in sorted(free, key=lambda variable: variable.index):
            nesting.known[variable] = self._free_variable(variable)
        for variable, rule in zip(variables, rules, strict=True):
            if rule is not None:
                value, domain = nesting.value_of(rule)
                self._require(domain)
                nesting.known[variable] = self._within_domain(value, variable, rule)
        for rule in nesting.scopes.root_rules:
            self._require(nesting.condition(rule, *nesting.value_of(rule)))
        if program.nested:
            shown = [program.flat.objective, *(row.values for row in program.flat.outputs)]
            self._require(nesting.checks_of_lost(variables_in(shown)))
        self._read_solve_item(program.flat)
        program.dropouts = nesting.dropouts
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
        if variable in self._bounds:
            lower, upper = self._bounds[variable]
            clipped = [(max(low, lower), min(high, upper)) for low, high in domain]
            domain = tuple((low, high) for low, high in clipped if low <= high)
        if not domain:
            self._require(builder.false)
            return builder.false
        if domain[0][0] == domain[-1][1] and abs(domain[0][0]) <= ENGINE_LIMIT:
            return builder.constant(domain[0][0])
        node = self._program.variables[variable] = builder.variable(domain)
        return node

    @cached_property
    def _stated_bounds(self) -> dict[Variable, Range]:
        return stated_bounds(self._nesting.scopes.root_rules)

    def _continuous_variable(self, variable: Variable) -> Node:
        builder = self._builder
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
        if not domain or domain[0][0] > value.upper or domain[-1][1] < value.lower:
            self._require(builder.false)
            return value
        if domain[0][0] > value.lower or domain[-1][1] < value.upper:
            if value.boolean:
                self._require(builder.member(value, domain))
                return builder.constant(max(domain[0][0], 0))
            value = builder.restrict(value, domain[0][0], domain[-1][1])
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
    return int_intervals(variable.domain) if variable.domain else ((-UNBOUNDED, UNBOUNDED),)
