"""Counting, and a whole game tree."""

from ..measure import GALLERY, OWN_MODELS, Case, checked, run_minizinc, solve
from ..report import Report, Settings, statistic, within, within_factor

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
    report.table("Counting and games", "Case", "ncp", "Failures", "Gecode, enumerating", "Target")
    for case, seconds in [(queens(10), None), (BOOLEANS, 0.1), (TIC_TAC_TOE, 2)]:
        if not settings.wants(case.name):
            continue
        ours, gecode = solve("ncp", case, settings.limit, *settings.flags), None
        if seconds:
            verdict = report.verdict(case.name, f"{seconds} s", within(ours, seconds))
        else:
            if settings.peer_limit:
                arguments = ["-a", OWN_MODELS / "queens.mzn", *case.inputs[1:]]
                gecode = run_minizinc("gecode", arguments, settings.peer_limit)
                gecode = checked(gecode, len(gecode.solutions), case.answer)
            met = within_factor(ours, 1, gecode)
            verdict = report.verdict(case.name, "no slower than Gecode", met)
        report.row(case.name, ours, statistic(ours, "failures"), gecode, verdict)
