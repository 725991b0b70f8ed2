"""`-p 2` against `-p 1`. Run it on an idle machine with at least two cores."""

from ..measure import OWN_MODELS, Case, solve
from ..report import Report, Settings
from . import counting, paper

EASY_PAPER_CASES = ("nim_100", "production_10_103", "pricing_6", "scheduling_5", "sudoku_clues_4x4")


def cases() -> list[Case]:
    langford, golomb = OWN_MODELS / "langford_count.mzn", OWN_MODELS / "golomb_min.mzn"
    return [
        *(case for case in paper.cases() if case.name in EASY_PAPER_CASES),
        counting.queens(8),
        counting.queens(14),
        Case("langford_13", [langford, "-D", "n=13"], "total", 0),  # OEIS A014552
        Case("golomb_10", [golomb, "-D", "marks=10"], "shortest", 55),  # OEIS A003022
        Case("flat_golomb_10", [OWN_MODELS / "golomb.mzn", "-D", "marks=10"], "_objective", 55),
    ]


def run(settings: Settings, report: Report) -> None:
    report.table("Two cores", "Case", "`-p 1`", "`-p 2`", "Speed-up")
    for case in cases():
        if not settings.wants(case.name):
            continue
        one, two = (solve("ncp", case, settings.limit, "-p", n, *settings.flags) for n in "12")
        speed_up = f"{one.seconds / two.seconds:.2f}" if one.finished and two.finished else None
        report.row(case.name, one, two, speed_up)
