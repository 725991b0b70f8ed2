"""How time grows with the size of Nim and of the production problem, as a table and a plot."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..measure import GALLERY, Case, solve
from ..report import Report, Settings

PAPER_HARDWARE_FACTOR = 2.6  # from QeCode's time on Nim 30, there and here


def nim(n: int) -> Case:
    """The first player loses exactly when n is a Fibonacci number."""
    low, high = 1, 2
    while high < n:
        low, high = high, low + high
    return Case(f"nim_{n}", [GALLERY / "nim.mzn", "-D", f"n={n}"], "first_wins", high != n)


def production(stages: int) -> Case:
    """The capacity exceeds every demand, so the stock need never run short."""
    data = f"stages={stages};capacity=110"
    return Case(
        f"production_{stages}", [GALLERY / "production.mzn", "-D", data], "probability", 1.0
    )


@dataclass(frozen=True)
class Family:
    title: str
    axis: str
    case: Callable[[int], Case]
    sizes: tuple[int, ...]
    published: dict[int, float]


FAMILIES = (
    Family(
        *("Nim", "matches", nim, (10, 20, 30, 50, 100, 200, 500)),
        published={30: 0.01, 100: 0.21, 200: 2.1, 500: 55.3},
    ),
    Family(
        *("Production", "stages", production, (2, 3, 5, 10, 20, 50, 100, 200)),
        published={5: 0.01, 10: 0.03, 50: 0.93, 100: 7.4},
    ),
)
Curves = dict[str, dict[int, float]]


def measure(settings: Settings, report: Report, family: Family) -> Curves:
    learning: dict[int, float] = {}
    plain: dict[int, float] = {}
    limit = settings.peer_limit
    for size in family.sizes:
        case = family.case(size)
        if not settings.wants(case.name):
            continue
        ours = solve("ncp", case, settings.limit, *settings.flags)
        other = solve("ncp", case, limit, "--fzn-flags", "--no-learn") if limit else None
        report.row(case.name, ours, other)
        if ours.finished:
            learning[size] = ours.seconds
        if other and other.finished:
            plain[size] = other.seconds
        else:
            limit = 0  # larger sizes would time out too
    scaled = {size: time / PAPER_HARDWARE_FACTOR for size, time in family.published.items()}
    return {"ncp": learning, "ncp --no-learn": plain, "Chu and Stuckey, scaled": scaled}


def plot(results: list[Curves], path: Path) -> None:
    from matplotlib.figure import Figure  # only this suite needs matplotlib

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    for axes, family, curves in zip(figure.subplots(1, 2), FAMILIES, results, strict=True):
        for (label, points), style in zip(curves.items(), ("o-", "s-", "^--"), strict=True):
            axes.loglog(list(points), list(points.values()), style, label=label, markersize=4)
        axes.set(title=family.title, xlabel=family.axis, ylabel="time (s)")
        axes.set_xticks(family.sizes, labels=map(str, family.sizes))
        axes.set_xticks([], minor=True)
        axes.grid(alpha=0.3)
    figure.axes[0].legend(frameon=False)
    figure.savefig(path)


def run(settings: Settings, report: Report, picture: Path) -> None:
    report.table("Scaling", "Case", "ncp", "`--no-learn`")
    plot([measure(settings, report, family) for family in FAMILIES], picture)
