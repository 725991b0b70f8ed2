"""The complete expression builder: levels, calls to them, and copies with substitutions."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.floats import FloatBuilder
from ncp_fzn.ir.level import MINIMA, QUANTIFIERS, Body, Level, Strategy
from ncp_fzn.ir.nodes import Node, Number, by_number

Mapping = dict[Node, Node]
Expansion = Callable[[Node, list[Node]], list[Node] | None]


class Builder(FloatBuilder):
    def __init__(self) -> None:
        super().__init__()
        self._levels: dict[tuple[str, Body], Level] = {}

    def close(self, body: Body, rank: int) -> tuple[Body, tuple[Node, ...]]:
        """Cut a body of this rank loose from the enclosing levels.

        Returns it over placeholders, so that bodies of one shape are equal, and the nodes that its
        inputs stand for.
        """
        inner: set[Node] = set()
        outer: set[Node] = set()
        pending = body.roots()
        while pending:
            node = pending.pop()
            if node.rank < rank:
                outer.add(node)
            elif node not in inner:
                inner.add(node)
                pending += node.arguments
        arguments = tuple(sorted((n for n in outer if n.operation != op.CONSTANT), key=by_number))
        copies = {node: node for node in outer}
        for position, node in enumerate(arguments):
            copies[node] = self.input(position, node.lower, node.upper)
        for position, node in enumerate(body.locals):
            copies[node] = self.keyed_variable(position, node.data[1])
        for node in sorted(inner, key=by_number):
            if node not in copies:
                copied = tuple([copies[argument] for argument in node.arguments])
                copies[node] = self.make(node.operation, copied, node.data, node.lower, node.upper)
        return map_body(body._replace(inputs=arguments), copies), arguments

    def level(self, kind: str, body: Body) -> Level:
        level = self._levels.get((kind, body))
        if level is None:
            goal = body.constraint
            if kind in QUANTIFIERS and body.terms:
                term = body.terms[0]
                goal = self.conjunction([goal, term if kind == "exists" else self.negation(term)])
            level = self._levels[kind, body] = Level(len(self._levels), kind, body, goal)
        return level

    def call(self, level: Level, arguments: Sequence[Node]) -> Node:
        return self.clamped_call(level, arguments, *level.ranges[0])

    def clamped_call(
        self, level: Level, arguments: Sequence[Node], floor: Number, ceiling: Number
    ) -> Node:
        data = (level, floor, ceiling)
        if floor == ceiling and len(level.ranges) == 1:
            return self.constant(floor)
        return self.make(op.CALL, tuple(arguments), data, floor, ceiling)

    def output(self, call: Node, position: int) -> Node:
        if position == 0:
            return call if call.lower < call.upper else self.constant(call.lower)
        return self.make(op.OUTPUT, (call,), position, *call.data[0].ranges[position])

    def defined(self, level: Level, arguments: Sequence[Node]) -> Node:
        if level.undefined is None:
            return self.true
        call = self.call(level, arguments)
        if call.wide:  # the engine cannot hold the value that means "undefined"
            return self.call(self.level("exists", level.body._replace(terms=())), arguments)
        if level.kind in MINIMA:
            return self._at_most(call, level.body.terms[0].upper)
        return self.negation(self._at_most(call, level.undefined))

    def insisting_on(self, defined: Node) -> Node:
        """True if `defined` is, and an error to compute if not."""
        return defined if defined.lower else self.make(op.FUNCTION, (defined,), "insist", 0, 1)

    def global_constraint(self, constraint: Any, arguments: Sequence[Node]) -> Node:
        if all(node.operation == op.CONSTANT for node in arguments):
            return self.constant(constraint.holds([node.data for node in arguments]))
        return self.make(op.GLOBAL, tuple(arguments), constraint, 0, 1)

    def rebuild(self, node: Node, arguments: Sequence[Node]) -> Node:
        """The node's operation on other arguments, simplified."""
        return _REBUILDERS[node.operation](self, node, arguments)

    def substitute(
        self,
        nodes: Iterable[Node],
        mapping: Mapping,
        expand: Expansion | None = None,
    ) -> Mapping:
        """Extend `mapping` to nodes that are listed arguments first.

        `expand` may give expressions for all outputs of a call, from it and its new arguments.
        """
        expanded: dict[Node, list[Node]] = {}
        for node in nodes:
            if node in mapping:
                continue
            arguments = [mapping[argument] for argument in node.arguments]
            outputs = expand(node, arguments) if expand and node.operation == op.CALL else None
            if outputs is not None:
                expanded[node] = outputs
                mapping[node] = outputs[0]
            elif node.operation == op.OUTPUT and node.arguments[0] in expanded:
                mapping[node] = expanded[node.arguments[0]][node.data]
            elif tuple(arguments) == node.arguments:
                mapping[node] = node
            else:
                mapping[node] = self.rebuild(node, arguments)
        return mapping

    def instantiate(
        self,
        level: Level,
        arguments: Sequence[Node],
        local_values: Sequence[Node],
        expand: Expansion | None = None,
    ) -> Mapping:
        """A copy of the level's nodes, with these nodes for its inputs and locals."""
        mapping = dict(zip(level.body.inputs, arguments, strict=True))
        mapping.update(zip(level.body.locals, local_values, strict=True))
        return self.substitute(level.nodes, mapping, expand)

    def fresh_copy(self, call: Node, expand: Expansion | None = None) -> tuple[list[Node], Mapping]:
        """New variables for the locals of a call's level, and a copy of its nodes over them."""
        level = call.data[0]
        fresh = [self.variable(local.data[1]) for local in level.body.locals]
        return fresh, self.instantiate(level, call.arguments, fresh, expand)


