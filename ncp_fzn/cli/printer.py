"""Decides which solutions to print and when, and how the output ends."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ncp_fzn.cli.console import write_message, write_output
from ncp_fzn.cli.interrupts import Interrupts
from ncp_fzn.flatzinc import output
from ncp_fzn.flatzinc.ast import FlatModel
from ncp_fzn.options import Options, Outcome


class SolutionPrinter:
    """The Listener of a run on the command line."""

    def __init__(self, flat: FlatModel, options: Options, interrupts: Interrupts) -> None:
        self.solution_count = 0
        self.observer: Callable[[Sequence[Sequence[int | float]]], None] | None = None
        self._outputs = flat.outputs
        self._interrupts = interrupts
        self._prints_each = (
            flat.goal == "satisfy" or options.all_solutions or options.intermediate_solutions
        )
        self._unprinted: list[list[int | float]] | None = None

    def solution(self, values: Sequence[Sequence[int | float]]) -> None:
        with self._interrupts:
            self.solution_count += 1
            if self.observer is not None:
                self.observer(values)
            if self._prints_each:
                self._print(values)
            else:
                self._unprinted = [list(row) for row in values]

    def warning(self, message: str) -> None:
        with self._interrupts:
            write_message(f"fzn-ncp: warning: {message}")

    def print_best(self) -> None:
        """Print the solution that was held back in case a better one came."""
        if self._unprinted is not None:
            self._print(self._unprinted)
            self._unprinted = None

    def print_end(self, outcome: Outcome) -> None:
        if outcome == "unbounded":
            write_output(output.UNBOUNDED)
            return
        self.print_best()
        if outcome == "complete":
            write_output(output.SEARCH_COMPLETE if self.solution_count else output.UNSATISFIABLE)
        elif not self.solution_count:
            write_output(output.UNKNOWN)

    def _print(self, values: Sequence[Sequence[int | float]]) -> None:
        write_output(output.format_solution(self._outputs, values) + output.SOLUTION_END)
