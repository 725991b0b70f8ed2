"""Statistics over several processes."""

from __future__ import annotations

from collections.abc import Iterable

from ncp_fzn.options import Statistics

_MAIN_PROCESS_ONLY = ("objective", "objectiveBound")
_SIZES = (
    "peakDepth",
    "variables",
    "propagators",
    "levels",
    "unrolledLevels",
    "mergedLevels",
    "rewrittenLevels",
)


def work_since(before: Statistics, now: Statistics) -> Statistics:
    """A worker's own figures, without those that it inherited."""
    return {
        name: value if name in _SIZES else value - int(before.get(name, 0))
        for name, value in now.items()
        if type(value) is int and name not in _MAIN_PROCESS_ONLY
    }


def with_workers(main: Statistics, workers: Iterable[Statistics]) -> Statistics:
    """Work is summed; of a size, the largest is given."""
    total = dict(main)
    for figures in workers:
        for name, value in figures.items():
            both = int(total.get(name, 0)), int(value)
            total[name] = max(both) if name in _SIZES else sum(both)
    return total
