"""Public QBF, stochastic SAT and bilevel instances, converted to data for the gallery's models.

A folder holds the instances and `expected.tsv`, with the columns file, answer and peer_seconds.
"""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from ..formats.dimacs import convert_qdimacs, convert_sdimacs
from ..formats.dzn import Instance
from ..formats.mibs import convert_mibs
from ..measure import GALLERY, Case, Run, run_depqbf, solve
from ..report import Report, Settings, read_table, solver_time

CONVERTERS: dict[str, Callable[[Path], Instance]] = {
    ".qdimacs": convert_qdimacs,
    ".sdimacs": convert_sdimacs,
    ".mps": convert_mibs,
}


def read_answer(text: str) -> float | None:
    if text in ("SAT", "UNSAT"):
        return text == "SAT"
    return float(text) if text else None


def solve_folder(settings: Settings, folder: Path) -> Iterator[tuple[Path, dict[str, str], Run]]:
    for row in read_table(folder / "expected.tsv"):
        path = folder / row["file"]
        if not settings.wants(path.stem):
            continue
        instance = CONVERTERS[path.suffix](path)
        with tempfile.TemporaryDirectory() as scratch:
            data = Path(scratch, "instance.dzn")
            data.write_text(instance.data)
            inputs = [GALLERY / instance.model, data]
            answer = read_answer(row["answer"])
            if answer and instance.scale != 1:
                answer = round(answer * instance.scale)
            case = Case(path.stem, inputs, instance.output, answer)
            yield path, row, solve("ncp", case, settings.limit, *settings.flags)


def run_qbf(settings: Settings, report: Report, folder: Path) -> None:
    report.table("Quantified Boolean formulas", "Instance", "Answer", "ncp", "Solving", "DepQBF")
    for path, row, ours in solve_folder(settings, folder):
        peer = None
        if settings.peer_limit and shutil.which("depqbf"):
            peer = run_depqbf(path, read_answer(row["answer"]), settings.peer_limit)
        report.row(path.stem, row["answer"] or "unchecked", ours, solver_time(ours), peer)


def run_ssat(settings: Settings, report: Report, folder: Path) -> None:
    report.table("Stochastic SAT", "Instance", "Answer", "ncp", "Solving", "Peer, as recorded")
    for path, row, ours in solve_folder(settings, folder):
        peer = row["peer_seconds"] and f"{row['peer_seconds']} s"
        report.row(path.stem, row["answer"] or "unchecked", ours, solver_time(ours), peer)


def run_bilevel(settings: Settings, report: Report, folder: Path) -> None:
    report.table("Bilevel programs", "Instance", "Answer", "ncp")
    for path, row, ours in solve_folder(settings, folder):
        report.row(path.stem, row["answer"] or "unchecked", ours)
