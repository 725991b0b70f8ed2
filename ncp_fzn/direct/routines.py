"""The routines of one machine, with their registers and tables."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

from ncp_fzn.direct.assembler import Register
from ncp_fzn.direct.codes import LANES
from ncp_fzn.direct.dependence import Known, essential
from ncp_fzn.direct.machine import NONE, Machine
from ncp_fzn.direct.splitting import split
from ncp_fzn.direct.survey import Survey
from ncp_fzn.direct.table import Budget, StateTable
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.equations import Definition, definition_of, parameters_of
from ncp_fzn.ir.keys import encode
from ncp_fzn.ir.level import Call, Level
from ncp_fzn.ir.nodes import Intervals, Node
from ncp_fzn.tuning import CHEAP_STEPS, LARGE_TABLE, SHELVED_WORDS, TRIVIAL_STEPS

_WORD_KEYS = 1 << 63


class Digit(NamedTuple):
    """An input's place in a word of a key."""

    position: int
    lower: int
    upper: int
    stride: int


class Routine:
    """The code for a level, or for an equation's definition, whose inputs are then its state."""

    def __init__(self, library: Library, level: Level, keyed: Sequence[int], tabled: bool) -> None:
        self.level = level
        self.number = library.reserve()
        self.nodes = inputs_of(level)
        self.keyed = keyed  # the positions of the inputs from which the others follow
        self.inputs = library.allocate(len(self.nodes)).run(len(self.nodes))
        self.asks = library.asks(level)
        self.window = library.allocate(2) if library.has_window(level) else None
        self.whole = [at for at in keyed if self.nodes[at].floating or self.nodes[at].wide]
        self.words, space = _pack(self.nodes, [at for at in keyed if at not in self.whole])
        self.key_words = len(self.whole) + len(self.words)
        self.space = space if self.key_words == 1 else 0
        self.table = NONE
        if tabled:
            self.table = len(library.machine.tables)
            library.machine.tables.append(library.new_table(self))
        in_equations = level.reads_equations or isinstance(level.aggregator, Definition)
        self.parameters = parameters_of(level) if in_equations else ()
        self.parameter_keys = library.parameter_keys(self)  # those that its table is for
        self.results = Register(0)  # where another solver's outputs go, or a listed entry
        library.routines[self.number] = self

    def unpack(self, key: Sequence[int]) -> list[int]:
        """The inputs, if all of them are in the key."""
        inputs = dict(zip(self.whole, key, strict=False))
        for word, digits in zip(key[len(self.whole) :], self.words, strict=True):
            for position, lower, upper, stride in digits:
                inputs[position] = lower + word // stride % (upper - lower + 1)
        return [inputs[position] for position in range(len(inputs))]


def inputs_of(level: Level) -> Sequence[Node]:
    defines = isinstance(level.aggregator, Definition) and definition_of(level) is level
    return level.body.locals if defines else level.body.inputs


def _pack(nodes: Sequence[Node], positions: list[int]) -> tuple[list[list[Digit]], int]:
    """The words of a key, and the number of values that the last one has."""
    words: list[list[Digit]] = [[]]
    stride = 1
    for position in reversed(positions):
        lower, upper = nodes[position].lower, nodes[position].upper
        if stride * (upper - lower + 1) >= _WORD_KEYS:
            words.append([])
            stride = 1
        words[-1].append(Digit(position, lower, upper, stride))
        stride *= upper - lower + 1
    return words, stride if stride < _WORD_KEYS >> 16 else 0


