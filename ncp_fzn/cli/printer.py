"""Decides which solutions to print and when, and how the output ends."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ncp_fzn.cli.console import write_message, write_output
from ncp_fzn.cli.interrupts import Interrupts
from ncp_fzn.errors import FloatOverflow, FloatUnderflow, NcpError
from ncp_fzn.flatzinc import output
from ncp_fzn.flatzinc.ast import FlatModel, Output
from ncp_fzn.frontend.names import INTRODUCED
from ncp_fzn.native.exact_sum import to_double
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
        self._optimises = flat.goal != "satisfy"
        self._unprinted: Sequence[Sequence[int | float]] | None = None

    def solution(self, values: Sequence[Sequence[int | float]]) -> None:
        with self._interrupts:
            self.solution_count += 1
            self._unprinted = [list(row) for row in values]
            try:
                doubles = list(map(_as_doubles, self._outputs, values))
            except (FloatOverflow, FloatUnderflow):
                if not self._optimises:  # or else a better solution may fit
                    self.print_best()
                return
            if self.observer is not None:
                self.observer(doubles)
            if self._prints_each:
                self.print_best()

    def warning(self, message: str) -> None:
        with self._interrupts:
            write_message(f"fzn-ncp: warning: {message}")

    def comment(self, text: str) -> None:
        with self._interrupts:
            write_output(output.format_comment(text))

    def print_best(self) -> None:
        """Print the solution that was held back in case a better one came."""
        values, self._unprinted = self._unprinted, None
        if values is not None:
            self._print(values)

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
        try:
            doubles = list(map(_as_doubles, self._outputs, values))
        except (FloatOverflow, FloatUnderflow) as error:
            hint = "If an output is only computed from it, declare it in a let within that output."
            raise NcpError(f"{error} {hint}") from None
        write_output(output.format_solution(self._outputs, doubles) + output.SOLUTION_END)


def _as_doubles(shown: Output, row: Sequence[int | float]) -> Sequence[int | float]:
    name = "a value to print" if shown.name.startswith(INTRODUCED) else shown.name
    return [to_double(value, name) for value in row] if shown.kind == "float" else row
