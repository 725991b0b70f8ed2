"""Translates a counting problem into the instructions of a sweep, for one order of its locals."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ncp_fzn.counting import sweep_machine as code
from ncp_fzn.counting.sweep_counter import Step
from ncp_fzn.counting.sweep_machine import INSTRUCTION_SIZE, SweepMachine, Transducer
from ncp_fzn.counting.transducers import stages_of
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.keys import encode
from ncp_fzn.ir.nodes import Comparison, Constant, Input, Node, Select, Sum, Variable
from ncp_fzn.limits import ENGINE_LIMIT
from ncp_fzn.tuning import FEW_LOCALS_READ, LONGEST_STATE

_CHAINED = {
    op.AND: code.MINIMUM,
    op.MINIMUM: code.MINIMUM,
    op.OR: code.MAXIMUM,
    op.MAXIMUM: code.MAXIMUM,
}
_ARITHMETIC = {op.TIMES: code.TIMES, op.QUOTIENT: code.QUOTIENT, op.REMAINDER: code.REMAINDER}


class TooWide(Exception):
    """The states would be too long."""


class SweepRegister:
    """A value in a sweep's code, and the step that computes it."""

    def __init__(self, opcode: int, operands: Sequence[SweepRegister], number: int) -> None:
        self.opcode = opcode
        self.operands = operands
        self.number = number
        self.use = self.offset = 0
        self.range = 0, 0
        self.step: int = max([operand.step for operand in operands], default=0)
        self.last_step = self.step  # in which it is read
        self.bits: float = sum(operand.bits for operand in operands)  # bounds its values in a run
        # The steps whose locals it reads, if they are few.
        self.support: frozenset[int] | None = frozenset()
        for operand in operands:
            operand.last_step = max(operand.last_step, self.step)
            if self.support is not None and operand.support is not None:
                self.support |= operand.support
            if operand.support is None or len(self.support or ()) > FEW_LOCALS_READ:
                self.support = None


class Bucketing(NamedTuple):
    """A constraint `sum(varying) = sum(chosen) + constant`, where only inputs are `chosen`."""

    varying: Sequence[tuple[int, Node]]
    chosen: Sequence[tuple[int, Node]]
    constant: int


