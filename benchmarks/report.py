"""The settings of a benchmark run, and its Markdown output."""

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from .measure import Run

NOT_RUN = "-"


@dataclass(frozen=True)
class Settings:
    pattern: str = ""
    limit: float = 60.0
    peer_limit: float = 10.0  # also for ncp without learning; 0 leaves these runs out
    flags: tuple[str, ...] = ()

    def wants(self, name: str) -> bool:
        return re.search(self.pattern, name) is not None


@dataclass
class Report:
    """Prints each row as soon as it is measured, and remembers what went wrong."""

    faults: list[str] = field(default_factory=list)
    missed: list[str] = field(default_factory=list)

    def table(self, title: str, *columns: str) -> None:
        print(f"\n## {title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}", flush=True)

    def row(self, name: str, *cells: Run | str | None) -> None:
        self.faults += [f"{name}: {c.fault}" for c in cells if isinstance(c, Run) and c.fault]
        print(f"| {' | '.join(map(show, (name, *cells)))} |", flush=True)

    def verdict(self, name: str, target: str, met: bool | None) -> str:
        """None means that the runs made cannot tell."""
        if met is False:
            self.missed.append(f"{name}: {target}")
        return f"{target}: {'undecided' if met is None else 'met' if met else '**missed**'}"

    def conclude(self, name: str, target: str, met: bool | None) -> None:
        print(f"\nTarget: {self.verdict(name, target, met)}.", flush=True)


def show(cell: Run | str | None) -> str:
    if not isinstance(cell, Run):
        return cell or NOT_RUN
    if cell.fault:
        return f"**{cell.fault}**".replace("|", "/")
    if not cell.finished:
        return f"> {cell.limit:g} s"
    return f"{cell.seconds:.{3 if cell.seconds < 1 else 2}f} s"


def statistic(run: Run | None, name: str, unit: str = "") -> str | None:
    if run is None or not run.finished or name not in run.statistics:
        return None
    return f"{float(run.statistics[name]):,.0f}{unit}"


def within(run: Run, seconds: float) -> bool | None:
    if run.seconds <= seconds:
        return True
    return False if run.fault or run.at_least >= seconds else None


def within_factor(run: Run, factor: float, other: Run | None) -> bool | None:
    """Whether `run` takes at most `factor` times as long as `other`, which may have timed out."""
    if other is None:
        return None
    met = within(run, factor * other.at_least)
    return met if met or other.finished else None


def all_met(verdicts: Iterable[bool | None]) -> bool | None:
    seen = set(verdicts)
    return False if False in seen else None if None in seen else True


def read_table(path: Path) -> list[dict[str, str]]:
    with path.open() as table:
        return list(csv.DictReader(table, delimiter="\t"))
