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
from ..report import Report, Settings, all_met, read_table, statistic, within, within_factor

CONVERTERS: dict[str, Callable[[Path], Instance]] = {
    ".qdimacs": convert_qdimacs,
    ".sdimacs": convert_sdimacs,
    ".mps": convert_mibs,
}
QUICK_BILEVEL = ("moore90", "K50")  # the names of those that should take at most 10 s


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


def all_but(allowed: int, verdicts: list[bool | None]) -> bool | None:
    """Whether at most `allowed` of the verdicts are against."""
    return all_met(sorted(verdicts, key=[False, None, True].index)[allowed:])


def run_qbf(settings: Settings, report: Report, folder: Path) -> None:
    report.table("Quantified Boolean formulas", "Instance", "Answer", "ncp", "Failures", "DepQBF")
    solved, close = [], []
    for path, row, ours in solve_folder(settings, folder):
        peer = None
        if settings.peer_limit and shutil.which("depqbf"):
            peer = run_depqbf(path, read_answer(row["answer"]), settings.peer_limit)
        report.row(path.stem, row["answer"] or "unchecked", ours, statistic(ours, "failures"), peer)
        solved.append(within(ours, 60))
        close.append(within(ours, 1) or within_factor(ours, 10, peer))
    for target, sevenths, verdicts in [
        ("within 60 s", 6, solved),
        ("within 1 s or 10 times DepQBF's time", 5, close),
    ]:
        allowed = len(verdicts) * (7 - sevenths) // 7
        score = f"{verdicts.count(True)} of {len(verdicts)} are"
        report.conclude("qbf", f"{sevenths} in 7 {target} ({score})", all_but(allowed, verdicts))


def run_ssat(settings: Settings, report: Report, folder: Path) -> None:
    report.table("Stochastic SAT", "Instance", "Answer", "ncp", "Peer, as recorded", "Target")
    for path, row, ours in solve_folder(settings, folder):
        peer = row["peer_seconds"] and f"{row['peer_seconds']} s"
        verdict = report.verdict(path.stem, "10 s", within(ours, 10))
        report.row(path.stem, row["answer"] or "unchecked", ours, peer, verdict)


def run_bilevel(settings: Settings, report: Report, folder: Path) -> None:
    report.table("Bilevel programs", "Instance", "Answer", "ncp", "Failures", "Target")
    for path, row, ours in solve_folder(settings, folder):
        seconds = 10 if path.stem.startswith(QUICK_BILEVEL) else None
        verdict = (
            report.verdict(path.stem, f"{seconds} s", within(ours, seconds)) if seconds else ""
        )
        answer = row["answer"] or "unchecked"
        report.row(path.stem, answer, ours, statistic(ours, "failures"), verdict)
