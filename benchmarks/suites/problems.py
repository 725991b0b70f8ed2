"""The models of benchmarks/problems against their oracles, each timed as a whole process."""

import itertools
import math
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from ..measure import Run, run_minizinc
from ..report import Report, Settings, read_table

ROOT = Path(__file__).resolve().parents[2]
PROBLEMS = ROOT / "benchmarks" / "problems"
ALLOWANCE = 0.5  # seconds added to both times, so that start-up does not decide the ratio
TOLERANCE = 1e-6  # the expected answers are rounded, and HiGHS is no more exact


@dataclass(frozen=True)
class Problem:
    model: Path
    data: Path  # if there is no such file, its stem holds the generator's arguments
    answers: dict[str, float]
    label: str

    @property
    def name(self) -> str:
        variant = self.model.stem.removeprefix("model").replace("_", ":", 1)
        return f"{self.model.parent.relative_to(PROBLEMS).as_posix()}/{self.data.stem}{variant}"

    def command(self, script: str) -> list[str]:
        """A folder without the script shares that of its namesake under natural/."""
        folder = self.model.parent
        group = folder.parent.name if (folder / f"{script}.py").exists() else "natural"
        return [sys.executable, "-m", f"benchmarks.problems.{group}.{folder.name}.{script}"]


def listed_problems(tables: Path) -> Iterator[Problem]:
    """`tables` is laid out like benchmarks/problems, which has the models."""
    for table in sorted(tables.glob("*/*/expected.tsv")):
        folder = PROBLEMS / table.parent.relative_to(tables)
        for stem, group in itertools.groupby(read_table(table), lambda row: row["data"]):
            rows = list(group)
            answers = {row["output"]: float(row["answer"]) for row in rows if row["answer"]}
            for model in sorted(folder.glob("model*.mzn")):
                yield Problem(model, table.with_name(f"{stem}.dzn"), answers, rows[0]["label"])


def with_data(problem: Problem, scratch: Path) -> Problem:
    if problem.data.exists():
        return problem
    path = scratch / problem.data.name
    command = [*problem.command("generate"), *path.stem.split("_")]
    path.write_bytes(subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout)
    return replace(problem, data=path)


def checked(run: Run, problem: Problem) -> Run:
    """The run itself, or a faulty one if it finished with another answer."""
    last = run.solutions[-1] if run.solutions else {}
    for name, answer in problem.answers.items() if run.finished else ():
        found = last.get(name)
        if found is None or not math.isclose(found, answer, rel_tol=TOLERANCE, abs_tol=TOLERANCE):
            return Run(run.limit, fault=f"WRONG: {name} = {found}, not {answer}")
    return run


def run_model(problem: Problem, settings: Settings) -> Run:
    limit = ("--time-limit", str(round(1000 * settings.limit)))
    arguments = ["-i", "--output-time", *limit, *settings.flags, problem.model, problem.data]
    return checked(run_minizinc("ncp", arguments, settings.limit), problem)


def run_oracle(problem: Problem, limit: float) -> Run:
    command = [*problem.command("oracle"), str(problem.data.resolve())]
    start = time.perf_counter()
    try:
        done = subprocess.run(
            command, cwd=ROOT, capture_output=True, text=True, timeout=limit, check=False
        )
    except subprocess.TimeoutExpired:
        return Run(limit)
    seconds = time.perf_counter() - start
    if done.returncode:
        return Run(limit, fault=f"error: {' '.join(done.stderr.split())[-80:]}")
    pairs = re.findall(r"(?m)^(\w+) = (.*);$", done.stdout)  # HiGHS prints lines of its own
    solution = {name: float(value) for name, value in pairs}
    return checked(Run(limit, seconds, solutions=[solution]), problem)


def ratio_of(ours: Run, oracle: Run) -> float | None:
    """A run that timed out counts as its limit."""
    if ours.fault or oracle.fault or not (ours.finished or oracle.finished):
        return None
    return (ours.at_least + ALLOWANCE) / (oracle.at_least + ALLOWANCE)


def run(settings: Settings, report: Report, outside: Path | None) -> None:
    report.table("Problems", "Problem", "ncp", "First solution", "Oracle", "Ratio")
    problems = [*listed_problems(PROBLEMS), *(listed_problems(outside) if outside else ())]
    ratios, proofs = [], []
    for listed in problems:
        if not settings.wants(f"{listed.name} {listed.label}"):
            continue
        with tempfile.TemporaryDirectory() as scratch:
            problem = with_data(listed, Path(scratch))
            oracle = run_oracle(problem, settings.peer_limit) if settings.peer_limit else None
            if oracle and oracle.finished and not problem.answers:
                problem = replace(problem, answers=oracle.solutions[-1])
            ours = run_model(problem, settings)
        proofs.append(ours.finished)
        first = "none" if ours.first_solution is None else f"{ours.first_solution:.2f} s"
        shown = None
        if oracle and (ratio := ratio_of(ours, oracle)):
            ratios.append(ratio)
            shown = f"{'> ' if not ours.finished else '' if oracle.finished else '< '}{ratio:.2f}"
        report.row(problem.name, ours, first, oracle, shown)
    if not proofs:
        raise ValueError(f"no problem matches {settings.pattern}")
    print(f"\nFinished: {sum(proofs)} of {len(proofs)}.")
    if ratios:
        mean = statistics.geometric_mean(ratios)
        print(f"\nGeometric mean of {len(ratios)} ratios, timeouts at their limits: {mean:.2f}.")
