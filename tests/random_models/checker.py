"""Flattens one random model, solves it under several flag sets and compares with the oracle."""

import math
import re
import shutil
import subprocess
import sysconfig
import tempfile
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from .profiles import draw
from .syntax import FLOAT
from .writer import write_model

CONFIGURATION = Path(__file__).resolve().parents[2] / "solver_config.msc"
COMPILER = (
    *("minizinc", "--compile", "--solver", str(CONFIGURATION)),
    *("--no-output-ozn", "--output-fzn-to-stdout"),
)
SOLVER = shutil.which("fzn-ncp", path=sysconfig.get_path("scripts")) or "fzn-ncp"
SECONDS_PER_RUN = 60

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
)
ALL_FLAG_SETS = (NATIVE, *ROTATING_FLAG_SETS)


@dataclass
class Report:
    profile: str
    seed: int
    text: str
    faults: list = field(default_factory=list)
    counters: Counter = field(default_factory=Counter)  # statistics, summed over the runs


def flag_sets_for(seed):
    """Every level searched natively, and two of the other flag sets in turn."""
    count = len(ROTATING_FLAG_SETS)
    return (
        NATIVE,
        ROTATING_FLAG_SETS[2 * seed % count],
        ROTATING_FLAG_SETS[(2 * seed + 1) % count],
    )


def check(profile, seed, flag_sets=None, compiler=COMPILER):
    """`compiler` is a command that takes a model's path and prints its FlatZinc."""
    model, solutions = draw(profile, seed)
    report = Report(profile, seed, write_model(model))
    with tempfile.TemporaryDirectory() as folder:
        source, flat = Path(folder, "model.mzn"), Path(folder, "model.fzn")
        source.write_text(report.text)
        flat_text, fault = run([*compiler, str(source)])
        if fault:
            report.faults.append(f"flattening: {fault}")
            return report
        flat.write_text(flat_text)
        for flags in flag_sets or flag_sets_for(seed):
            output, fault = run([SOLVER, "-a", "-s", *flags, str(flat)])
            fault = fault or find_fault(model, solutions, output)
            if fault:
                report.faults.append(f"[{' '.join(flags)}] {fault}")
            for name, value in re.findall(
                r"^%%%mzn-stat: ([a-zA-Z]+)=(\d+)$", output, re.MULTILINE
            ):
                report.counters[name] += int(value)
    return report


def run(command):
    """The command's output, and what went wrong if it failed."""
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, timeout=SECONDS_PER_RUN, check=False
        )
    except subprocess.TimeoutExpired:
        return "", f"no answer in {SECONDS_PER_RUN} s"
    if done.returncode:
        return "", f"exit {done.returncode}: {' '.join(done.stderr.split())[-250:]}"
    return done.stdout, None


def find_fault(model, solutions, output):
    """How the solver's output differs from the oracle's solutions, or None."""
    found = [read_solution(text) for text in output.split("----------\n")[:-1]]
    marker = "==========" if solutions else "=====UNSATISFIABLE====="
    if not solutions and found:
        return f"false solution {found[0]} of an unsatisfiable model"
    if solutions and not found:
        return f"no solution, expected {len(solutions)}"
    if marker not in output.splitlines():
        return f"no {marker}"
    expected = [as_arrays(model, solution) for solution in solutions]
    indices = []
    for solution in found:
        matches = [index for index, arrays in enumerate(expected) if agree(solution, arrays)]
        if not matches:
            return f"false solution {solution}"
        if len(matches) > 1:  # the compiler omits an array only when it has fixed all of it
            return f"incomplete solution {solution}"
        indices += matches
    if len(set(indices)) < len(indices):
        return "a solution was printed twice"
    if model.goal == "satisfy":
        missing = [arrays for index, arrays in enumerate(expected) if index not in indices]
        return f"missed {len(missing)} solutions, such as {missing[0]}" if missing else None
    if not solutions:
        return None
    sign = 1 if model.goal == "minimize" else -1
    costs = [sign * solutions[index][-1] for index in indices]
    best = min(sign * solution[-1] for solution in solutions)
    if not math.isclose(costs[-1], best, abs_tol=1e-12):
        return f"objective {float(sign * costs[-1])}, expected {float(sign * best)}"
    return None if costs == sorted(set(costs), reverse=True) else "a solution did not improve"


def read_solution(text):
    arrays = re.findall(r"^(ints|floats) = .*\[(.*)\]", text, re.MULTILINE)
    parse = {"ints": int, "floats": float}
    return {name: [parse[name](value) for value in values.split(",")] for name, values in arrays}


def as_arrays(model, solution):
    pairs = list(zip(model.variables + model.outputs, solution, strict=True))
    return {
        "ints": [int(value) for node, value in pairs if node.type != FLOAT],
        "floats": [float(value) for node, value in pairs if node.type == FLOAT],
    }


def agree(found, expected):
    return all(
        math.isclose(left, right, rel_tol=1e-9, abs_tol=1e-9)
        for name, values in found.items()
        for left, right in zip(values, expected[name], strict=True)
    )
