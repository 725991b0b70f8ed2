"""Compiles a level to a nest of loops, one for each local.

A condition is tested as soon as its last local has a value, and a linear one narrows the ranges of
the loops instead. What does not depend on a local is computed before its loop.
"""

from __future__ import annotations

from collections.abc import Callable

from ncp_fzn.aggregators.average import Average
from ncp_fzn.aggregators.extremum import Max, Min
from ncp_fzn.aggregators.quantifier import Quantifier
from ncp_fzn.aggregators.sum import Count, Total
from ncp_fzn.direct import codes
from ncp_fzn.direct.assembler import Label, Register
from ncp_fzn.direct.blocks import Block, Unsuitable
from ncp_fzn.direct.entries import Closing
from ncp_fzn.direct.expressions import Expressions, Window
from ncp_fzn.direct.graph import Literal, Loop, tests_definedness
from ncp_fzn.direct.operations import emit_linear
from ncp_fzn.direct.survey import routes
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import aggregator_of
from ncp_fzn.ir.equations import Opaque
from ncp_fzn.ir.floats import magnitude_of
from ncp_fzn.ir.keys import encode
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Comparison, Node, Range, Sum, Variable
from ncp_fzn.limits import ENGINE_LIMIT
from ncp_fzn.tuning import FEWEST_FILTERED_LANES, FEWEST_LANES

Closer = Callable[[], None]
Inequality = tuple[list[tuple[int, Node]], int]  # sum(coefficient * node) + constant <= 0


class Listing(Opaque):
    """The machine stops at each entry, with the terms in consecutive registers."""

    name = "listing"

    def ranges(self, level: Level) -> list[Range]:
        return [(0, 1)]


def emit_loop(outer: Expressions, loop: Loop, target: Register, window: Window | None) -> None:
    with outer.scope():
        _Nest(outer, loop, target, window).emit()


def pass_window(outer: Expressions, term: Node, window: Window, home: Node | None) -> None:
    """A call gets a window only if nothing else could take a bound on it for its value."""
    graph = outer.graph

    def may_pass(node: Node) -> bool:
        if node not in graph.lazy or graph.home[node] is not home:
            return False
        return graph.uses(node) - sum(map(tests_definedness, graph.users[node])) == 1

    for call, route in routes(term, may_pass):
        if graph.lazy.isdisjoint(node for _, node in route.offsets):
            outer.windows[call] = window, route


