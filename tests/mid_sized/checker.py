"""Solves one model, its changed copy and its runs with a technique switched off, and judges all."""

import re
import signal
import tempfile
from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from random import Random
from typing import NamedTuple

from random_models.checker import CRASHED, REFUSED, WRONG, failure

from . import techniques
from .answers import SOLUTION_END, Judge, is_finished, solution_in, statistics_in
from .compilers import CompilerError, Driven, Installed
from .model import CHANGES, Model

UNFINISHED = "unfinished"
KINDS = (WRONG, CRASHED, REFUSED, UNFINISHED)
SECONDS = 2.0  # of processor time, for a run with default flags
# A run without a technique often could never finish. It gets this much more than the default run.
EXTRA_SECONDS = 0.1


class Fault(NamedTuple):
    kind: str
    message: str
    changes: tuple
    flags: tuple
    text: str  # of the model

    @property
    def counts(self):
        """Without one of its techniques, the solver may be slow or give up."""
        return self.kind in (WRONG, CRASHED) or not self.flags

    def __str__(self):
        copy = " ".join(["+".join(self.changes), *self.flags]).strip() or "as drawn"
        return f"{self.kind} [{copy}] {self.message}"


@dataclass
class Report:
    faults: list = field(default_factory=list)  # the worst first
    fired: set = field(default_factory=set)  # with default flags, in the unchanged model
    fired_anywhere: set = field(default_factory=set)  # in any run
    runs: Counter = field(default_factory=Counter)  # by kind of fault, and None for no fault
    output: str = ""  # of that run


def check(family, seed, compiler=Installed, seconds=SECONDS, copies=True, flags=()):
    """`flags` go to every run."""
    case = _Case(family, seed, compiler, seconds, flags)
    rng = Random(f"copies {family.__name__} {seed}")
    changes = [change for change in CHANGES if rng.random() < (0.8 if change == "units" else 0.5)]
    if case.solve_unchanged(rng if copies else None) and copies:
        case.solve_changed(changes or CHANGES)
    case.report.faults.sort(key=lambda fault: KINDS.index(fault.kind))
    return case.report


class _Case:
    """One seed of one family."""

    def __init__(self, family, seed, compiler, seconds, flags):
        self.report = Report()
        self._family, self._seed = family, seed
        self._compiler, self._seconds, self._flags = compiler, seconds, flags
        self._judge = Judge(self._write(())[1])

    def _write(self, changes):
        model = Model(changes, f"{self._family.__name__} {self._seed}")
        return model, self._family(Random(f"{self._family.__name__} {self._seed}"), model)

    def solve_unchanged(self, rng):
        """With `rng`, again without each technique. Says whether the default run went well."""
        with self._flattened(()) as (text, solve):
            fault, self.report.output = solve((), self._seconds)
            self._note(fault)
            statistics = statistics_in(self.report.output)
            self.report.fired = techniques.fired(statistics)
            if rng and not fault:
                seconds = statistics["initTime"] + statistics["solveTime"] + EXTRA_SECONDS
                for flags in techniques.flag_sets(self.report.fired, text, rng):
                    self._note(solve(flags, seconds)[0])
        return not fault

    def solve_changed(self, changes):
        """A fault is then cut down to the changes that it needs."""
        fault = self._fault_after(changes)
        if fault and fault.kind == UNFINISHED and "idle" in changes and len(changes) > 1:
            # Idle locals are the usual cause, and must not keep the other changes untested.
            self.solve_changed([change for change in changes if change != "idle"])
        for change in changes if fault and fault.kind != UNFINISHED else ():
            if fewer := [other for other in fault.changes if other != change]:
                simpler = self._fault_after(fewer)
                fault = simpler if simpler and simpler.kind == fault.kind else fault
        self._note(fault)

    def _fault_after(self, changes):
        with self._flattened(changes) as (_, solve):
            return solve((), self._seconds)[0]

    def _note(self, fault):
        self.report.runs[fault and fault.kind] += 1
        if fault and fault.counts:
            self.report.faults.append(fault)

    @contextmanager
    def _flattened(self, changes):
        """Gives the text, and a function from flags and seconds to a fault and the output."""
        model = self._write(changes)[0]
        text = model.finish()
        compiler = Driven if model.needs_source and self._compiler is Installed else self._compiler
        with tempfile.TemporaryDirectory() as folder:
            compiled = cache(lambda: compiler(text, folder))

            def solve(flags, seconds):
                try:
                    found, output = self._run(model, compiled(), flags, seconds)
                except CompilerError as error:
                    found, output = (CRASHED, f"MiniZinc: {' '.join(str(error).split())[:300]}"), ""
                self.report.fired_anywhere |= techniques.fired(statistics_in(output))
                return found and Fault(*found, model.changes, flags, text), output

            yield text, solve

    def _run(self, model, compiled, flags, seconds):
        run = compiled.solve(("-s", *self._flags, *(flags or techniques.DEFAULT)), seconds)
        output = run.stdout
        solution = solution_in(output, model)
        if SOLUTION_END in output and len(solution) < len(model.outputs):
            # MiniZinc works the rest out, and that is what the user sees.
            solution = solution_in(compiled.show(re.sub(r"(?m)^%.*\n", "", output)), model)
        if message := self._judge.fault(model, output, solution):
            return (WRONG, message), output
        if run.returncode == -signal.SIGKILL:
            return (CRASHED, "it was killed, most likely as it did not stop when asked"), output
        if (
            "Memory violation detected" in run.stderr
        ):  # MiniZinc 2.6.4 itself, see compiler-faults.md
            return (REFUSED, "the compiler crashed"), output
        if run.returncode:
            found = failure(run, flags)
            return (found.kind, found.message), output
        return None if is_finished(output, model) else (UNFINISHED, f"after {seconds} s"), output