def map_body(body: Body, mapping: Mapping) -> Body:
    def mapped(nodes: Iterable[Node]) -> tuple[Node, ...]:
        return tuple([mapping.get(node, node) for node in nodes])

    return Body(
        mapped(body.inputs),
        mapped(body.locals),
        body.names,
        mapping[body.constraint],
        mapped(body.terms),
        body.weight and mapping[body.weight],
        tuple(Strategy(mapped(nodes), *choices) for nodes, *choices in body.search),
    )


def _rebuild_function(builder: Builder, node: Node, arguments: Sequence[Node]) -> Node:
    if node.data == "insist":
        return builder.insisting_on(arguments[0])
    if node.data == "int_pow":
        return builder.power(*arguments)
    return builder.function(node.data, arguments)


def _rebuild_restriction(builder: Builder, node: Node, arguments: Sequence[Node]) -> Node:
    return builder.make(op.RESTRICT, tuple(arguments), node.data, *node.data)


_REBUILDERS: dict[int, Callable[[Builder, Node, Sequence[Node]], Node]] = {
    op.NOT: lambda b, _, new: b.negation(new[0]),
    op.AND: lambda b, _, new: b.conjunction(new),
    op.OR: lambda b, _, new: b.disjunction(new),
    op.AT_MOST: lambda b, n, new: (b.float_at_most if new[0].floating else b.at_most)(
        new[0], n.data
    ),
    op.EQUALS: lambda b, n, new: b.equals(new[0], n.data),
    op.GLOBAL: lambda b, n, new: b.global_constraint(n.data, new),
    op.LINEAR: lambda b, n, new: b.linear(zip(n.data[0], new, strict=True), n.data[1]),
    op.TIMES: lambda b, n, new: (b.float_times if n.floating else b.times)(*new),
    op.MAXIMUM: lambda b, _, new: b.maximum(new),
    op.MINIMUM: lambda b, _, new: b.minimum(new),
    op.SELECT: lambda b, n, new: b.select(new[0], new[1:], n.data),
    op.QUOTIENT: lambda b, _, new: b.quotient(*new),
    op.REMAINDER: lambda b, _, new: b.remainder(*new),
    op.FUNCTION: _rebuild_function,
    op.RATIO: lambda b, n, new: b.ratio(new[0], n.data),
    op.FLOAT_SUM: lambda b, n, new: b.float_sum(zip(n.data[0], new, strict=True), n.data[1]),
    op.RESTRICT: _rebuild_restriction,
    op.CALL: lambda b, n, new: b.clamped_call(n.data[0], new, n.data[1], n.data[2]),
    op.OUTPUT: lambda b, n, new: b.output(new[0], n.data),
}