class _Nest:
    """Writes the loops of one level."""

    def __init__(self, outer: Expressions, loop: Loop, target: Register, window: Window | None):
        self._outer = outer
        self._code = outer.code
        self._graph = outer.graph
        self._library = outer.library
        self._loop = loop
        self._target = target
        self._window = window
        self._total = self._library.allocate()  # the best term, a sum, or the entries' base
        self._enough = outer.constant(1)  # a best term that ends the search
        self._end = Label()
        self._cut_off = self._end
        self._tests = self._graph.sorted(loop.goal)
        level, aggregator = loop.level, loop.level.aggregator
        self._taking = codes.PUSH
        if isinstance(aggregator, Min | Max | Quantifier):
            self._taking = codes.KEEP_LEAST if aggregator.direction < 0 else codes.KEEP_GREATEST
        elif isinstance(aggregator, Count | Total) and not level.floating:
            self._taking = codes.ADD
        last = loop.locals[-1] if loop.locals else None
        few = last is not None and last.upper - last.lower < codes.LANES
        self._orders_moves = few and self._library.survey.is_game(level)
        self._closing = -1

    def emit(self) -> None:
        code, locals_ = self._code, self._loop.locals
        if self._orders_moves:
            code.emit(codes.DESCEND)
        self._open()
        self._test(None, self._end)
        exits: list[Label] = [self._end]
        closers = []
        for local in locals_:
            skip = Label()
            closers.append((skip, self._begin_loop(local, exits[-1])))
            self._test(local, skip)
            exits.append(skip)
        self._take(exits[-1])
        for skip, close in reversed(closers):
            code.label(skip)
            close()
        code.label(self._end)
        self._close()

    def _open(self) -> None:
        code, level, constant = self._code, self._loop.level, self._outer.constant
        if self._taking == codes.PUSH:
            kind = {Average: codes.AS_MEAN, Total: codes.AS_TOTAL}.get(type(aggregator_of(level)))
            if not isinstance(level.aggregator, Listing):
                self._closing = self._library.store(Closing(level, kind or codes.BY_ACCUMULATOR))
                code.assign(codes.OPEN, self._total)
            return
        direction = level.aggregator.direction
        if not level.aggregator.is_best_term:
            code.assign(codes.MOVE, self._total, constant(0))
            return
        code.assign(codes.MOVE, self._total, constant(direction * codes.BUSY))
        self._enough = constant(encode(self._library.survey.bounds(level)[direction > 0]))
        if self._window is not None:
            most, self._enough = self._enough, self._library.allocate()
            nearer = codes.LESSER if direction > 0 else codes.GREATER
            code.assign(nearer, self._enough, most, self._window[direction > 0])

    def _close(self) -> None:
        code, level, constant = self._code, self._loop.level, self._outer.constant
        if self._closing >= 0:
            outputs = self._target.run(len(level.ranges))
            code.emit(codes.CLOSE, self._target, self._total, self._closing, writes=outputs)
        elif self._taking != codes.PUSH:
            code.assign(codes.MOVE, self._target, self._total)
            if level.aggregator.is_best_term and level.undefined is not None:
                nothing = constant(level.aggregator.direction * codes.BUSY)
                code.emit(codes.REPLACE, self._target, nothing, constant(encode(level.undefined)))

    def _test(self, home: Node | None, otherwise: Label) -> None:
        """Conditions that read equations wait until all others have held."""
        graph = self._graph
        due = [
            literal
            for literal in self._tests
            if graph.home[literal[0]] is home and literal[0] not in graph.reading_equations
        ]
        self._tests = [literal for literal in self._tests if literal not in due]
        if home is not None and home is self._loop.locals[-1]:
            self._narrow_window()
        self._outer.require(due, otherwise)

    def _narrow_window(self) -> None:
        if self._window is None:
            return
        window, side = list(self._window), int(self._loop.level.aggregator.direction < 0)
        window[side] = self._library.allocate()
        operation = codes.LESSER if side else codes.GREATER
        self._code.assign(operation, window[side], self._window[side], self._total)
        pass_window(self._outer, self._loop.terms[0], (window[0], window[1]), self._loop.locals[-1])

    def _take(self, skip: Label) -> None:
        outer, code, loop = self._outer, self._code, self._loop
        if loop.weight and self._tests and loop.weight not in self._graph.reading_equations:
            code.emit(codes.JUMP_IF, outer.value(loop.weight), 0, skip)
        outer.require(self._tests, skip)
        weights = [outer.value(loop.weight)] if loop.weight else []
        for weight in weights:
            code.emit(codes.WEIGH, weight, skip)
        terms = list(map(outer.value, loop.terms)) or [outer.constant(1)]
        if self._closing >= 0:
            code.emit(codes.PUSH, self._total, self._closing, [*terms, *weights])
        elif self._taking == codes.PUSH:
            for register, term in zip(self._target.run(len(terms)), terms, strict=True):
                code.assign(codes.MOVE, register, term)
            code.emit(codes.STOP, codes.LISTING)
        elif self._taking == codes.ADD:
            code.emit(codes.ADD, self._total, terms[0])
        else:
            code.emit(self._taking, self._total, terms[0], self._enough, self._cut_off)

    def _begin_loop(self, local: Variable, done: Label) -> Closer:
        """Returns what emits the end of the loop."""
        outer, code = self._outer, self._code
        low, high = self._range(local)
        self._hoist(local)
        register, body = outer.register(local), Label()
        last = local is self._loop.locals[-1]
        if last and self._orders_moves:
            close = self._begin_moves(local, low, high)
        elif last and (block := self._block(local)):
            close = self._begin_blocks(register, low, high, block, done)
        else:
            code.emit(codes.FIRST, register, low, high, done, writes=[register])
            code.label(body)

            def close() -> None:
                code.emit(codes.NEXT, register, high, body)

        outer.enter(local)
        return close

    def _begin_moves(self, local: Variable, low: int, high: int) -> Closer:
        code, library, register = self._code, self._library, self._outer.register(local)
        pending, phase, history = (
            library.allocate(),
            library.allocate(),
            library.history(local.domain),
        )
        body, choice, after, self._cut_off = Label(), Label(), Label(), Label()
        emit_linear(code, register, [(low, 1)], -1)
        code.assign(codes.MOVE, pending, library.constant(0))
        code.assign(codes.MOVE, phase, library.constant(0))
        code.emit(codes.JUMP, choice)
        code.handlers.append(choice)
        code.label(body)

        def close() -> None:
            code.label(choice)
            code.emit(codes.NEXT_MOVE, register, high, pending, phase, history, local.lower, body)
            code.emit(codes.JUMP, after)
            code.label(self._cut_off)
            code.emit(codes.CUT_OFF, register, phase, history, local.lower)
            code.emit(codes.JUMP, self._end)
            code.label(after)

        return close

    def _block(self, local: Variable) -> Block | None:
        loop = self._loop
        plain = len(loop.terms) <= 1 and not isinstance(loop.level.aggregator, Listing)
        # A block also looks up the states of the values that a test rules out.
        wasteful = self._tests and not self._graph.lazy.isdisjoint(loop.terms)
        fewest = FEWEST_FILTERED_LANES if wasteful else FEWEST_LANES
        if not plain or self._window is not None or local.size() < fewest:
            return None
        try:
            block = Block(self._outer, loop, self._tests)
        except Unsuitable:
            return None
        block.take(self._taking, self._total)
        return block

    def _begin_blocks(
        self, register: Register, low: int, high: int, block: Block, done: Label
    ) -> Closer:
        code, start, pending = self._code, self._library.allocate(), self._library.allocate()
        lanes = Label()
        emit_linear(code, start, [(low, 1)], -codes.LANES)
        next_block = code.label()
        operands = start, high, pending, done, lanes
        code.emit(codes.BLOCK, *operands, writes=[pending], reads=list(block.reads))
        if self._closing >= 0:  # with no entry, it only keeps their number in check
            code.emit(codes.PUSH, self._total, self._closing, [])
        elif self._taking != codes.ADD:
            code.emit(self._taking, self._total, self._total, self._enough, self._end)
        next_lane = code.label()
        code.emit(codes.NEXT_LANE, register, start, pending, next_block, writes=[register])

        def close() -> None:
            code.emit(codes.JUMP, next_lane)
            code.label(lanes)
            code.emit(*block.words)
            code.emit(codes.JUMP, done)  # never run; it tells the assembler where the data ends

        return close

    def _hoist(self, local: Variable) -> None:
        """Compute the eager nodes that are needed within the loop and do not depend on it."""
        graph = self._graph
        pending = self._loop._replace(goal=self._tests).roots()
        seen = set(pending)
        while pending:
            node = pending.pop()
            if graph.depth[graph.home[node]] >= graph.depth[local]:
                pending += [argument for argument in node.arguments if argument not in seen]
                seen.update(node.arguments)
            elif node not in graph.lazy:
                self._outer.value(node)

    def _range(self, local: Variable) -> tuple[int, int]:
        """The registers of its least and greatest value. Drops the tests that these replace."""
        outer, code, graph = self._outer, self._code, self._graph
        ends = [outer.constant(local.lower), outer.constant(local.upper)]
        for literal in list(self._tests):
            inequalities = _inequalities(literal) if literal[0] not in graph.lazy else []
            for terms, constant in inequalities:
                own = sum(coefficient for coefficient, node in terms if node is local)
                if not own:
                    break
                known, unknown = [], 0
                for coefficient, node in terms:
                    if graph.depth[graph.home[node]] < graph.depth[local]:
                        known.append((outer.value(node), coefficient))
                    elif node is not local:
                        constant += min(coefficient * node.lower, coefficient * node.upper)
                        unknown += 1
                if not isinstance(ends[0], Register):
                    for side, end in enumerate(ends):
                        ends[side] = self._library.allocate()
                        code.assign(codes.MOVE, ends[side], end)
                rest = self._library.allocate()
                emit_linear(code, rest, known, constant)
                code.emit(codes.NARROW, *ends, rest, own)
                if not unknown and literal in self._tests:
                    self._tests.remove(literal)
        return ends[0], ends[1]


def _inequalities(literal: Literal) -> list[Inequality]:
    """Those that a condition on ints amounts to, if it is linear."""
    node, value = literal
    if not isinstance(node, Comparison) or node.operand.floating:
        return []
    terms, constant = [(1, node.operand)], -node.bound
    if isinstance(node.operand, Sum):
        terms, constant = node.operand.terms(), node.operand.constant - node.bound
    negated = [(-coefficient, term) for coefficient, term in terms]
    if magnitude_of(terms) + abs(constant) >= ENGINE_LIMIT:
        return []
    if node.operation == op.AT_MOST:
        return [(terms, constant) if value else (negated, 1 - constant)]
    return [(terms, constant), (negated, -constant)] if value else []
