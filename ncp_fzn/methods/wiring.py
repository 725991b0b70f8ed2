"""Lays posted expressions out as a circuit."""

from __future__ import annotations

from collections.abc import Sequence

from ncp_fzn.encoding.encoder import Encoder
from ncp_fzn.encoding.operators import is_evaluated, is_wide_sum
from ncp_fzn.encoding.variables import encode
from ncp_fzn.engine.domains import NO_BOUND
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.nodes import ENGINE_LIMIT, Node, reachable
from ncp_fzn.search import relevance as shapes
from ncp_fzn.search.relevance import NODE_SIZE, Circuit
from ncp_fzn.search.result import CallSite

_SHAPES = {
    op.VARIABLE: shapes.LOCAL,
    op.INPUT: shapes.INPUT,
    op.NOT: shapes.NEGATION,
    op.AND: shapes.CONJUNCTION,
    op.OR: shapes.DISJUNCTION,
    op.AT_MOST: shapes.AT_MOST,
    op.EQUALS: shapes.EQUALS,
    op.LINEAR: shapes.SUM,
    op.TIMES: shapes.PRODUCT,
    op.MAXIMUM: shapes.GREATEST,
    op.MINIMUM: shapes.LEAST,
    op.SELECT: shapes.CHOICE,
    op.CALL: shapes.CALL,
}


def wire(
    encoder: Encoder, roots: Sequence[Node], others: Sequence[Node] = ()
) -> tuple[Circuit, dict[Node, int]]:
    """The circuit under `roots`, which must be determined, and `others`; and each node's offset."""
    offsets: dict[Node, int] = {}
    reads_inputs: dict[Node, int] = {}  # roughly, how many
    site_numbers = {call: number for number, call in enumerate(encoder.calls)}
    cells: list[int] = []
    edges: list[int] = []
    for node in reachable([*roots, *others]):
        operation, arguments = node.operation, node.arguments
        shape = _shape(node)
        view, threshold = _place(encoder, node)
        coefficients = node.data[0] if shape == shapes.SUM else [0] * len(arguments)
        first = len(edges)
        reads = int(operation == op.INPUT)
        for argument, coefficient in zip(arguments, coefficients, strict=True):
            edges += offsets[argument], coefficient
            reads += reads_inputs[argument]
        reads_inputs[node] = reads = min(reads, 1 << 40)
        # A wide sum without a variable has no value; it reads as 0, and never suffices as it is.
        valueless = view < 0 and shape == shapes.OPAQUE
        lower, upper = (-1, 1) if valueless else (encode(node.lower), encode(node.upper))
        datum = site_numbers[node] if operation == op.CALL else _datum(node, shape)
        offsets[node] = len(cells)
        cells += shape, view, threshold, first, len(edges), datum, lower, upper
        cells += reads, node in encoder.after_calls, 0, 0
    assert len(cells) == NODE_SIZE * len(offsets)
    sites = [
        CallSite(
            [encoder.view(argument) for argument in call.arguments],
            encoder.call_outputs[call],
            encode(call.lower),
            encode(call.upper),
        )
        for call in encoder.calls
    ]
    circuit = Circuit(encoder.engine, cells, edges, sites)
    for node in roots:
        circuit.require(offsets[node])
    return circuit, offsets


def _shape(node: Node) -> int:
    operation = node.operation
    if operation in (op.AT_MOST, op.EQUALS):
        operand = node.arguments[0]
        beyond = not operand.floating and abs(node.data) > ENGINE_LIMIT
        exact = not beyond and not (operand.operation == op.LINEAR and is_wide_sum(operand))
    elif operation == op.LINEAR:
        exact = not is_wide_sum(node)
    else:
        exact = operation != op.TIMES or not is_evaluated(node)
    return _SHAPES.get(operation, shapes.OPAQUE) if exact else shapes.OPAQUE


def _place(encoder: Encoder, node: Node) -> tuple[int, int]:
    if node.operation in op.CONDITIONS:
        return encoder.atom(node)
    if node.operation == op.LINEAR:
        return encoder.views.get(node, -1), NO_BOUND
    return encoder.view(node), NO_BOUND


def _datum(node: Node, shape: int) -> int:
    if shape in (shapes.AT_MOST, shapes.EQUALS, shapes.CHOICE):
        return encode(node.data)
    if shape == shapes.SUM:
        return int(node.data[1])
    return int(node.data[0]) if shape == shapes.INPUT else 0
