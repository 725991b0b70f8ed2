"""The settings of a benchmark run, and its Markdown output."""

import csv
import re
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

    def table(self, title: str, *columns: str) -> None:
        print(f"\n## {title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}", flush=True)

    def row(self, name: str, *cells: Run | str | None) -> None:
        self.faults += [f"{name}: {c.fault}" for c in cells if isinstance(c, Run) and c.fault]
        print(f"| {' | '.join(map(show, (name, *cells)))} |", flush=True)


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


def solver_time(run: Run) -> str | None:
    """The part of a run that comes after flattening."""
    if not run.finished:
        return None
    return show(Run(run.limit, run.statistics["initTime"] + run.statistics["solveTime"]))


def read_table(path: Path) -> list[dict[str, str]]:
    with path.open() as table:
        return list(csv.DictReader(table, delimiter="\t"))
