"""Turns symbolic instructions into code, and finds the registers that each call must save."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ncp_fzn.direct import codes

_ENDING = (codes.JUMP, codes.RESUME, codes.RETURN)  # the next instruction does not follow these


class Register(int):
    """A routine's own register. A constant's register is a plain int, as nobody saves it."""

    __slots__ = ()

    def run(self, count: int) -> list[Register]:
        """It and the next ones."""
        return [Register(self + offset) for offset in range(count)]


class Label:
    """A place in the code that instructions jump to."""

    __slots__ = ("address", "index")

    def __init__(self) -> None:
        self.index = self.address = -1


Operand = int | Label | list[int]  # a list is written with its length first, and may still grow


class _Instruction(NamedTuple):
    """An instruction whose registers and targets have no numbers yet."""

    operation: int
    operands: Sequence[Operand]
    writes: Sequence[int]  # whatever they held before
    reads: Sequence[int]  # besides the other registers among the operands
    targets: Sequence[Label]  # besides the labels among the operands


class Assembler:
    """The instructions of one routine."""

    def __init__(self) -> None:
        self._instructions: list[_Instruction] = []
        self._labels: list[Label] = []
        self._saves: dict[int, list[int]] = {}  # by the index of a call
        # Where the routine goes on if a call is given up. What is read there must survive it too.
        self.handlers: list[Label] = []

    def emit(
        self,
        operation: int,
        *operands: Operand,
        writes: Sequence[int] = (),
        reads: Sequence[int] = (),
        targets: Sequence[Label] = (),
    ) -> None:
        self._instructions.append(_Instruction(operation, operands, writes, reads, targets))

    def assign(self, operation: int, target: int, *operands: Operand) -> None:
        self.emit(operation, target, *operands, writes=(target,))

    def label(self, label: Label | None = None) -> Label:
        """Put a label before the next instruction."""
        label = label or Label()
        label.index = len(self._instructions)
        self._labels.append(label)
        return label

    def saved_registers(self) -> list[int]:
        """For the next instruction: `words` fills it with the registers that must survive it."""
        return self._saves.setdefault(len(self._instructions), [])

    def words(self, origin: int) -> list[int]:
        if self._saves:
            self._fill_saves()
        addresses = [origin]
        for instruction in self._instructions:
            lists = [operand for operand in instruction.operands if type(operand) is list]
            size = 1 + len(instruction.operands) + sum(map(len, lists))
            addresses.append(addresses[-1] + size)
        for label in self._labels:
            label.address = addresses[label.index]
        words = []
        for instruction in self._instructions:
            words.append(instruction.operation)
            for operand in instruction.operands:
                if isinstance(operand, list):
                    words += len(operand), *operand
                else:
                    words.append(operand.address if isinstance(operand, Label) else operand)
        return [*words, 0]  # the machine reads one operand ahead

    def _fill_saves(self) -> None:
        """Liveness analysis, backwards to a fixed point."""
        instructions = self._instructions
        read = [{*_registers(i.operands)}.difference(i.writes).union(i.reads) for i in instructions]
        live: list[set[int]] = [set() for _ in range(len(instructions) + 1)]
        changed = True
        while changed:
            changed = False
            for index in reversed(range(len(instructions))):
                instruction = instructions[index]
                after = set() if instruction.operation in _ENDING else set(live[index + 1])
                for operand in (*instruction.operands, *instruction.targets):
                    if isinstance(operand, Label):
                        after |= live[operand.index]
                before = after.difference(instruction.writes) | read[index]
                changed = changed or before != live[index]
                live[index] = before
        handled = [live[handler.index] for handler in self.handlers]
        for index, saved in self._saves.items():
            call = instructions[index]
            saved += sorted(live[index + 1].difference(call.writes).union(call.reads, *handled))


def _registers(operands: Iterable[Operand]) -> Iterator[int]:
    for operand in operands:
        for item in operand if isinstance(operand, list) else [operand]:
            if isinstance(item, Register):
                yield item
