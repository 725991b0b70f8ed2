"""Public QBF, stochastic SAT and bilevel instances, converted to data for the gallery's models.

A folder holds the instances and `expected.tsv`, with the columns file and answer.
"""

import shutil
import statistics
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from ..formats.dimacs import convert_qdimacs, convert_sdimacs
from ..formats.dzn import Instance
from ..formats.mibs import convert_mibs
from ..measure import GALLERY, Case, Run, checked, run_program, solve
from ..report import Report, Settings, read_table, solver_time

CONVERTERS: dict[str, Callable[[Path], Instance]] = {
    ".qdimacs": convert_qdimacs,
    ".sdimacs": convert_sdimacs,
    ".mps": convert_mibs,
}


class Peer(NamedTuple):
    title: str
    name: str
    command: tuple[str, ...]
    pattern: str  # finds the answer in its output


DEPQBF = Peer("Quantified Boolean formulas", "DepQBF", ("depqbf",), r"(?m)^(UNSAT|SAT)$")
SHARPSSAT = Peer(
    "Stochastic SAT", "SharpSSAT", ("SharpSSAT", "-s", "-p"), r"satisfying probability = (\S+)"
)


def read_answer(text: str) -> float | None:
    if text in ("SAT", "UNSAT"):
        return text == "SAT"
    return float(text) if text else None


def solve_instance(settings: Settings, path: Path, answer: float | None) -> Run:
    instance = CONVERTERS[path.suffix](path)
    with tempfile.TemporaryDirectory() as scratch:
        data = Path(scratch, "instance.dzn")
        data.write_text(instance.data)
        if answer and instance.scale != 1:
            answer = round(answer * instance.scale)
        case = Case(path.stem, [GALLERY / instance.model, data], instance.output, answer)
        return solve("ncp", case, settings.limit, *settings.flags)


def instances(settings: Settings, folder: Path) -> Iterator[tuple[Path, str]]:
    for row in read_table(folder / "expected.tsv"):
        path = folder / row["file"]
        if settings.wants(path.stem):
            yield path, row["answer"]


def beside_peer(settings: Settings, report: Report, folder: Path, peer: Peer) -> None:
    """Where the table has no answer, ours is checked against the peer's."""
    report.table(peer.title, "Instance", "Answer", "ncp", "Solving", peer.name)
    with_peer = settings.peer_limit and shutil.which(peer.command[0])
    pairs = []
    for path, answer in instances(settings, folder):
        theirs = None
        if with_peer:
            theirs = run_program([*peer.command, path], peer.pattern, settings.peer_limit)
            found = theirs.solutions[0]["answer"] if theirs.finished else ""
            answer = answer or found
            theirs = checked(theirs, read_answer(found), read_answer(answer))
        ours = solve_instance(settings, path, read_answer(answer))
        report.row(path.stem, answer or "unchecked", ours, solver_time(ours), theirs)
        pairs += [(ours, theirs)] if theirs else []
    if pairs:
        summarise(pairs, peer.name)


def summarise(pairs: list[tuple[Run, Run]], name: str) -> None:
    ours, theirs = (
        sum(run.seconds <= run.limit for run in side) for side in zip(*pairs, strict=True)
    )
    print(f"\nOf {len(pairs)}, within the limit: ncp {ours}, {name} {theirs}.")
    for kind, hard in (("less than a second", False), ("a second or more", True)):
        ratios = [
            min(one.seconds, one.limit) / other.seconds
            for one, other in pairs
            if other.finished and (other.seconds >= 1) == hard
        ]
        if ratios:
            mean = statistics.geometric_mean(ratios)
            print(
                f"On the {len(ratios)} that take {name} {kind}, ncp takes {mean:.2f} times as long."
            )


def run_qbf(settings: Settings, report: Report, folder: Path) -> None:
    beside_peer(settings, report, folder, DEPQBF)


def run_ssat(settings: Settings, report: Report, folder: Path) -> None:
    beside_peer(settings, report, folder, SHARPSSAT)


def run_bilevel(settings: Settings, report: Report, folder: Path) -> None:
    report.table("Bilevel programs", "Instance", "Answer", "ncp")
    for path, answer in instances(settings, folder):
        ours = solve_instance(settings, path, read_answer(answer))
        report.row(path.stem, answer or "unchecked", ours)
