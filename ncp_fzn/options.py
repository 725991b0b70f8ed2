"""What a run is asked to do, and how it reports back."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, Protocol

# "complete": every solution was reported, or the last one is optimal, or there is none.
Outcome = Literal["complete", "incomplete", "unbounded"]
Statistics = dict[str, int | float | str]


class Options:
    """The values of the flags."""

    all_solutions = False  # satisfaction only: go on after the first solution
    solution_limit = 0  # satisfaction only; 0 is no limit
    free_search = False
    seed = 0
    workers = 1
    dask_address: str | None = None
    split_after_ms = 200  # with workers: how long a search runs alone first
    spawn = False  # start workers as where there is no fork
    learn = True
    only = ""  # the methods to use wherever one of them suits
    direct = False  # the same as naming "direct" there
    unroll_limit = 20_000
    memory_limit_mb = 2048
    check_explanations = False
    linear = True  # whether HiGHS may be used
    forced_linear_method: str | None = None  # for tests: mip, dual, cuts, benders or levels
    eager = False  # for tests: use the counting and quantifier methods on problems of any size
    # For tests: rows of PASSES and METHODS to switch off, joined by commas, or "none". With it,
    # the statistic `used` lists the rows that were used.
    without = ""
    policy_path: str | None = None
    policy_html_path: str | None = None
    policy_csv_path: str | None = None

    # The rest concern only the command line.
    intermediate_solutions = False  # optimisation only: print every improving solution
    print_statistics = False
    print_tree = False
    verbose = False
    time_limit_ms = 0  # 0 is no limit


class Listener(Protocol):
    """Whoever is told of a run's solutions and messages."""

    def solution(self, values: Sequence[Sequence[int | float]]) -> None:
        """Take a solution, or an improving one: a row per FlatModel.outputs, Booleans as 0/1."""

    def warning(self, message: str) -> None:
        """Take a note that the user should read."""

    def comment(self, text: str) -> None:
        """Take a line for --print-tree."""
