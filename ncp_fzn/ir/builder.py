"""The complete expression builder: levels, calls to them, and copies with substitutions."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from math import fsum, sqrt
from typing import cast

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.comparisons import ComparisonBuilder
from ncp_fzn.ir.level import Aggregation, Body, Call, Entry, Level, Output, Strategy
from ncp_fzn.ir.nodes import (
    Comparison,
    Function,
    Global,
    Node,
    Number,
    Ratio,
    Select,
    Sum,
    Variable,
    by_number,
)
from ncp_fzn.ir.relation import Relation
from ncp_fzn.ir.tails import TAILS, apply_tail, relative, split
from ncp_fzn.ir.wide_calls import as_floats
from ncp_fzn.limits import FLOAT_LIMIT, SATURATED
from ncp_fzn.native.exact_sum import from_ratio
from ncp_fzn.native.primitives import BigInt

Mapping = dict[Node, Node]
# May give expressions for all outputs of a call, from it and its new arguments.
Expansion = Callable[[Call, list[Node]], list[Node] | None]


class Builder(ComparisonBuilder):
    """Makes all nodes and levels, and simplifies them as it does."""

    _levels: dict[tuple[Aggregation, Body], Level]
    float_forms: dict[Level, Level]  # of the int levels that are read as floats

    def __init__(self) -> None:
        ComparisonBuilder.__init__(self)
        self._levels = {}
        self.float_forms = {}

    def close(self, body: Body, rank: int) -> tuple[Body, tuple[Node, ...]]:
        """Cut a body of this rank loose from the enclosing levels.

        Returns it over placeholders, so that bodies of one shape are equal, and the nodes that its
        inputs stand for.
        """
        copies: Mapping = {}
        inner: list[Node] = []
        outer: list[Node] = []
        pending: list[Node] = body.roots()
        node: Node
        while pending:
            node = pending.pop()
            if node in copies:
                continue
            copies[node] = node
            # An input must fit the engine, so wide arithmetic is redone inside from its operands.
            if node.rank >= rank or op.is_wide_arithmetic(node):
                inner.append(node)
                pending.extend(node.arguments)
            elif node.operation != op.CONSTANT:
                outer.append(node)
        outer.sort(key=by_number)
        inner.sort(key=by_number)
        for position in range(len(outer)):
            node = outer[position]
            copies[node] = self.input_for(position, node)
        for position in range(len(body.locals)):
            local: Variable = body.locals[position]
            copies[local] = self.local(position, local.domain)
        for node in inner:
            if node.arguments:
                copies[node] = self.intern(node.over(tuple([copies[a] for a in node.arguments])))
        return map_body(body._replace(inputs=tuple(outer)), copies), tuple(outer)

    def level(self, aggregator: Aggregation, body: Body) -> Level:
        level = self._levels.get((aggregator, body))
        if level is None:
            goal = cast(Aggregator, aggregator).goal(self, body)
            level = Level(len(self._levels), aggregator, body, goal)
            self._levels[aggregator, body] = level
        return level

    def call(self, level: Level, arguments: Sequence[Node]) -> Node:
        floor, ceiling = level.ranges[0]
        return self.clamped_call(level, arguments, floor, ceiling)

    def clamped_call(
        self, level: Level, arguments: Sequence[Node], floor: Number, ceiling: Number
    ) -> Node:
        if floor == ceiling and len(level.ranges) == 1:
            return self.constant(floor)
        return self.intern(Call(level, tuple(arguments), floor, ceiling))

    def ratio(self, numerator: Node, divisor: BigInt) -> Node:
        """A count or a sum that may pass the engine's ints is computed as a float at once."""
        total = as_floats(self, numerator, self.float_call) if numerator.wide else None
        if total is None:
            return ComparisonBuilder.ratio(self, numerator, divisor)
        return self.divided(total, from_ratio(divisor, 1))

    def float_call(self, call: Call) -> Node | None:
        """The same call of a level that computes in floats, if there is one."""
        aggregator = aggregator_of(call.level)
        level = None if call.is_clamped() else aggregator.float_form(self, call.level)
        if level is None:
            return None
        self.float_forms[call.level] = level
        return self.call(level, call.arguments)

    def output(self, call: Node, position: int) -> Node:
        if position == 0:
            return call if call.lower < call.upper else self.constant(call.lower)
        assert isinstance(call, Call)
        return self.make(Output(call, position))

    def defined(self, level: Level, arguments: Sequence[Node]) -> Node:
        if level.undefined is None:
            return self.true
        return aggregator_of(level).defined(self, level, arguments)

    def safe_to_compute_with(self, value: Node, defined: Node) -> Node:
        """An undefined output is an end of its range. Where that would overflow, this gives 0."""
        if not value.floating or max(-value.lower, value.upper) < sqrt(FLOAT_LIMIT):
            return value
        return self.choose(defined, value, self.constant(0.0))

    def insisting_on(self, defined: Node) -> Node:
        """True if `defined` is, and an error to compute if not."""
        return defined if defined.lower else self.intern(Function("insist", (defined,), 0, 1))

    def global_constraint(self, relation: Relation, arguments: Sequence[Node]) -> Node:
        node: Node
        for node in arguments:
            if node.operation != op.CONSTANT:
                return self.intern(Global(relation, tuple(arguments)))
        return self.constant(relation.holds([node.lower for node in arguments]))

    def tail(self, name: str, share: float, terms: Sequence[Node], weights: Sequence[Node]) -> Node:
        """A function of tails.py. A quantile of simple fractions is one too, and so stays exact."""
        kept = [at for at in range(len(terms)) if weights[at].upper > 0] or [0]
        values, weights = [terms[at] for at in kept], [weights[at] for at in kept]
        if len(values) == 1:
            return values[0]
        lowers, uppers = [term.lower for term in values], [term.upper for term in values]
        lower, upper = min(lowers), max(uppers)
        if name == "quantile" and share == 1:
            least = self.constant(lower)
            weightless = [self.float_at_most(weight, 0.0) for weight in weights]
            pairs = zip(weightless, values, strict=True)
            return self.maximum([self.choose(absent, least, term) for absent, term in pairs])
        if name == "quantile" and (exact := self._numerators(values)) is not None:
            return self.ratio(self.tail(name, share, exact[0], weights), exact[1])
        fixed = [weight.lower for weight in weights if weight.operation == op.CONSTANT]
        if len(fixed) == len(weights):
            fixed = list(relative(fixed))
            weights = [self.constant(weight) for weight in fixed]
            if share == 1:
                return self.divided(self.float_sum(zip(fixed, values, strict=True)), fsum(fixed))
            # A small share of an unknown bound must not pass for a known one.
            if name == "quantile" or lower > -SATURATED:
                lower = apply_tail(name, share, *lowers, *fixed)
            if name == "quantile" or upper < SATURATED:
                upper = max(apply_tail(name, share, *uppers, *fixed), lower)
        return self.make(Function(name, (self.constant(share), *values, *weights), lower, upper))

    def rebuild(self, node: Node, arguments: list[Node]) -> Node:
        """The node's operation on other arguments, simplified."""
        operation = node.operation
        if operation == op.CALL:
            call: Call = cast(Call, node)
            return self.clamped_call(call.level, arguments, call.floor, call.ceiling)
        if operation in (op.LINEAR, op.FLOAT_SUM):
            total: Sum = cast(Sum, node)
            terms = [(total.coefficients[at], arguments[at]) for at in range(len(arguments))]
            if node.floating:
                return self.float_sum(terms, total.constant)
            return self.linear(terms, total.constant)
        if len(arguments) == 1 and operation != op.GLOBAL and operation != op.FUNCTION:
            return self._rebuild_unary(node, arguments[0])
        if operation == op.AND:
            return self.conjunction(arguments)
        if operation == op.OR:
            return self.disjunction(arguments)
        if operation in (op.MAXIMUM, op.MINIMUM):
            return self._extremum(operation, arguments)
        if operation == op.SELECT:
            return self.select(arguments[0], arguments[1:], cast(Select, node).first)
        if operation == op.GLOBAL:
            return self.global_constraint(cast(Global, node).relation, arguments)
        if operation == op.FUNCTION:
            return self._rebuild_function(cast(Function, node).name, arguments)
        return self._rebuild_binary(node, arguments[0], arguments[1])

    def _rebuild_unary(self, node: Node, operand: Node) -> Node:
        operation = node.operation
        if operation == op.NOT:
            return self.negation(operand)
        if operation == op.AT_MOST and operand.floating:
            return self.float_at_most(operand, cast(Comparison, node).bound)
        if operation == op.AT_MOST:
            return self.at_most(operand, cast(Comparison, node).bound)
        if operation == op.EQUALS:
            return self.equals(operand, cast(Comparison, node).bound)
        if operation == op.RATIO:
            return self.ratio(operand, cast(Ratio, node).divisor)
        if operation == op.OUTPUT:
            return self.output(operand, cast(Output, node).position)
        assert operation == op.RESTRICT
        return self.intern(node.over((operand,)))

    def _rebuild_binary(self, node: Node, left: Node, right: Node) -> Node:
        operation = node.operation
        if operation == op.TIMES:
            return self.float_times(left, right) if node.floating else self.times(left, right)
        if operation == op.QUOTIENT:
            return self.quotient(left, right)
        if operation == op.REMAINDER:
            return self.remainder(left, right)
        assert operation == op.FLOAT_AT_MOST
        return self.tolerant_at_most(left, right)

    def _rebuild_function(self, name: str, arguments: list[Node]) -> Node:
        if name == "insist":
            return self.insisting_on(arguments[0])
        if name in TAILS:
            share, terms, weights = split(arguments)
            return self.tail(name, share.lower, terms, weights)
        if name == "div" and arguments[1].operation == op.CONSTANT and arguments[1].lower > 0:
            return self.divided(arguments[0], arguments[1].lower)
        if name == "int_pow":
            return self.power(arguments[0], arguments[1])
        return self.function(name, arguments)

    def substitute(
        self, nodes: Iterable[Node], mapping: Mapping, expand: Expansion | None = None
    ) -> Mapping:
        """Extend `mapping` to nodes that are listed arguments first."""
        expanded: dict[Node, list[Node]] = {}
        node: Node
        for node in nodes:
            if node in mapping:
                continue
            arguments: list[Node] = []
            changed: bool = False
            for argument in node.arguments:
                mapped = mapping[argument]
                arguments.append(mapped)
                changed = changed or mapped is not argument
            outputs = None
            if expand is not None and node.operation == op.CALL:
                outputs = expand(cast(Call, node), arguments)
            if outputs is not None:
                expanded[node] = outputs
                mapping[node] = outputs[0]
            elif node.operation == op.OUTPUT and node.arguments[0] in expanded:
                mapping[node] = expanded[node.arguments[0]][cast(Output, node).position]
            else:
                mapping[node] = self.rebuild(node, arguments) if changed else node
        return mapping

    def instantiate(
        self,
        level: Level,
        arguments: Sequence[Node],
        local_values: Sequence[Node],
        expand: Expansion | None = None,
    ) -> Mapping:
        """A copy of the level's nodes, with these nodes for its inputs and locals."""
        mapping: Mapping = dict(zip(level.body.inputs, arguments, strict=True))
        mapping.update(zip(level.body.locals, local_values, strict=True))
        return self.substitute(level.nodes, mapping, expand)

    def fresh_copy(
        self, call: Call, expand: Expansion | None = None
    ) -> tuple[list[Variable], Mapping]:
        """New variables for the locals of a call's level, and a copy of its nodes over them."""
        fresh = [self.variable(local.domain) for local in call.level.body.locals]
        return fresh, self.instantiate(call.level, call.arguments, fresh, expand)


