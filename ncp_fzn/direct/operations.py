"""The instructions for a node whose arguments are in registers."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ncp_fzn.direct import codes
from ncp_fzn.direct.assembler import Assembler, Label
from ncp_fzn.direct.graph import may_overflow
from ncp_fzn.direct.routines import Library
from ncp_fzn.errors import IntegerOverflow
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.keys import decode, encode
from ncp_fzn.ir.nodes import Comparison, Function, Node, Ratio, Select, Sum
from ncp_fzn.ir.operations import compute
from ncp_fzn.limits import ENGINE_LIMIT

BINARY = {op.QUOTIENT: codes.QUOTIENT, op.REMAINDER: codes.REMAINDER}
BINARY[op.FLOAT_AT_MOST] = codes.FLOAT_AT_MOST
COMPARISONS = {op.AT_MOST: codes.AT_MOST, op.EQUALS: codes.EQUALS}
LOWEST = (op.AND, op.MINIMUM)
HIGHEST = (op.OR, op.MAXIMUM)
_INSTRUCTED = {
    *COMPARISONS,
    *LOWEST,
    *HIGHEST,
    op.NOT,
    op.FLOAT_SUM,
    op.RESTRICT,
    op.CALL,
    op.OUTPUT,
}


def binary_code(node: Node) -> int | None:
    if node.operation == op.TIMES:
        if node.floating:
            return codes.FLOAT_TIMES
        return codes.WIDE_TIMES if node.wide else codes.TIMES
    if isinstance(node, Function) and node.name == "div":
        return codes.FLOAT_DIVIDE
    return BINARY.get(node.operation)


def has_instructions(node: Node) -> bool:
    """Whether the machine can compute it without Python."""
    numbers = []
    if isinstance(node, Sum) and not node.floating:
        numbers = [*node.coefficients, node.constant]
    elif isinstance(node, Ratio | Select):
        numbers = [node.divisor if isinstance(node, Ratio) else node.first]
    elif node.operation not in _INSTRUCTED:
        return binary_code(node) is not None
    return all(abs(number) <= ENGINE_LIMIT for number in numbers)


def float_terms(total: Sum, operands: Sequence[int], one: int) -> list[tuple[int, int]]:
    """Each operand with the key of its coefficient. `one` is an operand that holds 1.0."""
    terms = list(zip(operands, total.coefficients, strict=True))
    terms += [(one, total.constant)] * (total.constant != 0 or len(terms) == 1)
    return [(operand, encode(float(coefficient))) for operand, coefficient in terms]


def emit_linear(
    code: Assembler, target: int, terms: Sequence[tuple[int, int]], constant: int
) -> None:
    """The terms are (register, coefficient) pairs."""
    flat = [word for term in terms for word in term]
    if len(terms) in (1, 2):
        code.assign(codes.SCALE if len(terms) == 1 else codes.COMBINE, target, *flat, constant)
    else:
        code.assign(codes.LINEAR, target, constant, len(terms), *flat)


def emit_operation(
    code: Assembler, library: Library, node: Node, target: int, operands: list[int]
) -> None:
    operation = node.operation
    if not has_instructions(node):
        code.assign(codes.COMPUTE, target, library.store(_meaning(node)), operands)
    elif (binary := binary_code(node)) is not None:
        code.assign(binary, target, *operands)
    elif isinstance(node, Comparison):
        bound = library.constant(encode(node.bound))
        code.assign(COMPARISONS[operation], target, operands[0], bound)
    elif operation == op.NOT:
        emit_linear(code, target, [(operands[0], -1)], 1)
    elif operation in LOWEST or operation in HIGHEST:
        if len(operands) == 2:
            code.assign(codes.LESSER if operation in LOWEST else codes.GREATER, target, *operands)
        else:
            code.assign(codes.LEAST if operation in LOWEST else codes.GREATEST, target, operands)
    elif isinstance(node, Select):
        code.assign(codes.PICK, target, operands[0], node.first, operands[1:])
    elif isinstance(node, Ratio):
        code.assign(codes.RATIO, target, operands[0], node.divisor)
    elif isinstance(node, Sum):
        _emit_sum(code, library, node, target, operands)
    else:
        assert operation == op.RESTRICT
        code.assign(codes.MOVE, target, operands[0])
        emit_clamp(code, library, node, target)


def emit_clamp(code: Assembler, library: Library, node: Node, register: int) -> None:
    code.emit(codes.GREATER, register, register, library.constant(encode(node.lower)))
    code.emit(codes.LESSER, register, register, library.constant(encode(node.upper)))


def _emit_sum(
    code: Assembler, library: Library, total: Sum, target: int, operands: list[int]
) -> None:
    if total.floating:
        flat = [w for t in float_terms(total, operands, library.constant(encode(1.0))) for w in t]
        if len(flat) == 4:
            code.assign(codes.FLOAT_PAIR, target, *flat)
        else:
            code.assign(codes.FLOAT_SUM, target, len(flat) // 2, *flat)
        return
    terms = list(zip(operands, total.coefficients, strict=True))
    if not may_overflow(total):
        emit_linear(code, target, terms, total.constant)
        return
    fits = Label()
    flat = [word for term in terms for word in term]
    code.assign(codes.WIDE_LINEAR, target, fits, total.constant, len(terms), *flat)
    code.assign(codes.COMPUTE, target, library.store(_meaning(total)), operands)
    code.label(fits)


def _meaning(node: Node) -> Callable[[list[int]], int]:
    def on_keys(keys: list[int]) -> int:
        value = compute(node, list(map(decode, node.arguments, keys)))
        if not node.floating and abs(value) > ENGINE_LIMIT:
            raise IntegerOverflow("a value within an equation")
        return encode(value)

    return on_keys
