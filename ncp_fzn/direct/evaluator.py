"""Runs levels on a machine: compiles what it asks for, and explains why it fails."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import islice

from ncp_fzn.direct import codes
from ncp_fzn.direct.compiler import Compiler
from ncp_fzn.direct.machine import KEY, ROUTINE
from ncp_fzn.direct.routines import Library, Routine
from ncp_fzn.direct.table import Budget
from ncp_fzn.errors import EquationError, NcpError
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.equations import Definition
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.naming import show_state
from ncp_fzn.ir.nodes import Node
from ncp_fzn.tuning import STEPS_PER_COMPILED_NODE

Key = tuple[Routine, list[int]]

_SHOWN_AT_EACH_END = 6  # of the states on a cycle
_STEPS_PER_RECOVERY = 100


class Evaluator:
    """One run at a time. Inputs and outputs are keys."""

    def __init__(
        self, builder: Builder, budget: Budget, stack_words: int, asks: Callable[[Level], bool]
    ) -> None:
        self.library = Library(builder, budget, stack_words, asks)
        self.machine = self.library.machine
        self._compiler = Compiler(self.library)
        self._entrance = cache(self._compiler.entrance)
        self._outputs: Sequence[int] = ()
        self._start = 0  # the routine that the run began with
        self._listed = self._repeated = 0  # its entries so far, and those that are to come again
        self._compiled_nodes = 0
        self.counted_by: object = None  # of the solvers that share it, the one with its statistics

    def begin(
        self, level: Level, inputs: Sequence[int], parameters: dict[Node, int] | None = None
    ) -> None:
        """Any parameters that are not given keep their values."""
        machine = self.machine
        machine.abandon()
        self.library.set_parameters(parameters or {})
        number, registers, first_output = self._entrance(level)
        for register, key in zip(registers, inputs, strict=True):
            machine.write(register, key)
        self._outputs = range(first_output, first_output + len(level.ranges))
        self._start, self._listed, self._repeated = number, 0, 0
        machine.start(number)

    def advance(self, steps: int) -> int:
        """Returns DONE, PAUSED, ASKING or LISTING."""
        machine, end = self.machine, self.steps() + steps
        while True:
            try:
                status = machine.run(end - self.steps())
            except NcpError:
                if self._recover():
                    continue
                raise
            if status == codes.UNCOMPILED:
                routine = self.library.routines[machine.operand(ROUTINE)]
                self._compiler.compile(routine)
                self._compiled_nodes += len(routine.level.nodes)
            elif status == codes.LISTING and self._repeated:
                self._repeated -= 1
            elif status <= codes.LISTING:
                self._listed += status == codes.LISTING
                return status
            elif status == codes.TOO_DEEP or not self._recover():
                raise self._failure(status)

    def _recover(self) -> bool:
        """After an error: go on, if another condition may yet show that it does not matter."""
        library, machine = self.library, self.machine
        machine.steps += _STEPS_PER_RECOVERY
        if library.tries_guards or not library.has_guards:
            return machine.recover()
        library.tries_guards = True
        machine.abandon()
        for number in library.routines:
            machine.unload(number)
        self._repeated = self._listed
        machine.start(self._start)
        return True

    def steps(self) -> int:
        """A repeatable measure of the time that it has taken."""
        return self.machine.steps + STEPS_PER_COMPILED_NODE * self._compiled_nodes

    def outputs(self) -> list[int]:
        return list(map(self.machine.read, self._outputs))

    def running(self) -> Routine:
        return self.library.routines[self.machine.caller_operand(ROUTINE)]

    def question(self) -> tuple[Level, list[int]]:
        """While it is ASKING."""
        routine = self.running()
        return routine.level, list(map(self.machine.read, routine.inputs))

    def answer(self, outputs: Sequence[int]) -> None:
        for register, key in enumerate(outputs, self.running().results):
            self.machine.write(register, key)

    def entry(self) -> list[int]:
        """While it is LISTING."""
        routine = self.running()
        return list(map(self.machine.read, routine.results.run(len(routine.level.body.terms))))

    def statistics(self) -> dict[str, int]:
        return {"states": self.machine.calls, "memoHits": self.machine.hits}

    def _failure(self, status: int) -> EquationError:
        machine, sites = self.machine, self._compiler.call_sites
        undefined = machine.pc in self._compiler.undefined_at
        if status == codes.TOO_DEEP:
            where = "".join(f", down to {state}," for state in islice(self._callers(), 1))
            return EquationError(
                f"the calls that wait for one another{where} exceed the memory limit. "
                "Check that the recursion ends, or raise --memory-limit."
            )
        if status == codes.REFUSED:
            states = list(islice(self._callers(), 2))
        else:
            routine, arguments = sites[max(address for address in sites if address <= machine.pc)]
            if status == codes.CYCLIC:
                return _cycle_error(list(self._callers(self._key(routine, machine.operand(KEY)))))
            states = [show_state(routine.level, list(map(machine.read, arguments)))]
            states += islice(self._callers(), 1)
        needed = f"{states[0]} is needed{f' by {states[1]}' if states[1:] else ''}"
        if undefined:
            return EquationError(
                f"{needed}, but its value is undefined. Guard the partial expression or the "
                "empty aggregator with an if, or give it a default."
            )
        # The compiler mixes the conditions for being defined with the constraints on the states.
        doubt = ", or has an undefined value" if status == codes.REFUSED else ""
        return EquationError(
            f"{needed}, but is outside the states of its equation{doubt}. Guard the call with "
            "an if or a constraint, or widen the states."
        )

    def _key(self, routine: Routine, register: int) -> Key:
        return routine, list(map(self.machine.read, range(register, register + routine.key_words)))

    def _callers(self, last: Key | None = None) -> Iterator[str]:
        """Unwinds the machine as far as the `last` call, and yields the states that it leaves."""
        machine = self.machine
        while machine.depth:
            routine, register = self.running(), machine.caller_operand(KEY)
            machine.leave()
            key = self._key(routine, register)
            if isinstance(routine.level.aggregator, Definition):
                yield show_state(routine.level, routine.unpack(key[1]))
            if key == last:
                return


def _cycle_error(innermost_first: list[str]) -> EquationError:
    states = innermost_first[::-1]
    if len(states) > 2 * _SHOWN_AT_EACH_END:
        hidden = len(states) - 2 * _SHOWN_AT_EACH_END
        states[_SHOWN_AT_EACH_END:-_SHOWN_AT_EACH_END] = [f"({hidden} more)"]
    return EquationError(
        f"{states[0]} needs itself: {' -> '.join([*states, states[0]])}. Add a stage to the "
        "state, or guard the call, so that every chain of calls ends."
    )
