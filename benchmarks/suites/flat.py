"""Ordinary models from the MiniZinc benchmark suite, side by side with Chuffed."""

import json
import statistics
from pathlib import Path

from ..measure import Run, checked, has_solver, run_minizinc
from ..report import Report, Settings, read_table, statistic

CHECK_SECONDS = 60


def is_accepted_by_gecode(inputs: list[Path], solution: dict[str, object]) -> bool:
    data = json.dumps({name: value for name, value in solution.items() if name[0] != "_"})
    arguments = ["-G", "std", "--cmdline-json-data", data, *map(str, inputs)]
    return bool(run_minizinc("gecode", arguments, CHECK_SECONDS).solutions)


def measure(solver: str, row: dict[str, str], inputs: list[Path], limit: float, *flags: str) -> Run:
    run = run_minizinc(solver, [*flags, *inputs], limit)
    last = run.solutions[-1] if run.solutions else None
    if row["objective"]:
        return checked(run, last["_objective"] if last else None, int(row["objective"]))
    if run.finished and not (last and is_accepted_by_gecode(inputs, last)):
        return Run(limit, fault="WRONG: Gecode rejects the solution")
    return run


def run(settings: Settings, report: Report, table: Path, folder: Path) -> None:
    if not has_solver("chuffed"):
        raise SystemExit("MiniZinc has no Chuffed: add its folder to MZN_SOLVER_PATH")
    report.table("Flat models", "Instance", "ncp", "Failures", "Chuffed", "Its failures", "Ratio")
    ratios = []
    for row in read_table(table):
        if not settings.wants(row["name"]):
            continue
        inputs = [folder / row["name"] / row[file] for file in ("model", "data")]
        ours = measure("ncp", row, inputs, settings.limit, *settings.flags)
        chuffed = measure("chuffed", row, inputs, settings.limit)
        ratios.append(ours.seconds / max(chuffed.at_least, 0.001))
        report.row(
            row["name"],
            *(ours, statistic(ours, "failures"), chuffed, statistic(chuffed, "failures")),
            f"{ratios[-1]:.2f}" if ours.finished and chuffed.finished else None,
        )
    if ratios:
        print(f"\nGeometric mean of the ratios: {statistics.geometric_mean(ratios):.2f}.")
