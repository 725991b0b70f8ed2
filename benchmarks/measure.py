"""Runs one solver on one case, checks its answer and reads its statistics."""

import json
import math
import re
import subprocess
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

GALLERY = Path(__file__).resolve().parents[1] / "models"
OWN_MODELS = Path(__file__).resolve().parent / "models"
COMPLETE = ("OPTIMAL_SOLUTION", "ALL_SOLUTIONS", "UNSATISFIABLE")


@dataclass(frozen=True)
class Case:
    """`answer` is the value of the variable `output`, or None when nobody knows it."""

    name: str
    inputs: Sequence[str | Path]  # the model, its data and any options for the compiler
    output: str
    answer: float | None


@dataclass(frozen=True)
class Run:
    """`seconds` is infinite unless the run finished with no fault."""

    limit: float
    seconds: float = math.inf
    fault: str = ""
    statistics: dict[str, Any] = field(default_factory=dict)
    solutions: list[dict[str, Any]] = field(default_factory=list)
    first_solution: float | None = None  # seconds from MiniZinc's start, under --output-time

    @property
    def finished(self) -> bool:
        return self.seconds < math.inf

    @property
    def at_least(self) -> float:
        """A lower bound on the time that the run needs."""
        return self.seconds if self.finished else 0.0 if self.fault else self.limit


@cache
def has_solver(name: str) -> bool:
    listing = subprocess.run(["minizinc", "--solvers-json"], capture_output=True, check=True)
    return any(solver["id"].endswith(f".{name}") for solver in json.loads(listing.stdout))


def json_messages(text: str) -> Iterator[dict[str, Any]]:
    # MiniZinc 2.6 spreads some messages over several lines.
    decoder = json.JSONDecoder(strict=False)
    position = text.find("{")
    while position >= 0:
        message, end = decoder.raw_decode(text, position)
        yield message
        position = text.find("{", end)


def run_minizinc(solver: str, arguments: Sequence[str | Path], limit: float) -> Run:
    """The time is that of the whole process, with flattening, which is what a user waits for."""
    command = [
        *("minizinc", "--solver", solver, "--solver-time-limit", str(round(1000 * limit))),
        *("--json-stream", "--output-mode", "json", "--output-objective", "-s", *arguments),
    ]
    start = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - start
    statistics: dict[str, Any] = {}
    solutions, status, errors, first = [], "", done.stderr, None
    for message in json_messages(done.stdout):
        if message["type"] == "statistics":
            statistics |= message["statistics"]
        elif message["type"] == "solution":
            solutions.append(message["output"].get("json", {}))
            if first is None and "time" in message:
                first = message["time"] / 1000
        elif message["type"] == "status":
            status = message["status"]
        elif message["type"] == "error":
            errors += message["message"]
    if done.returncode or status == "ERROR":
        return Run(limit, fault=f"error: {' '.join(errors.split())[-80:]}")
    one_is_enough = statistics.get("method") == "satisfy" and "-a" not in arguments
    if status not in COMPLETE and not (solutions and one_is_enough):
        return Run(limit, statistics=statistics, first_solution=first)
    return Run(limit, seconds, "", statistics, solutions, first)


def checked(run: Run, found: float | None, answer: float | None) -> Run:
    """The run itself, or a faulty one if it finished with another answer."""
    if not run.finished or answer is None or found == answer:
        return run
    if found is not None and isinstance(answer, float) and math.isclose(found, answer):
        return run
    return Run(run.limit, fault=f"WRONG: {found}, not {answer}")


def solve(solver: str, case: Case, limit: float, *flags: str) -> Run:
    run = run_minizinc(solver, [*flags, *case.inputs], limit)
    return checked(run, run.solutions[-1][case.output] if run.solutions else None, case.answer)


def run_program(command: Sequence[str | Path], pattern: str, limit: float) -> Run:
    """A peer that reads its own format. Its solution's `answer` is what the pattern finds."""
    start = time.perf_counter()
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=limit, check=False)
    except subprocess.TimeoutExpired:
        return Run(limit)
    seconds = time.perf_counter() - start
    match = re.search(pattern, done.stdout)
    return Run(limit, seconds, solutions=[{"answer": match[1]}]) if match else Run(limit)
