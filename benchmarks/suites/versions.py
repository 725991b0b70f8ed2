"""`fzn-ncp` as a whole process, beside another version of it. Each reads its own FlatZinc."""

import json
import re
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..measure import GALLERY, Run
from ..report import Report, Settings, read_table
from . import counting, growth, paper
from .public import CONVERTERS

REPEATS = 9  # in turns, so that a slow spell of the machine hits both; the median is taken

Source = str | Sequence[str | Path]  # FlatZinc, or the arguments that compile to it


def sources(folder: Path, scratch: Path) -> Iterator[tuple[str, Source]]:
    yield "flat_constraints_40000", growth.ring(40_000)
    for case in [*paper.cases(), counting.queens(10), counting.BOOLEANS, counting.TIC_TAC_TOE]:
        yield case.name, case.inputs
    for row in read_table(folder / "expected.tsv"):
        path = folder / row["file"]
        instance = CONVERTERS[path.suffix](path)
        (scratch / "instance.dzn").write_text(instance.data)
        yield path.stem, [GALLERY / instance.model, scratch / "instance.dzn"]


def flatten(solver: str, source: Source, path: Path) -> None:
    if isinstance(source, str):
        path.write_text(source)
    else:
        command = ["minizinc", "--solver", solver, "-c", "--no-output-ozn", "--fzn", path, *source]
        subprocess.run(command, check=True, capture_output=True)


def answer(output: str) -> list[str]:
    """Optimal solutions may differ, so only the objective is compared where there is one."""
    values = re.findall(r"objective=(.*)", output) or re.findall(r"(?m)^\w+ = (.*);", output)
    return [f"{float(value):.9g}" if value[0] in "-0123456789" else value for value in values]


def measure(program: str, path: Path, limit: float) -> tuple[float, list[str]]:
    start = time.perf_counter()
    done = subprocess.run(
        [program, "-s", path], capture_output=True, text=True, timeout=limit, check=True
    )
    return time.perf_counter() - start, answer(done.stdout)


def summary(runs: Sequence[tuple[float, list[str]]], limit: float) -> Run:
    seconds, answers = zip(*runs, strict=True)
    return Run(limit, statistics.median(seconds), solutions=[{"answer": answers[-1]}])


def run(settings: Settings, report: Report, configuration: Path, folder: Path) -> None:
    report.table("Two versions", "Case", "This one", "The other", "Speed-up")
    other = json.loads(configuration.read_text()) | {"id": "org.ncp.other"}
    for name in ("executable", "mznlib"):
        other[name] = str(configuration.resolve().parent / other[name])
    ratios = []
    with tempfile.TemporaryDirectory() as scratch:
        renamed = Path(scratch, "other.msc")
        files = {
            "fzn-ncp": Path(scratch, "ours.fzn"),
            other["executable"]: Path(scratch, "its.fzn"),
        }
        renamed.write_text(json.dumps(other))  # MiniZinc mixes up two solvers with one id
        for name, source in sources(folder, Path(scratch)):
            if not settings.wants(name):
                continue
            for solver, path in zip(("ncp", str(renamed)), files.values(), strict=True):
                flatten(solver, source, path)
            turns = [
                [measure(program, path, settings.limit) for program, path in files.items()]
                for _ in range(REPEATS)
            ]
            ours, theirs = (summary(runs, settings.limit) for runs in zip(*turns, strict=True))
            ratios.append(theirs.seconds / ours.seconds)
            if ours.solutions != theirs.solutions:
                ours = Run(ours.limit, fault="WRONG: the answers differ")
            report.row(name, ours, theirs, f"{ratios[-1]:.2f}")
    if ratios:
        print(f"\nGeometric mean of the speed-ups: {statistics.geometric_mean(ratios):.2f}.")
