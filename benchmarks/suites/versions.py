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

REPEATS = 3  # the best is taken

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


def measure(solver: str, program: str, source: Source, path: Path, limit: float) -> Run:
    if isinstance(source, str):
        path.write_text(source)
    else:
        command = ["minizinc", "--solver", solver, "-c", "--no-output-ozn", "--fzn", path, *source]
        subprocess.run(command, check=True, capture_output=True)
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        done = subprocess.run(
            [program, "-s", path], capture_output=True, text=True, timeout=limit, check=True
        )
        times.append(time.perf_counter() - start)
    # Optimal solutions may differ, so only the objective is compared where there is one.
    answer = re.findall(r"objective=(.*)", done.stdout) or re.findall(
        r"(?m)^\w+ = (.*);", done.stdout
    )
    values = [f"{float(value):.9g}" if value[0] in "-0123456789" else value for value in answer]
    return Run(limit, min(times), solutions=[{"answer": values}])


def run(settings: Settings, report: Report, configuration: Path, folder: Path) -> None:
    report.table("Two versions", "Case", "This one", "The other", "Speed-up")
    other = json.loads(configuration.read_text()) | {"id": "org.ncp.other"}
    for name in ("executable", "mznlib"):
        other[name] = str(configuration.resolve().parent / other[name])
    ratios = []
    with tempfile.TemporaryDirectory() as scratch:
        renamed, path = Path(scratch, "other.msc"), Path(scratch, "model.fzn")
        renamed.write_text(json.dumps(other))  # MiniZinc mixes up two solvers with one id
        for name, source in sources(folder, Path(scratch)):
            if not settings.wants(name):
                continue
            ours = measure("ncp", "fzn-ncp", source, path, settings.limit)
            theirs = measure(str(renamed), other["executable"], source, path, settings.limit)
            ratios.append(theirs.seconds / ours.seconds)
            if ours.solutions != theirs.solutions:
                ours = Run(ours.limit, fault="WRONG: the answers differ")
            report.row(name, ours, theirs, f"{ratios[-1]:.2f}")
    if ratios:
        print(f"\nGeometric mean of the speed-ups: {statistics.geometric_mean(ratios):.2f}.")
