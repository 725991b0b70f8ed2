"""The solver's methods and rewrites: how a run shows that it used one, and how to do without it."""

import re

from ncp_fzn.cli.flags import FLAGS

# An older installation cannot switch a row of PASSES or METHODS off, nor say which it used.
CAN_SWITCH_OFF = any(flag.name == "--without" for flag in FLAGS)
DEFAULT = ("--without", "none") * CAN_SWITCH_OFF  # this changes only the statistics

STATISTICS = (
    *("rewrittenLevels", "unrolledLevels", "mergedLevels", "simplifiedLevels", "states"),
    *("memoHits", "generalisedResults", "relaxations", "refinements", "tangents", "cores"),
    *("componentSplits", "treeOrders", "complements", "sweptStates", "bucketHits"),
    *("subgraphLevels", "earlyStops", "cutoffs", "highsRuns", "dualisedLevels"),
    *(
        "bendersCuts",
        "integerCuts",
        "looserCuts",
        "solutionCuts",
        "greedyCuts",
        "valueCuts",
        "vertexRuns",
    ),
)
_WITHOUT_STATISTIC = {
    "bendersCuts": ("--force-lp", "mip"),
    "integerCuts": ("--force-lp", "mip"),
    "dualisedLevels": ("--force-lp", "cuts"),
    "looserCuts": ("--without", "looserCuts"),
    "greedyCuts": ("--without", "greedyCuts"),
    "memoHits": ("--no-learn",),
}
# Small discrete models end before the other members join, so these let one go first.
_OTHER_WAYS = {
    "search": (*(("--force-lp", way) for way in ("mip", "dual", "cuts", "benders")), ("--direct",)),
    **dict.fromkeys(("components", "sweep", "formula"), (("--eager",),)),
    "Unroll": (("--unroll-limit", "0", "--eager"), ("--unroll-limit", "0", "--force-lp", "levels")),
}


def fired(statistics):
    """The rows of PASSES and METHODS that a run used, and its statistics that are above zero."""
    rows = filter(None, statistics.get("used", "").split(","))
    return {*rows, *(name for name in STATISTICS if statistics.get(name))}


def flag_sets(techniques, text, rng):
    """One for each technique that can be done without, and one that starts another."""
    rows = techniques - {*STATISTICS, "equations", "enumeration"}  # these two have no substitute
    is_continuous = re.search(r"ncp_local_float|var \d+\.\d", text)
    rows -= {"linear"} if is_continuous else set()
    found = [("--without", row) for row in sorted(rows)]
    found += [flags for name, flags in _WITHOUT_STATISTIC.items() if name in techniques]
    others = [flags for name, ways in _OTHER_WAYS.items() if name in techniques for flags in ways]
    if is_continuous:
        others.append(("--force-lp", "benders"))
    elif "highsRuns" in techniques:
        found.append(("--no-lp",))
    return list(dict.fromkeys(found + rng.sample(others, min(len(others), 1))))
