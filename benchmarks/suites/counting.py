"""Counting, and a whole game tree."""

from ..measure import GALLERY, OWN_MODELS, Case, checked, run_minizinc, solve
from ..report import Report, Settings, statistic

QUEENS_SOLUTIONS = {8: 92, 10: 724, 11: 2_680, 12: 14_200, 13: 73_712, 14: 365_596}  # OEIS A000170
BOOLEANS = Case("booleans_60", [OWN_MODELS / "booleans_count.mzn", "-D", "n=60"], "total", 2**60)
TIC_TAC_TOE = Case(
    "tic_tac_toe",
    [GALLERY / "tic_tac_toe.mzn", GALLERY / "data/tic_tac_toe_empty.dzn"],
    "outcome",
    0,
)


def queens(n: int) -> Case:
    inputs = [str(OWN_MODELS / "queens_count.mzn"), "-D", f"n={n}"]
    return Case(f"queens_{n}", inputs, "total", QUEENS_SOLUTIONS[n])


def run(settings: Settings, report: Report) -> None:
    report.table("Counting and games", "Case", "ncp", "Failures", "Gecode, enumerating")
    for case in (queens(10), BOOLEANS, TIC_TAC_TOE):
        if not settings.wants(case.name):
            continue
        ours, gecode = solve("ncp", case, settings.limit, *settings.flags), None
        if case.name.startswith("queens") and settings.peer_limit:
            arguments = ["-a", OWN_MODELS / "queens.mzn", *case.inputs[1:]]
            gecode = run_minizinc("gecode", arguments, settings.peer_limit)
            gecode = checked(gecode, len(gecode.solutions), case.answer)
        report.row(case.name, ours, statistic(ours, "failures"), gecode)