class SweepCode:
    """Raises TooWide. `bits` is the logarithm of an estimate of the number of transitions."""

    def __init__(
        self,
        nodes: Sequence[Node],
        order: Sequence[Variable],
        required: Sequence[Node],
        valued: Sequence[Node],
        bucketings: Sequence[Bucketing],
    ) -> None:
        self.order = order
        self._all: list[SweepRegister] = []
        self._constants: dict[int, SweepRegister] = {}
        self._stages: list[tuple[Transducer, int]] = []
        self._constant(0)
        self._of: dict[Node, SweepRegister] = {}
        for step, local in enumerate(order, 1):
            register = self._of[local] = self._emit(code.LOCAL, (), 0)
            register.step = register.last_step = step
            register.range, register.support = (local.lower, local.upper), frozenset([step])
            register.bits = math.log2(local.size())
        for node in nodes:
            if node not in self._of:
                self._of[node] = self._translate(node)
        for node in required:
            self._of[node].use |= code.REQUIRED
        # One register may stand for several nodes, so each valued node gets a copy.
        self.valued = {self._observed(self._of[node]): node for node in valued}
        self._keys = [self._observed(self._sum(b.varying, 0)) for b in bucketings]
        self._targets = [self._sum(b.chosen, b.constant) for b in bucketings]
        for key in self._keys:
            key.last_step = len(order) + 1
        self._live: list[list[SweepRegister]] = [[] for _ in range(len(order) + 1)]
        for register in self._all:
            for step in range(register.step, register.last_step) if register.step else ():
                self._live[step].append(register)
                if len(self._live[step]) > LONGEST_STATE:
                    raise TooWide
        self.bits = self._estimate()

    def _emit(
        self, opcode: int, operands: Sequence[SweepRegister], number: int = 0
    ) -> SweepRegister:
        self._all.append(SweepRegister(opcode, operands, number))
        return self._all[-1]

    def _ranging(self, register: SweepRegister, low: int, high: int) -> SweepRegister:
        register.range = low, high
        register.bits = min(register.bits, math.log2(high - low + 1))
        return register

    def _constant(self, key: int) -> SweepRegister:
        if key not in self._constants:
            self._constants[key] = self._ranging(self._emit(code.CONSTANT, (), key), key, key)
        return self._constants[key]

    def _observed(self, register: SweepRegister) -> SweepRegister:
        copy = self._ranging(self._emit(code.MINIMUM, (register, register)), *register.range)
        copy.use, copy.bits = code.OBSERVED, register.bits
        return copy

    def _translate(self, node: Node) -> SweepRegister:
        operands = [self._of[argument] for argument in node.arguments]
        ends = encode(node.lower), encode(node.upper)
        if isinstance(node, Constant):
            return self._constant(ends[0])
        if node.operation == op.NOT:
            return self._sum([(-1, node.arguments[0])], 1)
        if isinstance(node, Sum) and not node.floating:
            return self._sum(node.terms(), node.constant)
        if node.operation in _CHAINED:
            opcode = _CHAINED[node.operation]
            extreme = min if opcode == code.MINIMUM else max
            result, *others = sorted(operands, key=lambda operand: operand.step)
            for other in others:
                low, high = map(extreme, result.range, other.range)
                result = self._ranging(self._emit(opcode, (result, other)), low, high)
            return result
        if isinstance(node, Input):
            result = self._emit(code.INPUT, (), node.position)
        elif isinstance(node, Comparison):
            opcode = code.AT_MOST if node.operation == op.AT_MOST else code.EQUALS
            result = self._emit(opcode, operands, encode(node.bound))
        elif isinstance(node, Select) and not _is_long_table(node):
            index, *options = operands
            cases = sorted(enumerate(options, node.first), key=lambda case: case[1].step)
            result, most_bits = cases[0][1], index.bits + max(option.bits for option in options)
            for value, option in cases[1:]:
                result = self._ranging(self._emit(code.PICK, (result, index, option), value), *ends)
                result.bits = min(result.bits, most_bits)
        elif node.operation in _ARITHMETIC and not node.floating:
            result = self._emit(_ARITHMETIC[node.operation], operands)
        else:
            result = self._transduced(node)
        return self._ranging(result, *ends)

    def _sum(self, terms: Sequence[tuple[int, Node]], constant: int) -> SweepRegister:
        total = self._constant(constant)
        for coefficient, node in sorted(terms, key=lambda term: self._of[term[1]].step):
            term = self._of[node]
            low, high = sorted(coefficient * end for end in term.range)
            ends = total.range[0] + low, total.range[1] + high
            total = self._ranging(self._emit(code.ADD, (total, term), coefficient), *ends)
        return total

    def _transduced(self, node: Node) -> SweepRegister:
        varying = dict.fromkeys(a for a in node.arguments if not isinstance(a, Constant))
        order = sorted(varying, key=lambda argument: self._of[argument].step)
        stages = stages_of(node, order)
        if stages is None:
            raise TooWide
        opcode = code.APPLY if stages.bits is None else code.ACCEPT
        state = self._constant(code.OPENING)
        for stage, argument in enumerate(order):
            state = self._emit(opcode, (state, self._of[argument]), len(self._stages))
            self._stages.append((stages.transducer, stage))
            state.range = 0, ENGINE_LIMIT
            state.bits = min(state.bits, stages.bits[stage]) if stages.bits else state.bits
        return state

    def _estimate(self) -> float:
        sizes = [0.0, *(math.log2(local.size()) for local in self.order)]
        bits, transitions = 0.0, [0.0]
        for step, live in enumerate(self._live[1:], 1):
            transitions.append(bits + sizes[step])
            # Registers that read few locals have no more values together than those locals do.
            read = frozenset().union(*(register.support or () for register in live))
            near = sum(register.bits for register in live if register.support is not None)
            far = sum(register.bits for register in live if register.support is None)
            bits = min(transitions[-1], far + min(near, sum(sizes[local] for local in read)))
        most = max(transitions)
        return most + math.log2(sum(2 ** (layer - most) for layer in transitions))

    def assemble(self) -> tuple[SweepMachine, list[Step], list[int]]:
        """Also gives the registers that choose the bucket, and each register its offset."""
        by_step: list[list[SweepRegister]] = [[] for _ in self._live]
        for register in self._all:
            by_step[register.step].append(register)
        cells: list[int] = []
        steps = []
        self._live[-1] = self._keys
        values = [[], *(local.values() for local in self.order)]
        for registers, live, own_values in zip(by_step, self._live, values, strict=True):
            start = len(cells)
            for register in registers:
                register.offset = len(cells)
                operands = [*(operand.offset for operand in register.operands), 0, 0, 0][:3]
                row = [register.opcode, *operands, register.number, register.use, *register.range]
                cells += row + [0] * (INSTRUCTION_SIZE - len(row))
            valued = [register.offset for register in registers if register in self.valued]
            steps.append(Step(own_values, start, len(cells), valued, [r.offset for r in live]))
        return SweepMachine(cells, self._stages), steps, [target.offset for target in self._targets]


def _is_long_table(node: Select) -> bool:
    options = node.options()
    return len(options) > 2 and all(isinstance(option, Constant) for option in options)
