"""One FlatZinc file, from reading it to the last line of output."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from ncp_fzn.cli.console import write_message, write_output
from ncp_fzn.cli.interrupts import Interrupts
from ncp_fzn.cli.memory import peak_memory_mb
from ncp_fzn.cli.printer import SolutionPrinter
from ncp_fzn.errors import Stopped
from ncp_fzn.flatzinc import output
from ncp_fzn.flatzinc.reader import read_flatzinc
from ncp_fzn.options import Listener, Options, Outcome, Statistics

if TYPE_CHECKING:
    from ncp_fzn.cli.policy_output import PolicyOutput
    from ncp_fzn.ir.program import Program
    from ncp_fzn.solving.run import Run

_PROGRESS_FIGURES = {
    "nodes": "nodes",
    "failures": "failures",
    "states": "states",
    "objective": "best",
    "objectiveBound": "bound",
}


def _kind_of_run(options: Options) -> Callable[[Program, Options, Listener], Run]:
    if options.workers > 1 or options.dask_address:
        from ncp_fzn.parallel.run import ParallelRun

        return ParallelRun
    from ncp_fzn.solving.run import Run

    return Run


class FileJob:
    """The solving of one file."""

    def __init__(self, path: str, options: Options, interrupts: Interrupts, started: float) -> None:
        self._path = path
        self._options = options
        self._interrupts = interrupts
        self._started = started
        self._search_started: float | None = None
        self._printer: SolutionPrinter | None = None
        self._run: Run | None = None
        self._policy: PolicyOutput | None = None
        # Freeing a large model takes longer than a stop may, so whatever holds one is kept.
        self._kept: list[object] = []

    def solve_and_print(self) -> None:
        try:
            self._solve_and_print()
        finally:
            if self._policy is not None:
                self._policy.close()

    def _solve_and_print(self) -> None:
        outcome: Outcome = "incomplete"
        stopped = False
        try:
            try:
                outcome = self._solve()
            finally:
                self._interrupts.disarm()
        except Stopped as stop:
            self._kept.append(stop)
            stopped = True
        except Exception:
            if self._printer is not None:
                self._printer.print_best()
            raise
        for interval in self._run.intervals() if self._run else ():
            write_output(output.format_comment(f"Proved so far: {interval}"))
        if self._printer is None:
            write_output(output.UNKNOWN)
        else:
            self._printer.print_end(outcome)
        if self._options.verbose:
            self._report_progress()
        if self._options.print_statistics:
            write_output(output.format_statistics(self._statistics()))
        deadline = self._started + (self._options.time_limit_ms / 1000 or float("inf"))
        if self._policy is not None:
            self._policy.write(stopped, deadline)
        if self._run is not None and self._run.solutions and self._run.program.dropouts:
            from ncp_fzn.cli.dropout_warning import warn_of_dropout

            intact = not stopped and self._policy is None
            self._kept.append(
                warn_of_dropout(self._run, intact, self._interrupts, self._started, deadline)
            )

    def _solve(self) -> Outcome:
        options = self._options
        search_share = 1.0
        if options.policy_path or options.policy_html_path or options.policy_csv_path:
            with self._interrupts:
                from ncp_fzn.cli.policy_output import SEARCH_SHARE, PolicyOutput

                self._policy = PolicyOutput(self._path, options, self._interrupts)
            search_share = SEARCH_SHARE
        if options.time_limit_ms:
            self._interrupts.stop_at(self._started + search_share * options.time_limit_ms / 1000)
        if options.verbose:
            self._interrupts.call_every_second(self._report_progress)
        flat = read_flatzinc(self._path)

        # A module that is stopped halfway through loading may report that as its own failure.
        with self._interrupts:
            from ncp_fzn.frontend.diagnostics import hidden_results
            from ncp_fzn.frontend.root_level import build_program
            from ncp_fzn.frontend.swapped_lets import without_swapped_lets

        flat, warnings = without_swapped_lets(flat)
        program = build_program(flat)
        self._kept += flat, program
        self._printer = SolutionPrinter(flat, options, self._interrupts)
        with self._interrupts:
            kind_of_run = _kind_of_run(options)
        self._run = kind_of_run(program, options, self._printer)
        for sentence in dict.fromkeys([*warnings, *program.ignored_annotations]):
            self._printer.warning(sentence)
        for sentence in hidden_results(flat) if program.nested else ():
            self._printer.warning(sentence)
        if self._policy is not None:
            self._printer.observer = partial(self._policy.note_solution, self._run)
        if options.print_tree:
            tree = output.format_comment(self._run.describe_tree())
            with self._interrupts:
                write_output(tree)
        self._search_started = time.monotonic()
        return self._run.solve()

    def _statistics(self) -> Statistics:
        now = time.monotonic()
        search_started = self._search_started or now
        statistics: Statistics = {
            "initTime": round(search_started - self._started, 6),
            "solveTime": round(now - search_started, 6),
        }
        if self._run is not None:
            statistics |= self._run.statistics()
        if (peak := peak_memory_mb()) is not None:
            statistics["peakMem"] = round(peak, 2)
        return statistics

    def _report_progress(self) -> None:
        state = "preparing"
        if self._run is not None:
            statistics = self._run.statistics()
            state = "  ".join(
                f"{label} {statistics[name]}"
                for name, label in _PROGRESS_FIGURES.items()
                if name in statistics and (statistics[name] or name != "states")
            )
            best, bound = statistics.get("objective"), statistics.get("objectiveBound")
            if isinstance(best, int | float) and isinstance(bound, int | float) and best:
                state += f"  gap {abs((best - bound) / best):.2%}"
            state += "".join(f"  {interval}" for interval in self._run.intervals()[:1])
        write_message(f"% {time.monotonic() - self._started:.1f} s  {state}")
