"""The solver's flags. This one table feeds both the parser and the solver configuration."""

from __future__ import annotations

from typing import Literal, NamedTuple

_INT32_MAX = 2**31 - 1  # the widest range that the IDE's number boxes take


class Flag(NamedTuple):
    """A command-line flag, and the field of Options that it sets."""

    name: str
    option: str  # the attribute of Options that it sets; a switch inverts the default
    description: str
    # "standard" flags are MiniZinc's own, "extra" ones appear in the IDE, "hidden" ones nowhere.
    group: Literal["standard", "extra", "hidden"]
    placeholder: str | None = None  # None for a switch
    bounds: tuple[int, int] | None = None  # None for a switch or a string


# fmt: off
FLAGS = (
    Flag("-a", "all_solutions", "Print all solutions, or all improving ones", "standard"),
    Flag("-i", "intermediate_solutions", "Print all improving solutions", "standard"),
    Flag("-n", "solution_limit", "Stop a satisfaction problem after N solutions (0: all)",
         "standard", "N", (0, 2**63 - 1)),
    Flag("-f", "free_search",
         "Ignore ncp_search, and alternate the solve item's search with activity-based search",
         "standard"),
    Flag("-s", "print_statistics", "Print statistics", "standard"),
    Flag("-v", "verbose", "Print progress every second", "standard"),
    Flag("-r", "seed", "Random seed", "standard", "SEED", (-(2**63), 2**64 - 1)),
    Flag("-t", "time_limit_ms", "Time limit in milliseconds (0: none)",
         "standard", "MS", (0, 2**63 - 1)),
    Flag("-p", "workers", "Number of cores to use", "standard", "N", (1, 1024)),
    Flag("--unroll-limit", "unroll_limit", "Size budget for unrolling aggregators (0: never)",
         "extra", "N", (0, _INT32_MAX)),
    Flag("--no-learn", "learn", "Search in polynomial space, with no nogoods and no memo", "extra"),
    Flag("--no-lp", "linear", "Never use the linear solver HiGHS", "extra"),
    Flag("--memory-limit", "memory_limit_mb", "Megabytes for nogoods and the memo",
         "extra", "MB", (1, _INT32_MAX)),
    Flag("--print-tree", "print_tree", "Print the aggregator tree before solving", "extra"),
    Flag("--policy", "policy_path", "Write the strategy behind the solution to this JSON file",
         "extra", "FILE"),
    Flag("--policy-html", "policy_html_path", "Write the strategy to this file as a web page",
         "extra", "FILE"),
    Flag("--policy-csv", "policy_csv_path", "Write each state's decision and value to this file",
         "extra", "FILE"),
    Flag("--dask", "dask_address", "Solve on the Dask cluster whose scheduler has this address",
         "extra", "ADDRESS"),
    Flag("--check-explanations", "check_explanations", "Check every explanation (slow)", "hidden"),
    Flag("--split-after", "split_after_ms", "Search on one core for this long before splitting",
         "hidden", "MS", (0, _INT32_MAX)),
    Flag("--force-lp", "forced_linear_method", "Use this linear method at once, and alone",
         "hidden", "METHOD"),
    Flag("--direct", "direct", "Let direct evaluation go first wherever it competes", "hidden"),
    Flag("--eager", "eager", "Use the methods for large problems on small ones too", "hidden"),
    Flag("--only", "only", "Use only these methods where one suits", "hidden", "METHOD[,METHOD]"),
    Flag("--without", "without", "Switch off these rewrites and methods", "hidden", "NAME[,NAME]"),
    Flag("--spawn", "spawn", "Start workers without fork", "hidden"),
)
# fmt: on
