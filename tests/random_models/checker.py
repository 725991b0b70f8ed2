"""Flattens one random model, solves it under several flag sets and compares with the oracle."""

import re
import tempfile
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from .answers import find_false_solution, find_fault
from .compilers import COMPILERS
from .fork_server import run_solver
from .profiles import draw

NATIVE = ("--unroll-limit", "0")
ROTATING_FLAG_SETS = (
    (),
    (*NATIVE, "--check-explanations"),
    ("--no-learn",),
    ("--unroll-limit", "1000000"),
    (*NATIVE, "-f"),
    (*NATIVE, "--no-learn"),
    ("--check-explanations",),
    (*NATIVE, "--memory-limit", "1"),
    ("--unroll-limit", "12", "-f"),
    (*NATIVE, "--eager"),
    (*NATIVE, "--eager", "--check-explanations"),
    (*NATIVE, "--direct"),
    (*NATIVE, "--direct", "--no-learn"),
)
LINEAR_FLAG_SETS = tuple(
    (*NATIVE, "--force-lp", method) for method in ("mip", "dual", "cuts", "benders", "levels")
)
ALL_FLAG_SETS = (NATIVE, *ROTATING_FLAG_SETS, *LINEAR_FLAG_SETS)
EAGER_PROFILES = ("swept", "formulas")  # small models whose methods are meant for large ones

WRONG, CRASHED, REFUSED = "wrong", "crashed", "refused"
COMPILER_REFUSALS = "cannot determine|bound of empty array"


class Fault(NamedTuple):
    kind: str
    flags: tuple | None  # None when the compiler failed
    message: str

    def __str__(self):
        stage = "flattening" if self.flags is None else " ".join(self.flags)
        return f"{self.kind} [{stage}] {self.message}"

    @property
    def is_ours(self):
        """False for the compiler's own refusals that docs/language.md lists with a remedy."""
        return self.flags is not None or not re.search(COMPILER_REFUSALS, self.message)

    @property
    def cause(self):
        """The start of the message, without the names and numbers that vary between models."""
        return re.sub(r"`[^`]*`|\S*\d\S*", "_", self.message)[:100]


@dataclass
class Report:
    profile: str
    seed: int
    model: object
    faults: list
    counters: Counter = field(default_factory=Counter)  # statistics, summed over the runs


def flag_sets_for(profile, seed):
    """Every level searched natively, and in turn two other flag sets and one linear method."""
    if profile == "linear":
        return LINEAR_FLAG_SETS
    count = len(ROTATING_FLAG_SETS)
    return (
        (*NATIVE, "--eager") if profile in EAGER_PROFILES else NATIVE,
        ROTATING_FLAG_SETS[2 * seed % count],
        ROTATING_FLAG_SETS[(2 * seed + 1) % count],
        LINEAR_FLAG_SETS[seed % len(LINEAR_FLAG_SETS)],
    )


def check(profile, seed, flag_sets=None, compiler=COMPILERS["installed"]):
    model, solutions = draw(profile, seed)
    results = check_model(model, solutions, flag_sets or flag_sets_for(profile, seed), compiler)
    return Report(profile, seed, model, *results)


def check_model(model, solutions, flag_sets, compiler):
    """The faults, and the statistics summed over the runs."""
    faults, counters = [], Counter()
    compiled = compiler.run(compiler.source(model))
    if compiled.returncode:
        return [failure(compiled, None)], counters
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.fzn")
        path.write_text(compiled.stdout)
        for flags in flag_sets:
            run = run_solver("-a", "-s", *flags, path)
            find = find_false_solution if run.returncode else find_fault
            if message := find(model, solutions, run.stdout):
                faults.append(Fault(WRONG, flags, message))
            elif run.returncode:
                faults.append(failure(run, flags))
            for name, value in re.findall(r"(?m)^%%%mzn-stat: ([a-zA-Z]+)=(\d+)$", run.stdout):
                counters[name] += int(value)
            # With --print-tree, each way of treating a level is counted too.
            for methods in re.findall(r"(?m)^% +level \d+[^:\n]*: \w+, (.*)$", run.stdout):
                counters.update(re.sub(r" \d+", "", methods).split(" and "))
            counters.update(f"root {name}" for name in re.findall(r"(?m)^% \| (.*?):", run.stdout))
    return faults, counters


def failure(process, flags):
    """A refusal is an error that the compiler or the solver meant to give."""
    errors = re.findall(r"(?mi)^.*error: *(.*)", process.stderr)
    if (
        process.returncode < 0
        or not errors
        or re.search("internal error|Memory violation", process.stderr)
    ):
        last_words = " ".join(process.stderr.split())[-250:]
        return Fault(CRASHED, flags, f"exit {process.returncode}: {last_words}")
    return Fault(REFUSED, flags, errors[-1])
