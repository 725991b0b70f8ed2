"""The figures that `-s` prints about a run's solvers."""

from __future__ import annotations

from ncp_fzn.methods.choose import METHODS
from ncp_fzn.options import Statistics
from ncp_fzn.search import driver
from ncp_fzn.solving.pool import SolverPool

_OF_ANY_MODEL = (
    *("nodes", "failures", "restarts", "nogoods", "peakDepth"),
    *("variables", "propagators", "propagations"),
)
_OF_NESTED_MODELS = (
    *("levels", "unrolledLevels", "mergedLevels", "levelRuns", "memoHits", "generalisedResults"),
    "rewrittenLevels",
    *(name for method in METHODS.values() for name in method.statistics),
)
_OF_A_LEVEL = {
    "Runs": "levelRuns",
    "MemoHits": "memoHits",
    "Nogoods": "nogoods",
    "Failures": "failures",
}
_LISTED_LEVELS = 12  # only the busiest levels get figures of their own


def solver_statistics(pool: SolverPool, nested: bool) -> Statistics:
    pools = [pool]
    for each in pools:
        pools += each.side_pools
    counters = {s: s.statistics() for each in pools for s in list(each.driver.solvers)}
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
    if not nested:
        return figures | pool.counters
    figures |= {name: totals[name] for name in _OF_NESTED_MODELS}
    of_levels = [(solver.level, own) for solver, own in counters.items() if solver.level]
    for level, own in sorted(of_levels, key=lambda item: -item[1].get("work", 0))[:_LISTED_LEVELS]:
        for suffix, name in _OF_A_LEVEL.items():
            key = f"level{level.number + 1}{suffix}"
            figures[key] = int(figures.get(key, 0)) + own.get(name, 0)
    return figures
