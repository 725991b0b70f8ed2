"""Compiles a loop's body for lanes.py.

Beside its lanes, a lazy node has a mask of those in which its value is missing.
"""

from __future__ import annotations

from collections.abc import Sequence

from ncp_fzn.direct import codes
from ncp_fzn.direct.assembler import Register
from ncp_fzn.direct.expressions import Expressions
from ncp_fzn.direct.graph import Literal, Loop, may_overflow
from ncp_fzn.direct.machine import NONE
from ncp_fzn.direct.operations import (
    COMPARISONS,
    HIGHEST,
    LOWEST,
    binary_code,
    float_terms,
    has_instructions,
)
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.keys import encode
from ncp_fzn.ir.level import Call
from ncp_fzn.ir.nodes import Comparison, Node, Ratio, Select, Sum


class Unsuitable(Exception):
    """Some node cannot be computed in lanes."""


class Block:
    """Made where the loop over the last local begins, with all eager invariants available."""

    def __init__(self, outer: Expressions, loop: Loop, goal: Sequence[Literal]) -> None:
        self.words: list[int] = []
        self.reads: set[Register] = set()
        self._outer = outer
        self._loop = loop
        self._local = loop.locals[-1]
        self._lanes_used = 0
        self._operands: dict[Node, int] = {}
        self._missing: dict[Node, int] = {}  # the register of its mask
        self._nothing = outer.constant(0)
        graph = outer.graph
        roots = loop._replace(goal=list(goal)).roots()
        needed, pending = set(roots), list(roots)
        while pending:
            node = pending.pop()
            if graph.home[node] is self._local:
                pending += [argument for argument in node.arguments if argument not in needed]
                needed.update(node.arguments)
        for node in sorted(needed, key=graph.order.__getitem__):
            varies = graph.home[node] is self._local
            self._operands[node] = self._compute(node) if varies else self._invariant(node)
        self._goal = goal

    def take(self, operation: int, target: Register) -> None:
        """End with an instruction that takes the entries."""
        loop, operands = self._loop, self._operands
        one = self._scalar(self._outer.constant(1))
        present, pending = one, self._nothing
        for node, value in self._goal:
            holds = operands[node]
            if not value:
                holds = self._emit(codes.EQUALS, holds, 2 * self._nothing)
            first_in_lanes = present == one and holds & 1
            present = holds if first_in_lanes else self._emit(codes.LESSER, present, holds)
        weight = operands[loop.weight] if loop.weight else one
        for node in loop.terms:
            mask = self._where(self._nothing, self._missing.get(node), weight, 0, codes.WHERE_NOT)
            pending = self._where(pending, mask, present, 1)
        if loop.weight:
            pending = self._where(pending, self._missing.get(loop.weight), present, 1)
        pending = self._union([pending, self._junction_mask(self._goal)])
        term = operands[loop.terms[0]] if loop.terms else one
        self.reads.add(target)
        self.words += operation, target, term, weight, present, pending, bool(loop.weight), 0

    def _fresh(self) -> int:
        self._lanes_used += 1
        return self._outer.library.lanes(self._lanes_used - 1)

    def _scalar(self, register: int) -> int:
        if isinstance(register, Register):
            self.reads.add(register)
        return 2 * register

    def _emit(
        self, operation: int, a: int = 0, b: int = 0, x: int = 0, y: int = 0, z: int = 0
    ) -> int:
        target = self._fresh()
        self.words += operation, target, a, b, 0, x, y, z
        return 2 * target + 1

    def _invariant(self, node: Node) -> int:
        outer = self._outer
        if node in outer.available or node not in outer.graph.lazy:
            return self._scalar(outer.value(node))
        outer.thunk(node)
        self._missing[node] = self._fresh()
        source = self._scalar(outer.register(node))
        return self._emit(codes.IF_UNKNOWN, source, x=_some_key(node), y=self._missing[node]) - 1

    def _compute(self, node: Node) -> int:
        if node is self._local:
            return self._emit(codes.COUNT_UP)
        if not has_instructions(node) or node.operation in (op.OUTPUT, op.RESTRICT):
            raise Unsuitable
        operands = [self._operands[argument] for argument in node.arguments]
        masks = [self._missing.get(argument, self._nothing) for argument in node.arguments]
        if isinstance(node, Call):
            masks.append(self._fresh())
            result = self._look_up(node, operands, masks[-1])
        else:
            result = self._operate(node, operands)
        if isinstance(node, Select):
            mask = masks[0]
            for at, own in enumerate(masks[1:]):
                mask = self._where(mask, own, operands[0], node.first + at)
        elif node.operation in (op.AND, op.OR):
            undecided = int(node.operation == op.AND)
            mask = self._junction_mask([(argument, undecided) for argument in node.arguments])
        else:
            mask = self._union(masks)
        if mask != self._nothing:
            self._missing[node] = mask
        return result

    def _operate(self, node: Node, operands: list[int]) -> int:
        operation, constant = node.operation, self._outer.constant
        if (binary := binary_code(node)) is not None:
            return self._emit(binary, *operands)
        if isinstance(node, Comparison):
            return self._emit(COMPARISONS[operation], operands[0], 2 * constant(encode(node.bound)))
        if operation == op.NOT:
            return self._emit(codes.SCALE, operands[0], x=-1, z=1)
        if operation in LOWEST or operation in HIGHEST:
            result, *rest = sorted(operands, key=lambda operand: -(operand & 1))
            for other in rest:
                result = self._emit(
                    codes.LESSER if operation in LOWEST else codes.GREATER, result, other
                )
            return result
        if isinstance(node, Select):
            result = self._emit(codes.PICK, operands[0], x=node.first, z=len(operands) - 1)
            self.words += operands[1:]
            return result
        if isinstance(node, Ratio):
            return self._emit(codes.RATIO, operands[0], x=node.divisor)
        assert isinstance(node, Sum)
        if not node.floating:
            return self._linear(node, operands)
        terms = float_terms(node, operands, 2 * constant(encode(1.0)))
        if len(terms) == 2:
            return self._emit(codes.FLOAT_PAIR, terms[0][0], terms[1][0], terms[0][1], terms[1][1])
        result = self._emit(codes.FLOAT_SUM, z=2 * len(terms))
        self.words += [word for term in terms for word in term]
        return result

    def _linear(self, total: Sum, operands: list[int]) -> int:
        operation = codes.WIDE_LINEAR if may_overflow(total) else codes.COMBINE
        (result, scale), *rest = zip(operands, total.coefficients, strict=True)
        constant = total.constant
        if not rest and operation == codes.COMBINE:
            return self._emit(codes.SCALE, result, x=scale, z=constant)
        for operand, coefficient in rest or [(2 * self._nothing, 0)]:
            result = self._emit(operation, result, operand, scale, coefficient, constant)
            scale, constant = 1, 0
        return result

    def _look_up(self, call: Call, operands: list[int], mask: int) -> int:
        outer = self._outer
        routine = outer.library.routine(call, [*outer.varying, self._local])
        simple = routine.key_words == 1 and routine.window is None and len(call.level.ranges) == 1
        if routine.table == NONE or not simple or call.is_clamped():
            raise Unsuitable
        digits = [n for digit in routine.words[0] for n in (operands[digit.position], *digit[1:])]
        fallback = 2 * outer.constant(_some_key(call))
        result = self._emit(codes.LOOK_UP, fallback, x=routine.table, y=mask, z=len(digits))
        self.words += digits
        return result

    def _where(
        self, others: int, mask: int | None, operand: int, value: int, test: int = codes.WHERE
    ) -> int:
        """The lanes in `others`, and those in `mask` where the operand has this value."""
        if mask is None or mask == self._nothing:
            return others
        if others == self._nothing and operand == 2 * self._outer.constant(1):
            return mask if (value == 1) == (test == codes.WHERE) else others
        return self._emit(test, operand, 2 * others, value, mask) // 2

    def _union(self, masks: list[int]) -> int:
        masks = [mask for mask in masks if mask != self._nothing]
        result = masks[0] if masks else self._nothing
        for mask in masks[1:]:
            result = self._where(result, mask, 2 * self._nothing, 0)
        return result

    def _junction_mask(self, conditions: Sequence[Literal]) -> int:
        """Nothing is missing where a condition that is known fails."""
        mask = self._union([self._missing.get(node, self._nothing) for node, _ in conditions])
        for node, value in conditions:
            if node not in self._missing:
                mask = self._where(self._nothing, mask, self._operands[node], value)
        return mask


def _some_key(node: Node) -> int:
    """A value within its bounds, on which the other nodes can do no harm."""
    return min(max(0, encode(node.lower)), encode(node.upper))
