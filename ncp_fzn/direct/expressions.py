"""Compiles expressions so that a lazy node is computed only if it is needed, and only once."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from ncp_fzn.direct import codes
from ncp_fzn.direct.assembler import Assembler, Label, Register
from ncp_fzn.direct.graph import Graph, Literal, Loop
from ncp_fzn.direct.machine import NONE
from ncp_fzn.direct.operations import emit_clamp, emit_linear, emit_operation
from ncp_fzn.direct.routines import Digit, Library, Routine
from ncp_fzn.direct.survey import Route
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.keys import encode
from ncp_fzn.ir.level import Call, Output
from ncp_fzn.ir.nodes import Constant, Node, Select
from ncp_fzn.limits import ENGINE_LIMIT

_DEEPEST = 40  # nodes within nodes; beyond that, thunks keep the recursion here shallow

Window = tuple[int, int]  # the registers of alpha and beta


class _Thunk:
    """The code for a lazy node that has several uses, or is used within a loop beyond its home."""

    def __init__(self, link: Register) -> None:
        self.link = link
        self.start = Label()
        self.returns: list[Label] = []
        self.available: set[Node] | None = None  # at every place that forces it


class Expressions:
    """Writes the code for a routine's nodes."""

    def __init__(
        self,
        library: Library,
        graph: Graph,
        given: dict[Node, int],
        emit_loop: Callable[[Expressions, Loop, Register, Window | None], None],
    ) -> None:
        self.library = library
        self.graph = graph
        self.code = Assembler()
        self.registers = dict(given)
        self.available = set(given)  # on every path to the next instruction
        self.varying: list[Node] = []  # the next instruction runs once for each of their values
        self.windows: dict[Node, tuple[Window, Route]] = {}  # by call
        self.call_sites: list[tuple[Label, Routine, list[int]]] = []  # each with its arguments
        self._emit_loop = emit_loop
        self._home: Node | None = None  # the innermost local around the next instruction
        self._branches = self._nesting = 0
        self._compiled: set[Node] = set()  # the lazy nodes whose code stands where they are used
        self._thunks: dict[Node, _Thunk] = {}
        self._forgotten: dict[Node | None, list[int]] = {}  # by home
        self._forget_at(None)

    def register(self, node: Node) -> Register:
        if node not in self.registers:
            size = len(node.level.ranges) if isinstance(node, Call) else 1
            self.registers[node] = self.library.allocate(size)
        return Register(self.registers[node])

    def constant(self, key: int) -> int:
        return self.library.constant(key)

    def value(self, node: Node) -> int:
        """Compute it, and give its register."""
        graph = self.graph
        if node in self.available:
            return self.registers[node]
        if node not in graph.lazy:
            return self._eager(node)
        at_home = graph.home[node] is self._home and self._nesting < _DEEPEST
        first = node not in self._compiled and node not in self._thunks
        if at_home and first and (not self._branches or graph.uses(node) == 1):
            self._compiled.add(node)
            self._compute(node)
        else:
            self._force(node)
        self.available.add(node)
        return self.registers[node]

    def require(self, conditions: Sequence[Literal], otherwise: Label) -> None:
        """Jump unless all of them hold. Those that read equations come last."""
        calling = [literal for literal in conditions if literal[0] in self.graph.reading_equations]
        self.library.has_guards |= len(calling) > 1
        for node, value in conditions:
            if len(calling) > 1 and self.library.tries_guards and node is calling[0][0]:
                self._try_each(calling, otherwise)
            self.code.emit(codes.JUMP_UNLESS, self.value(node), value, otherwise)

    def _try_each(self, conditions: Sequence[Literal], otherwise: Label) -> None:
        """Any of them may be the guard of the others, so an error waits until none has decided."""
        code = self.code
        for node, value in conditions:
            failed = Label()
            with self.branch():
                code.emit(codes.TRY, failed)
                if node not in self.available:
                    self._force(node)
                code.emit(codes.END_TRY)
                code.emit(codes.JUMP_UNLESS, self.register(node), value, otherwise)
            code.handlers.append(code.label(failed))

    @contextmanager
    def branch(self) -> Iterator[None]:
        """For code that may be jumped over."""
        available = set(self.available)
        self._branches += 1
        yield
        self._branches -= 1
        self.available = available

    @contextmanager
    def scope(self) -> Iterator[None]:
        """For a nest of loops."""
        outer = self._home, self._branches, set(self.available), list(self.varying)
        yield
        self._home, self._branches, self.available, self.varying = outer

    def enter(self, local: Node) -> None:
        """The local has just taken a value."""
        self._home, self._branches = local, 0
        self.available.add(local)
        self.varying.append(local)
        self._forget_at(local)

    def _forget_at(self, home: Node | None) -> None:
        if any(self.graph.home[node] is home for node in self.graph.lazy):
            stale = self._forgotten[home] = []
            self.code.emit(codes.FORGET, stale, writes=stale)

    def _eager(self, root: Node) -> int:
        if isinstance(root, Constant):
            return self.constant(encode(root.value))
        missing, pending = {root}, [root]
        while pending:
            for argument in pending.pop().arguments:
                if (
                    argument.arguments
                    and argument not in self.available
                    and argument not in missing
                ):
                    missing.add(argument)
                    pending.append(argument)
        for node in sorted(missing, key=self.graph.order.__getitem__):
            self._operate(node)
            self.available.add(node)
        return self.registers[root]

    def _operate(self, node: Node) -> None:
        operands = list(map(self.value, node.arguments))
        emit_operation(self.code, self.library, node, self.register(node), operands)

    # A lazy node's register is written last, so that a move that is given up leaves it UNKNOWN.

    def _compute(self, node: Node) -> None:
        self._nesting += 1
        if isinstance(node, Call):
            self._call(node)
        elif isinstance(node, Output):
            source = Register(self.value(node.call) + node.position)
            self.code.assign(codes.MOVE, self.register(node), source)
        elif isinstance(node, Select) and not self.graph.lazy.isdisjoint(node.options()):
            self._select(node)
        elif node.operation in (op.AND, op.OR):
            self._junction(node)
        else:
            self._operate(node)
        self._nesting -= 1

    def _select(self, node: Select) -> None:
        code, target, end = self.code, self.register(node), Label()
        index, options = self.value(node.index), node.options()
        lazy = [at for at, option in enumerate(options) if option in self.graph.lazy]
        eager = [option for option in options if option not in self.graph.lazy]
        for at in lazy:
            other, last = Label(), not eager and at == lazy[-1]
            if not last:
                code.emit(codes.JUMP_UNLESS, index, node.first + at, other)
            with self.branch():
                code.assign(codes.MOVE, target, self.value(options[at]))
            if not last:
                code.emit(codes.JUMP, end)
                code.label(other)
        if eager:
            with self.branch():
                rest = [self.value(eager[0] if o in self.graph.lazy else o) for o in options]
                code.assign(codes.PICK, target, index, node.first, rest)
        code.label(end)

    def _junction(self, node: Node) -> None:
        code, target, decided, end = self.code, self.register(node), Label(), Label()
        undecided = int(node.operation == op.AND)
        with self.branch():
            self.require(self.graph.operands(node), decided)
        code.assign(codes.MOVE, target, self.constant(undecided))
        code.emit(codes.JUMP, end)
        code.label(decided)
        code.assign(codes.MOVE, target, self.constant(1 - undecided))
        code.label(end)

    def _call(self, call: Call) -> None:
        level, target = call.level, self.register(call)
        if call in self.graph.inlined:
            window = self._window(call) if self.library.has_window(level) else None
            pair = None if window is None else (window, Register(window + 1))
            self._emit_loop(self, self.graph.inlined[call], target, pair)
        else:
            self.invoke(call, self.library.routine(call, self.varying), target)
        if (
            level.undefined is not None
            and not level.floating
            and abs(level.undefined) > ENGINE_LIMIT
        ):
            # Another level tells whether this one is defined, and the cap would overflow.
            harmless = self.constant(encode(min(max(0, call.lower + 1), call.upper - 1)))
            self.code.emit(codes.REPLACE, target, self.constant(encode(level.undefined)), harmless)
        if call.is_clamped():
            emit_clamp(self.code, self.library, call, target)

    def _window(self, call: Call) -> Register:
        window, zero = self.library.allocate(2), self.constant(0)
        widest = self.constant(-codes.OPEN_END), self.constant(codes.OPEN_END)
        outer, route = self.windows.get(call, (widest, Route(1, 0, ())))
        offset = self.library.allocate() if route.offsets or route.constant else zero
        if offset != zero:
            terms = [(self.value(node), coefficient) for coefficient, node in route.offsets]
            emit_linear(self.code, offset, terms, route.constant)
        self.code.emit(codes.WINDOW, window, *outer, offset, route.sign, writes=window.run(2))
        return window

    def invoke(self, call: Call, routine: Routine, target: Register) -> None:
        """Look in the routine's table, and else run it."""
        code, found = self.code, Label()
        used = set(routine.level.nodes) if not routine.level.aggregator.opaque else routine.nodes
        arguments = [
            self.value(argument) if node in used else self.constant(0)
            for argument, node in zip(call.arguments, routine.nodes, strict=True)
        ]
        moves = [
            (a, int(i))
            for a, i, n in zip(arguments, routine.inputs, routine.nodes, strict=True)
            if n in used
        ]
        window, kept = NONE, []
        if routine.window is not None:
            window = self._window(call)
            kept = window.run(2)
            moves += zip(kept, map(int, routine.window.run(2)), strict=True)
        outputs = target.run(len(call.level.ranges))
        key = self.library.allocate(routine.key_words).run(routine.key_words)
        header = target, routine.table, int(key[0]), int(window)
        if routine.table != NONE:
            self.call_sites.append((code.label(), routine, arguments))
            for register, position in zip(key, routine.whole, strict=False):
                code.assign(codes.MOVE, register, arguments[position])
            *packed, last = [_digits(word, arguments) for word in routine.words]
            for register, digits in zip(key[len(routine.whole) :], packed, strict=False):
                code.assign(codes.PACK, register, *digits)
            writes, reads = [*outputs, key[-1]], [*kept, *key[:-1]]
            code.emit(codes.FIND, *header, found, *last, writes=writes, reads=reads)
            kept += key
        saved = code.saved_registers() if call.level.reads_equations else []
        operands = *header, routine.number, len(outputs)
        flat = [word for move in moves for word in move]
        code.emit(codes.ENTER, *operands, len(moves), *flat, saved, writes=outputs, reads=kept)
        code.label(found)

    def thunk(self, node: Node) -> _Thunk:
        """From now on its register is UNKNOWN until it has been computed."""
        if node not in self._thunks:
            self._thunks[node] = _Thunk(self.library.allocate())
            self._forgotten[self.graph.home[node]].append(self.register(node))
        return self._thunks[node]

    def _force(self, node: Node) -> None:
        thunk = self.thunk(node)
        shared = self.available if thunk.available is None else thunk.available
        thunk.available = shared & self.available
        self.code.emit(
            codes.FORCE, self.register(node), thunk.link, thunk.start, writes=[thunk.link]
        )
        thunk.returns.append(self.code.label())

    def finish(self) -> None:
        """Add the code of the thunks. Users go first, so that all who force one are known."""
        graph, varying = self.graph, self.varying
        for node in sorted(graph.lazy, key=graph.order.__getitem__, reverse=True):
            thunk = self._thunks.get(node)
            if thunk is not None and thunk.available is not None:
                self._home, self._branches, self.available = graph.home[node], 1, thunk.available
                depth = graph.depth[self._home]
                around = [n for n in self.available if 0 < graph.depth.get(n, 0) <= depth]
                self.varying = [*varying, *around]
                self.code.label(thunk.start)
                self._compute(node)
                self.code.emit(codes.RESUME, thunk.link, targets=thunk.returns)


def _digits(word: list[Digit], arguments: list[int]) -> list[int]:
    return [len(word), *(n for digit in word for n in (arguments[digit.position], *digit[1:]))]