class Library:
    """`asks` tells the levels that are left to other solvers."""

    def __init__(
        self, builder: Builder, budget: Budget, stack_words: int, asks: Callable[[Level], bool]
    ) -> None:
        self.builder = builder
        self.machine = Machine(stack_words)
        self.survey = Survey()
        self.routines: dict[int, Routine] = {}  # by number
        self.asks = asks
        self.split = cache(partial(split, builder))
        self.remembers = True  # results other than those of equations
        # Whether some code tests several conditions that read equations, and whether it then
        # recovers from an error in one. That is slower, so it begins with the first error.
        self.has_guards = self.tries_guards = False
        self._budget = budget
        self._by_site: dict[tuple[Level, Call | None, bool], Routine] = {}
        self._constants: dict[int, int] = {}
        self._parameters: dict[Node, int] = {}
        self._histories: dict[Intervals, int] = {}
        self._lanes: list[int] = []
        self._shelf: dict[tuple[Routine, tuple[int, ...]], StateTable] = {}
        self._shelved_words = 0

    def allocate(self, count: int = 1) -> Register:
        registers = self.machine.registers
        registers.pad(registers.size + count, 0)
        return Register(registers.size - count)

    def reserve(self) -> int:
        """A number for code that is yet to be loaded."""
        self.machine.addresses.push(NONE)
        return self.machine.addresses.size - 1

    def constant(self, key: int) -> int:
        if key not in self._constants:
            self._constants[key] = int(self.allocate())
            self.machine.write(self._constants[key], key)
        return self._constants[key]

    def parameter(self, node: Node) -> int:
        if node not in self._parameters:
            self._parameters[node] = int(self.allocate())
        return self._parameters[node]

    def history(self, domain: Intervals) -> int:
        """A count of cut-offs for each move. Levels with the same moves share it."""
        if domain not in self._histories:
            self._histories[domain] = int(self.allocate(LANES))
        return self._histories[domain]

    def lanes(self, index: int) -> int:
        """Registers for a block. All blocks share them, as none runs within another."""
        while len(self._lanes) <= index:
            self._lanes.append(int(self.allocate(LANES)))
        return self._lanes[index]

    def store(self, thing: object) -> int:
        self.machine.objects.append(thing)
        return len(self.machine.objects) - 1

    def has_window(self, level: Level) -> bool:
        return self.survey.has_window(level) and not self.asks(level)

    def never_repeats(self, call: Call, varying: Sequence[Node]) -> bool:
        """Whether a table could not help a call whose caller runs once for each of these values."""
        level = call.level
        if level.aggregator.opaque or self.asks(level) or self.split(level):
            return False
        if not level.calls and level.space * len(level.nodes) <= TRIVIAL_STEPS:
            return True
        known = Known(call.arguments[at] for at in _used(level))
        return self.survey.sites[level] == 1 and all(map(known.has, varying))

    def routine(self, call: Call, varying: Sequence[Node] | None) -> Routine:
        """`varying` is None for a call from outside the machine."""
        level = definition_of(call.level) or call.level
        if isinstance(level.aggregator, Definition):
            keyed, site, tabled = list(range(len(call.arguments))), None, True
        else:
            keyed, site = _used(level), None
            tabled = self.remembers or level.reads_equations
            tabled = tabled and not level.aggregator.opaque
            if varying is not None and self.survey.sites[level] == 1:
                keyed, site = essential(call.arguments, keyed), call
            if varying is not None:
                tabled &= not self.never_repeats(call, varying) and not _is_cheap(level, keyed)
        if (level, site, tabled) not in self._by_site:
            self._by_site[level, site, tabled] = Routine(self, level, keyed, tabled)
        return self._by_site[level, site, tabled]

    def new_table(self, routine: Routine) -> StateTable:
        width = len(routine.level.ranges) + (routine.window is not None)
        table = StateTable(self._budget, routine.key_words, width, routine.space)
        table.least, table.most = map(encode, self.survey.bounds(routine.level))
        return table

    def parameter_keys(self, routine: Routine) -> tuple[int, ...]:
        return tuple(self.machine.read(self.parameter(node)) for node in routine.parameters)

    def set_parameters(self, keys: dict[Node, int]) -> None:
        """A table holds for one value of the parameters. The latest others stay on a shelf."""
        machine, shelf = self.machine, self._shelf
        if all(machine.read(self.parameter(node)) == key for node, key in keys.items()):
            return
        for node, key in keys.items():
            machine.write(self.parameter(node), key)
        for routine in self.routines.values():
            wanted = self.parameter_keys(routine)
            if routine.table != NONE and wanted != routine.parameter_keys:
                old = shelf[routine, routine.parameter_keys] = machine.tables[routine.table]
                self._shelved_words += old.cells.size
                table = shelf.pop((routine, wanted), None) or self.new_table(routine)
                if old.dense:
                    table.expect_many()
                machine.tables[routine.table], routine.parameter_keys = table, wanted
        if self._shelved_words > min(SHELVED_WORDS, self._budget.limit // 8):
            for table in shelf.values():
                table.release()
            shelf.clear()
            self._shelved_words = 0


def _is_cheap(level: Level, keyed: list[int]) -> bool:
    """Whether a few looks in the tables of equations beat one in a large table of its own."""
    if not level.calls or not all(call.level.aggregator.looks_up for call in level.calls):
        return False
    inputs = [level.body.inputs[position] for position in keyed]
    large = (
        math.prod(math.inf if n.floating else n.upper - n.lower + 1 for n in inputs) > LARGE_TABLE
    )
    return large and level.space * len(level.nodes) <= CHEAP_STEPS


def _used(level: Level) -> list[int]:
    """The positions of the inputs that it reads."""
    nodes = set(level.nodes)
    return [at for at, node in enumerate(level.body.inputs) if node in nodes]