def _mapped(nodes: Iterable[Node], mapping: Mapping) -> tuple[Node, ...]:
    return tuple([mapping.get(node, node) for node in nodes])


def map_body(body: Body, mapping: Mapping) -> Body:
    search = [
        Strategy(_mapped(strategy.nodes, mapping), strategy.variable_choice, strategy.value_choice)
        for strategy in body.search
    ]
    return Body(
        _mapped(body.inputs, mapping),
        cast("tuple[Variable, ...]", _mapped(body.locals, mapping)),
        body.names,
        mapping[body.constraint],
        _mapped(body.terms, mapping),
        None if body.weight is None else mapping[body.weight],
        tuple(search),
    )


class Aggregator(Aggregation):
    """The base class of all in aggregators/. It adds the expressions that stand for a level."""

    def level(self, builder: Builder, body: Body) -> Level:
        """The level for a body as the model writes it. Its terms end with its choice, if any."""
        return builder.level(self, body)

    def goal(self, builder: Builder, body: Body) -> Node:
        """The condition that makes an assignment of the locals an entry."""
        return body.constraint

    def value(self, builder: Builder, output: Callable[[int], Node], position: int) -> Node:
        """A value of the MiniZinc expression, from the level's output at each position."""
        return output(position)

    def float_form(self, builder: Builder, level: Level) -> Level | None:
        """For an int level: one that gives its result as a float, if only rounding is lost."""
        return None

    def defined(self, builder: Builder, level: Level, arguments: Sequence[Node]) -> Node:
        """Whether a level that may be undefined is defined for these inputs."""
        assert level.undefined is not None
        call = builder.call(level, arguments)
        bound = level.body.terms[0].upper if self.direction < 0 else level.undefined
        below = (
            builder.float_at_most(call, bound) if level.floating else builder.at_most(call, bound)
        )
        return below if self.direction < 0 else builder.negation(below)

    def unroll(self, builder: Builder, level: Level, entries: list[Entry]) -> list[Node]:
        """The outputs as expressions over all entries, if `can_unroll`."""
        raise NotImplementedError


def aggregator_of(level: Level) -> Aggregator:
    return cast(Aggregator, level.aggregator)
