"""The five models of Chu and Stuckey's paper, beside its figures and models unrolled by hand."""

import json
from dataclasses import replace
from pathlib import Path

from ..measure import GALLERY, OWN_MODELS, Case, Run, has_solver, solve
from ..report import Report, Settings, read_table, statistic

# Its solver's time with learning, as published. Its pricing instances are not ours, but have a
# similar shape.
PUBLISHED = {
    "nim_30": "0.01 s, 272",
    "nim_100": "0.21 s, 8,461",
    "nim_200": "2.1 s, 45,227",
    "nim_500": "55.3 s, 414,152",
    "production_10_110": "0.03 s, 80",
    "production_100_110": "7.4 s, 800",
    "pricing_6": "1.8 s",
    "pricing_7": "19 s",
    "pricing_8": "57 s",
    "pricing_9": "903 s",
}


def cases() -> list[Case]:
    return [
        Case(
            Path(row["data"]).stem,
            [GALLERY / row["model"], GALLERY / row["data"]],
            row["output"],
            json.loads(row["answer"], parse_int=float),
        )
        for row in read_table(GALLERY / "expected.tsv")
    ]


def solve_unrolled(solver: str, case: Case, limit: float) -> Run | None:
    model, data = case.inputs
    unrolled = OWN_MODELS / f"{Path(model).stem}_unrolled.mzn"
    if not (limit and unrolled.exists() and has_solver(solver)):
        return None
    flags = ["-f"] if solver == "chuffed" else []
    return solve(solver, replace(case, inputs=[unrolled, data]), limit, *flags)


def run(settings: Settings, report: Report) -> None:
    report.table(
        "The paper's models",
        *("Case", "ncp", "Failures", "Memory", "`--no-learn`", "Its failures"),
        *("Paper: time, failures", "Gecode, unrolled", "Chuffed, unrolled"),
    )
    for case in cases():
        if not settings.wants(case.name):
            continue
        limit = settings.peer_limit
        ours = solve("ncp", case, settings.limit, *settings.flags)
        plain = solve("ncp", case, limit, "--fzn-flags", "--no-learn") if limit else None
        gecode, chuffed = (solve_unrolled(peer, case, limit) for peer in ("gecode", "chuffed"))
        report.row(
            case.name,
            *(ours, statistic(ours, "failures"), statistic(ours, "peakMem", " MB")),
            *(plain, statistic(plain, "failures"), PUBLISHED.get(case.name), gecode, chuffed),
        )
