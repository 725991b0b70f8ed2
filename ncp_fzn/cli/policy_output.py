"""`--policy`, `--policy-html` and `--policy-csv`: what is written, however the run ends."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from ncp_fzn.cli.console import write_message
from ncp_fzn.cli.interrupts import Interrupts
from ncp_fzn.cli.naming import Naming, NamingError
from ncp_fzn.errors import (
    EquationError,
    FloatOverflow,
    FloatUnderflow,
    IntegerOverflow,
    NcpError,
    Stopped,
)
from ncp_fzn.ir.level import calls_in
from ncp_fzn.ir.nodes import Node, Number, reachable
from ncp_fzn.ir.program import Program
from ncp_fzn.options import Options
from ncp_fzn.policy.document import Document, make_document
from ncp_fzn.policy.extraction import Extraction
from ncp_fzn.policy.files import AtomicFile
from ncp_fzn.policy.page import make_page
from ncp_fzn.policy.reader import read_policy
from ncp_fzn.policy.solution import flat_solution
from ncp_fzn.policy.tables import Stages, as_csv, omission, stages_of, table_of
from ncp_fzn.solving.pool import SolverPool
from ncp_fzn.solving.run import Run

SEARCH_SHARE = 0.9  # of a time limit; the rest is for the policy of the best solution
_SIZE_AFTER_A_STOP = 5000  # takes a few milliseconds to write
_NAMING_GRACE_SECONDS = 0.7  # MiniZinc waits for one second past its time limit

_CAUSES = {
    "size": "it is too large",
    "stopped": "the run was stopped",
    "overflow": "an exact value in it overflows",
    "error": "an equation has no value at a state that the search did not need",
}


class _Reported(NamedTuple):
    """The solution that a policy will explain."""

    run: Run
    rows: Sequence[Sequence[Number]]
    variables: dict[Node, Number]
    objective: Number | None


class PolicyOutput:
    """The policy files of one run."""

    def __init__(self, flatzinc_path: str, options: Options, interrupts: Interrupts) -> None:
        self._interrupts = interrupts
        self._json = AtomicFile(options.policy_path) if options.policy_path else None
        self._html = AtomicFile(options.policy_html_path) if options.policy_html_path else None
        self._csv = AtomicFile(options.policy_csv_path) if options.policy_csv_path else None
        paths = [file.path for file in (self._json, self._html, self._csv) if file]
        if len(set(paths)) < len(paths):
            raise NcpError("--policy, --policy-html and --policy-csv need different files.")
        self._naming = Naming(flatzinc_path)
        self._reported: _Reported | None = None
        # Freeing these takes longer than a stop may.
        self._extraction: Extraction | None = None
        self._stop: Stopped | None = None

    def note_solution(self, run: Run, rows: Sequence[Sequence[Number]]) -> None:
        """Call this along with printing: a stop may leave the run itself a solution ahead."""
        self._reported = _Reported(run, rows, run.solution_values, run.objective)

    def write(self, stopped: bool, deadline: float) -> None:
        """Write the strategy behind the last solution, or as much as is found by the deadline."""
        reported = self._reported
        if reported is None:
            self._write_files(make_document(None, []).text(None))
            return
        document = self._extract(reported, stopped, deadline)
        flat = flat_solution(reported.run.program.flat.outputs, reported.rows)
        if cut_off := document.cut_off:
            write_message(f"fzn-ncp: warning: the policy is cut off because {_CAUSES[cut_off]}.")
        if self._extraction is not None and self._extraction.has_underflow:
            write_message("fzn-ncp: warning: the policy has 0 for values that are below 1e-308.")
        if cut_off == "stopped":  # we may be killed before MiniZinc has named the solution
            self._write_files(document.text(flat))
        named = self._name(reported, deadline)
        stages = self._write_files(document.text(flat if named is None else named))
        if self._csv and (missing := omission(stages)):
            write_message(f"fzn-ncp: warning: {missing}")

    def close(self) -> None:
        self._naming.close()

    def _name(self, reported: _Reported, deadline: float) -> dict[str, Any] | None:
        try:
            try:
                self._interrupts.rearm_with_grace(deadline, _NAMING_GRACE_SECONDS)
                return self._naming.solution(reported.run.program.flat.outputs, reported.rows)
            finally:
                self._interrupts.disarm()
        except (NamingError, Stopped) as error:
            cause = error if isinstance(error, NamingError) else _CAUSES["stopped"]
        write_message(
            "fzn-ncp: warning: the policy's solution has only the variables that keep their names "
            f"in the FlatZinc, because {cause}."
        )
        return None

    def _write_files(self, text: str) -> Stages:
        if self._json:
            self._json.write(text)
        stages = stages_of(read_policy(text.encode()).next) if self._html or self._csv else {}
        if self._html:
            self._html.write(make_page(text, stages))
        if self._csv:
            self._csv.write(as_csv(table_of(stages, None)))
        return stages

    def _extract(self, reported: _Reported, stopped: bool, deadline: float) -> Document:
        run, variables, objective = reported.run, reported.variables, None
        try:
            try:
                self._interrupts.rearm(deadline)
                for_table = not (self._json or self._html)
                self._extraction = extraction = Extraction(
                    _pool_for(run, stopped), for_table=for_table
                )
                cause = None
                try:
                    objective = extraction.written(reported.objective)
                    extraction.run(run.program, variables)
                except (IntegerOverflow, FloatOverflow, FloatUnderflow):  # the search needed less
                    cause = "overflow"
                except EquationError:
                    cause = "error"
                return make_document(objective, extraction.start, cause)
            finally:
                self._interrupts.disarm()
        except Stopped as stop:
            self._stop = stop
        start = self._extraction.start if self._extraction else []
        return make_document(objective, start, "stopped", _SIZE_AFTER_A_STOP)


def _pool_for(run: Run, stopped: bool) -> SolverPool:
    """The run's own, with its memo, unless a stop broke it or its flags may have moved a float."""
    if not stopped and run.options.learn and not _has_float_levels(run.program):
        return run.pool
    defaults = Options()
    defaults.memory_limit_mb = run.options.memory_limit_mb
    return SolverPool(run.program.builder, defaults)


def _has_float_levels(program: Program) -> bool:
    roots = program.roots() if program.nested else []
    levels = list({call.level for call in calls_in(reachable(roots))})
    seen = set(levels)
    for level in levels:
        inner = {call.level for call in level.calls} - seen
        seen |= inner
        levels += inner
    # A sealed level is always evaluated directly, in one way.
    return any(level.floating and not level.aggregator.opaque for level in levels)
