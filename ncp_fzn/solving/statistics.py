"""The figures that `-s` prints about a run's solvers."""

from __future__ import annotations

from collections import Counter

from ncp_fzn.methods.choose import METHODS
from ncp_fzn.options import Statistics
from ncp_fzn.search import driver
from ncp_fzn.search.level_solver import LevelSolver
from ncp_fzn.search.portfolio import Portfolio
from ncp_fzn.solving.pool import SolverPool

_OF_ANY_MODEL = (
    *("nodes", "failures", "restarts", "nogoods", "peakDepth"),
    *("variables", "propagators", "propagations"),
)
_OF_METHODS = [name for method in METHODS.values() for name in method.statistics]
_OF_NESTED_MODELS = (
    *("levels", "unrolledLevels", "mergedLevels", "levelRuns", "memoHits", "generalisedResults"),
    "rewrittenLevels",
    *_OF_METHODS,
)
_OF_A_LEVEL = {
    "Runs": "levelRuns",
    "MemoHits": "memoHits",
    "Nogoods": "nogoods",
    "Failures": "failures",
}
_LISTED_LEVELS = 12  # only the busiest levels get figures of their own


def solver_statistics(pool: SolverPool, root: LevelSolver, nested: bool) -> Statistics:
    pools = pool.pools
    counters = {solver: solver.statistics() for solver in list(pool.driver.solvers)}
    totals = pool.counters + pool.pipeline.figures
    for own in counters.values():
        totals.update(own)
    totals["peakDepth"] = max((own.get("peakDepth", 0) for own in counters.values()), default=0)
    totals["levels"] = len(pool.solvers)
    totals["refinements"], totals["relaxations"] = pool.copies.refinements, pool.copies.witnesses
    totals.update({name: len(levels) for name, levels in pool.pipeline.counted.items()})
    figures: Statistics = {name: totals[name] for name in _OF_ANY_MODEL}
    figures["build"] = "python" if driver.__file__.endswith(".py") else "compiled"
    if pool.checker is not None:
        figures["checkedClauses"] = pool.checker.clauses
        figures["checkedResults"] = pool.checker.results
    if pool.options.without:
        figures["used"] = ",".join(sorted({name for each in pools for name in each.pipeline.used}))
    figures |= _accounts("root", [root])
    if not nested:
        return figures | {name: totals[name] for name in _OF_METHODS if totals[name]}
    figures |= {name: totals[name] for name in _OF_NESTED_MODELS}
    of_levels: dict[int, list[LevelSolver]] = {}
    for solver in sorted(counters, key=lambda solver: -counters[solver].get("work", 0)):
        if solver.level:
            of_levels.setdefault(solver.level.number + 1, []).append(solver)
    for number, solvers in list(of_levels.items())[:_LISTED_LEVELS]:
        for suffix, name in _OF_A_LEVEL.items():
            figures[f"level{number}{suffix}"] = sum(counters[s].get(name, 0) for s in solvers)
        figures |= _accounts(f"level{number}", solvers)
    return figures


def _accounts(prefix: str, solvers: list[LevelSolver]) -> Statistics:
    """Where several methods took part: the work of each, and which one finished most runs."""
    work, wins = Counter[str](), Counter[str]()
    for solver in solvers:
        for member in solver.members if isinstance(solver, Portfolio) else ():
            if member.solver is not None:
                work[member.name] += member.total
                wins[member.name] += member.wins
    if len(work) < 2:
        return {}
    figures: Statistics = {f"{prefix}Work{name.title()}": spent for name, spent in work.items()}
    return figures | {f"{prefix}Winner": name for name, runs in wins.most_common(1) if runs}
