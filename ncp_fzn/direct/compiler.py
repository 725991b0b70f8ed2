"""Compiles a routine: a level, an equation's definition, or the way in from outside."""

from __future__ import annotations

from ncp_fzn.direct import codes
from ncp_fzn.direct.assembler import Label, Register
from ncp_fzn.direct.expressions import Expressions
from ncp_fzn.direct.graph import Graph, Loop, literals
from ncp_fzn.direct.loops import Listing, emit_loop, pass_window
from ncp_fzn.direct.routines import Library, Routine
from ncp_fzn.ir.equations import Definition, Lookup
from ncp_fzn.ir.level import Call, Level
from ncp_fzn.ir.nodes import Node


class Compiler:
    """Writes the code of one routine."""

    def __init__(self, library: Library) -> None:
        self._library = library
        # By the address at which a key is first packed: its routine and the arguments' registers.
        self.call_sites: dict[int, tuple[Routine, list[int]]] = {}
        self.undefined_at: set[int] = set()  # the addresses after a STOP for an undefined value

    def compile(self, routine: Routine) -> None:
        library, level = self._library, routine.level
        given: dict[Node, int] = dict(zip(routine.nodes, routine.inputs, strict=True))
        listing = isinstance(level.aggregator, Listing)
        routine.results = library.allocate(len(level.body.terms if listing else level.ranges))
        undefined = None
        if routine.asks or isinstance(level.aggregator, Lookup):  # the latter has no states
            code = Expressions(library, Graph([], [], {}), given, emit_loop)
            code.code.emit(codes.STOP, codes.ASKING if routine.asks else codes.REFUSED)
            code.code.emit(codes.RETURN, routine.results)
        elif isinstance(level.aggregator, Definition):
            parameters = map(library.parameter, level.aggregator.equation.parameters)
            given.update(zip(level.body.inputs, parameters, strict=True))
            code, undefined = self._definition(routine, given)
        else:
            if parts := library.split(level):
                level = parts.outer
                library.survey.add(level)
            loop = Loop.of(library.builder, level)
            code = Expressions(library, Graph(loop.roots(), [loop], {}), given, emit_loop)
            code.varying = [routine.nodes[position] for position in routine.keyed]
            emit_loop(code, loop, routine.results, _window(routine))
            code.code.emit(codes.RETURN, routine.results)
        self._load(routine.number, code)
        self.undefined_at.update([undefined.address] if undefined else [])

    def _definition(self, routine: Routine, given: dict[Node, int]) -> tuple[Expressions, Label]:
        library, level, builder = self._library, routine.level, self._library.builder
        state, (value, defined) = level.body.locals, level.body.terms
        conditions = [*(builder.member(node, node.domain) for node in state), level.body.constraint]
        limits = [literal for condition in conditions for literal in literals(condition, 1)]
        guards = literals(defined, 1)
        inlined: dict[Node, Loop] = {
            call: Loop.within_caller(builder, call)
            for call in level.calls
            if library.never_repeats(call, state)
        }
        graph = Graph([*(node for node, _ in limits + guards), value], inlined.values(), inlined)
        code = Expressions(library, graph, given, emit_loop)
        code.varying = list(state)
        if window := _window(routine):
            pass_window(code, value, window, None)
        outside, undefined = Label(), Label()
        code.require(graph.sorted(limits), outside)
        code.require(graph.sorted(guards), undefined)
        code.code.emit(codes.RETURN, code.value(value))
        for label in (outside, undefined):
            code.code.label(label)
            code.code.emit(codes.STOP, codes.REFUSED)
        end = code.code.label()
        code.code.emit(codes.JUMP, end)  # never run; it keeps the thunks from seeming to follow
        return code, end

    def entrance(self, level: Level) -> tuple[int, list[Register], Register]:
        """Code that calls the level and stops: its number, its inputs and its first output."""
        library, nodes = self._library, level.body.inputs
        library.survey.add(level)
        call = Call(level, nodes, *level.ranges[0])
        routine = library.routine(call, None)
        inputs, outputs = (
            library.allocate(len(nodes)).run(len(nodes)),
            library.allocate(len(level.ranges)),
        )
        given: dict[Node, int] = dict(zip(nodes, inputs, strict=True))
        code = Expressions(library, Graph([], [], {}), given, emit_loop)
        code.invoke(call, routine, outputs)
        code.code.emit(codes.STOP, codes.DONE)
        number = library.reserve()
        self._load(number, code)
        return number, inputs, outputs

    def _load(self, number: int, code: Expressions) -> None:
        machine = self._library.machine
        code.finish()
        machine.load(number, code.code.words(machine.code.size))
        for label, routine, arguments in code.call_sites:
            self.call_sites[label.address] = routine, arguments


def _window(routine: Routine) -> tuple[int, int] | None:
    return None if routine.window is None else (routine.window, Register(routine.window + 1))
