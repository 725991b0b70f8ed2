"""A model on each side of each constant in tuning.py and limits.py that picks a path by size."""

from collections.abc import Callable
from functools import partial
from math import isqrt
from typing import NamedTuple

from ncp_fzn import limits, tuning

from .families import equations, interdiction, structure
from .probes import counted, linear, searched, sized

CONSTANTS = {
    name: value
    for module in (tuning, limits)
    for name, value in vars(module).items()
    if name.isupper()
}


class Row(NamedTuple):
    probe: Callable
    sides: Callable  # from the constant to the probe's two sizes
    sign: str | None = None  # matches the statistics or --print-tree on just one of the sides
    flags: tuple = ()
    slow: bool = False  # it takes about a second, so only some such rows run by default


def up_to(constant):
    return constant, constant + 1


def from_on(constant):
    return constant - 1, constant


def bits(constant):
    return up_to(constant.bit_length() - 1)


def around(small, large):
    """Where the probe's size gives the measure only roughly: these parts of the constant."""
    return lambda constant: (max(1, int(small * constant)), int(large * constant))


SEARCHED, EAGER, DIRECT = ("--unroll-limit", "0"), ("--eager",), ("--direct",)
MIP, CUTS, BENDERS = (("--force-lp", method) for method in ("mip", "cuts", "benders"))
_whole_supply = partial(linear.supply, whole=True)
_wide_supply = partial(linear.supply, whole=True, plants=tuning.MOST_LINKING_VARIABLES + 1)
_strict_supply = partial(linear.supply, has_shortage=False)
_supply_of_40 = partial(linear.supply, 40)
_budgeted_surge = partial(linear.worst_surge, budget=2)
_two_locals = partial(searched.small_maximum, 2)
_packing = sized(equations.daily_packing, "count")
_warehouse = sized(equations.warehouse, "most")
_removals = sized(interdiction.knapsack_interdiction, "count")

# fmt: off
ROWS = {
    # The engine, expressions and encoding.
    "WATCH_BUCKETS": Row(partial(searched.apart, constraint="x < y \\/ y < x"), around(0.5, 4)),
    "FAST_PROPAGATOR_ARITY": Row(searched.knapsack, up_to),
    "POINTWISE_STEPS": Row(searched.pushed_task, around(0.5, 3)),
    "LARGEST_DENOMINATOR": Row(searched.fractions, around(1, 10)),
    "LARGEST_NUMERATOR": Row(partial(searched.fractions, 2), around(1 / 8, 1)),
    "LONGEST_LISTED_GAP": Row(searched.set_with_gap, up_to),
    "LARGEST_EXPANDED_POWER": Row(searched.power, up_to),
    "LARGEST_WEIGHT_GROUP": Row(counted.weighted_mean, up_to, "into two sums"),
    "TABLE_RANGE": Row(searched.apart, up_to),
    "REIFIED_TABLE_RANGE": Row(partial(searched.apart, constraint="x != y \\/ b"), up_to),
    "MOST_TERMS_WITH_TABLES": Row(searched.unequal_sum, up_to),
    "USES_FOR_A_VARIABLE": Row(searched.compared_sum, around(0.25, 2)),
    "FEW_OPTIONS": Row(searched.lookup, up_to),
    "LARGEST_CHANNELLED_MATRIX": Row(searched.matrix, lambda c: up_to(isqrt(c)), slow=True),
    "LARGEST_DECOMPOSITION": Row(searched.rejected_word, around(1 / 1000, 1 / 90)),
    "TINY_STEPS_PER_RANGE": Row(searched.creeping, around(0.5, 100)),
    "EXPLAINED_SOLUTIONS": Row(searched.median, around(0.9, 1.1), flags=SEARCHED),
    "MEMO_INPUT_LIMIT": Row(searched.cheapest_left, up_to, flags=SEARCHED),
    "FEWEST_SHARED_TERMS": Row(searched.knapsack, from_on),
    "MOST_DANTZIG_BOUNDS": Row(partial(searched.knapsack, 10), up_to),

    # Counting.
    "COUNTED_SPACE": Row(counted.subsets, bits, "swept or"),
    "FEW_SOLUTIONS": Row(counted.enough_subsets, from_on, "stop after a few"),
    "BISECT_ABOVE": Row(counted.around_exists, up_to),
    "LARGEST_WEIGHTED_DOMAIN": Row(counted.weighted_sum, up_to, flags=EAGER),
    "CACHED_WORTHS": Row(counted.weighted_sum, around(0.5, 1.5)),
    "NARROW_TREE": Row(counted.spaced, around(8, 48), "treeOrders=1", EAGER),
    "LONG_GATE": Row(counted.any_pair, up_to, "complements=1"),
    "SWEPT_BITS": Row(counted.light_loads, lambda c: (1 << c - 16, 1 << c + 2), "swept or"),
    "BUCKETED_BITS": Row(counted.likeliest_load, lambda c: (1 << c - 14, 1 << c), "bucketHits=0"),
    "UNORDERED_BITS": Row(counted.half_loads, lambda c: (c - 2, 2 * c)),
    "LARGEST_SWEEP": Row(counted.weighted_sum, up_to, "swept or", slow=True),
    "FEW_LOCALS_READ": Row(counted.no_run, up_to),
    "LARGEST_NEIGHBOURHOOD": Row(counted.no_run, up_to),
    "FIRST_PASS_STATES": Row(counted.half_loads, lambda c: (12, isqrt(c) // 3)),
    "MOST_SLOPES": Row(counted.overload, up_to, "tangents=0", slow=True),
    "LARGEST_TANGENT_VALUE": Row(partial(counted.overload, 20), around(1e-3, 1), "tangents=0"),
    "MOST_SOFT_LITERALS": Row(
        counted.hitting_set, around(0.01, 1.01), "cores=0", EAGER + SEARCHED, slow=True
    ),

    # Formulas.
    "FEWEST_PRENEX_BOOLEANS": Row(counted.copycat, from_on, "as a formula"),
    "GATES_PER_CLAUSE": Row(partial(counted.copycat, 24, 0), around(10, 400), "as a formula"),
    "MOST_TABULATED_BOOLEANS": Row(partial(counted.copycat, 24), up_to),
    "MOST_SUBSUMPTION_CANDIDATES": Row(counted.planted, around(0.1, 4), slow=True),
    "MOST_RESOLUTIONS": Row(counted.planted, lambda c: (isqrt(c), 12 * isqrt(c))),
    "MOST_CHOICE_CLAUSES": Row(counted.planted, around(2.5, 15)),
    "CHEAP_EXPANSION": Row(counted.planted, around(0.1, 0.3)),
    "LARGEST_EXPANDED_FORMULA": Row(counted.planted, around(1e-4, 1e-3), slow=True),

    # Choosing and rewriting.
    "TINY_SPACE": Row(searched.bowl, lambda c: up_to(isqrt(c)), "rewrittenLevels=1"),
    "TINY_LOCALS": Row(partial(searched.bowl, 4), up_to, "among few assignments"),
    "MANY_INPUTS": Row(sized(structure.picks_in_turn, "read"), lambda c: from_on(c - 1), "merged "),
    "FEW_ENTRIES": Row(searched.scenario_packs, up_to, "it has few entries"),
    "CHEAP_COPIES": Row(searched.scenario_packs, lambda c: from_on(2 * c), "specialised"),
    "UNROLLED_GROWTH": Row(partial(searched.bowl, locals_=8), around(0.5, 10)),
    "LARGEST_SPLIT_QUANTIFIER": Row(searched.independent_pairs, around(0.1, 0.6), "split"),
    "SYMMETRIC_ROOT_SPACE": Row(searched.twins, lambda c: up_to(isqrt(c)), "of symmetry"),
    "SYMMETRY_EDGES": Row(partial(searched.twins, 17), around(0, 0.2), "symmetry", slow=True),
    "WIDEST_OVER_CALLS": Row(sized(structure.newsstands, "count"), around(1.9, 2.2), "SplitWide"),

    # Linear forms and decomposition.
    "MOST_BASES": Row(_budgeted_surge, lambda c: (5, c.bit_length()), "vertexRuns=1"),
    "MOST_VERTICES": Row(linear.worst_surge, lambda c: (5, c.bit_length()), "vertexRuns=1"),
    "LARGEST_TABULATED_DOMAIN": Row(linear.remainder, up_to),
    "MOST_PRODUCT_VALUES": Row(linear.batches, up_to),
    "MOST_SEPARATED_VALUES": Row(linear.nearest_reply, up_to, flags=CUTS),
    "LONGEST_REPEATED_SUM": Row(linear.shared_sum, up_to),
    "OPENED_DEPTH": Row(searched.chain, around(0.5, 1.2), "linear form: none", SEARCHED + MIP),
    "MOST_OPENED_CHOICES": Row(linear.furthest, around(1, 1.1), "solutionCuts=0"),
    "MOST_STEPS": Row(linear.least_switched, up_to, flags=MIP, slow=True),
    "LARGEST_MULTIPLIER_RATIO": Row(linear.frugal_activity, around(0.1, 10)),
    "LARGEST_WHOLE_MULTIPLIER": Row(linear.narrowed_pipes, around(0.7, 2)),
    "MOST_DUALISED_PIECES": Row(linear.many_loads, around(0.1, 1.1)),
    "FEWEST_CONTINUOUS_SCENARIOS": Row(linear.supply, from_on, "decomposed"),
    "FEWEST_INTEGER_SCENARIOS": Row(_whole_supply, from_on, "decomposed"),
    "LARGEST_LINKING_DOMAIN": Row(partial(_whole_supply, 6, 2), up_to, "decomposed"),
    "MOST_LINKING_VARIABLES": Row(partial(_whole_supply, 6), up_to, "decomposed", slow=True),
    "MANY_INTEGER_SCENARIOS": Row(_wide_supply, from_on, "decomposed", slow=True),
    "MOST_CUT_GROUPS": Row(linear.supply, lambda c: up_to(2 * c), flags=BENDERS),
    "MOST_FEASIBILITY_CUTS": Row(_strict_supply, around(0.5, 4), flags=BENDERS),
    "FEWEST_BUNCHED_SCENARIOS": Row(linear.supply, from_on, flags=BENDERS),
    "LARGEST_BUNCHED_MATRIX": Row(_supply_of_40, lambda c: (3, isqrt(c)), flags=BENDERS),
    "MOST_BRANCHED_INTS": Row(linear.subsidised_follower, around(0.3, 1.5)),
    "FEWEST_GREEDY_ITEMS": Row(_removals, from_on, flags=CUTS),

    # Direct evaluation and equations.
    "DENSE_CELLS_PER_STATE": Row(partial(searched.stairs, start=999), around(50, 50_000)),
    "SMALL_TABLE": Row(searched.tolls, from_on),
    "FEWEST_LANES": Row(partial(searched.stairs, 50), from_on),
    "FEWEST_FILTERED_LANES": Row(partial(searched.stairs, 50, guard=True), from_on),
    "TRIVIAL_STEPS": Row(searched.stage_cost, around(0.1, 1)),
    "LARGE_TABLE": Row(partial(searched.stairs, divisor=2), around(1, 4)),
    "CHEAP_STEPS": Row(partial(searched.stairs, 1 << 30, divisor=2), around(0.02, 0.4)),
    "DIRECT_SPACE": Row(searched.stage_cost, up_to, "it is small, and within"),
    "ENTRIES_PER_SEARCH": Row(_packing, around(0.003, 0.0045), r"levelRuns=\d\n"),
    "ENTRIES_PER_SEARCH_WITH_GLOBALS": Row(searched.distinct_picks, around(1 / 8, 1 / 4)),
    "FEWEST_BOUNDED_VALUES": Row(_warehouse, lambda c: from_on(c - 1)),
    "MOST_BOUNDED_VALUES": Row(_warehouse, from_on),

    # Portfolios.
    "MOST_LINEAR_LEVELS": Row(searched.many_levels, up_to, "or solved by HiGHS"),
    "DIRECT_LOCALS": Row(searched.small_maximum, up_to, "states=0", DIRECT),
    "LARGEST_DIRECT_SPACE": Row(_two_locals, around(0.09, 0.11), "states=0", DIRECT),

    # Limits.
    "UNBOUNDED": Row(counted.total_chance, lambda c: (c.bit_length() - 2, c.bit_length() + 40)),
    "TRUSTED": Row(counted.total_chance, bits),
    "SATURATED": Row(linear.loose_bounds, lambda c: (c / 10, c * 10)),

    # HiGHS.
    "LARGEST_INSTANT_LP": Row(linear.long_program, around(0.1, 0.6), slow=True),
    "LARGEST_LP_COEFFICIENT": Row(linear.heavy_items, around(0.2, 2), flags=MIP),
    "LARGEST_LP_VALUE": Row(linear.loose_bounds, around(0.4, 2)),
    "WIDEST_LP_ROW": Row(linear.fixed_charges, around(0.9, 1.1)),
    "STEEP_COEFFICIENT": Row(linear.fixed_charges, around(0.1, 100)),
    "DOUBTFUL_STEEPNESS": Row(linear.heavy_items, around(0.1, 10), flags=MIP),
    "GREATEST_STEEPNESS": Row(linear.heavy_items, around(0.1, 10), flags=MIP),
    "DOUBTFUL_VALUE": Row(linear.large_order, around(0.1, 10)),
    "LOOSE_BOUND": Row(linear.loose_bounds, around(0.1, 100)),
    "LARGEST_HIGHS_BOUND": Row(linear.loose_bounds, around(0.1, 100)),
    "LARGEST_LP_INT": Row(linear.dear_items, around(0.1, 10), flags=MIP),
    "LARGEST_WHOLE_COST": Row(linear.dear_items, around(0.1, 10), flags=MIP),
    "LARGEST_HIGHS_COST": Row(linear.penalised_shortage, around(0.1, 1000)),
    "LARGEST_UNCAPPED_COST": Row(linear.penalised_shortage, around(0.1, 1000)),
    "SMALL_COMPARISON": Row(linear.small_amounts, lambda c: (c / 1000, c * 10)),
    "INSTANT_LP_ROWS": Row(linear.long_program, around(0.9, 1.1)),
}
# fmt: on

# The other constants, by the reason why they have no row.
WITHOUT_ROW = {
    "It weighs or scores choices within one path.": """
        VSIDS_DECAY AGEING_BASE AGEING_MOST_LBD RESULT_CLAUSE_LBD ACTIVITY_WEIGHT TREE_WEIGHT
        STATES_PER_FRONTIER_NODE PASS_WIDENING ELIMINATION_GROWTH DEEPEST_COUNTEREXAMPLE""",
    "It measures work or memory, or says how often a run looks up from its work.": """
        PROPAGATIONS_PER_POLL STEPS_PER_SLICE SLICES_BEFORE_BOUNDS GATES_PER_WORK
        INSTRUCTIONS_PER_WORK SWEEP_WORK_PER_SLICE HITTING_STEPS_PER_TURN FORMULA_STEPS_PER_SLICE
        SECONDS_BETWEEN_INTERVALS PROGRESS_SHARE NODES_PER_COPY BYTES_PER_COPIED_NODE
        WORK_PER_COPIED_NODE WORK_PER_EARLIER_COPY INITIAL_CREDIT CHECKING_SHARE LP_SOLVES_PER_STEP
        HIGHS_SLICE_SECONDS STEPS_PER_PAUSE LANES_PER_STEP STEPS_PER_TURN USUAL_WORK_PER_SECOND
        HITTING_STEPS_PER_WORK FORMULA_STEPS_PER_WORK INSTANT_LP_WORK""",
    "It reacts to how a search is going, and not to the size of a model.": """
        MINIMISATION_DEPTH GLUE_LBD GLUE_LITERALS HALL_IDLE_RUNS_PER_SKIP HALL_MOST_SKIPS
        LEAST_FLOAT_GAIN FIRST_CLAUSE_LIMIT CLAUSE_LIMIT_STEP RESTART_UNIT FIRST_PROBE
        CREEPING_STEPS PROBE_CONFLICTS MEMO_PATTERNS MEMO_ALIKE FRUITLESS_PER_SKIP
        MOST_SKIPPED_SPLITS MOST_UNEXPLAINED_FAILURES FAILURES_BEFORE_LEARNING MOST_TANGENTS
        TANGENT_GAIN USEFUL_SIMPLIFICATION PROGRESS_DEPTH MULTIPLIER_ROUNDS PROOF_TURNS
        CUT_VIOLATION STALLING_GAIN STALLED_LP_ROUNDS MOST_NO_GOODS SCENARIOS_PER_BASIS
        BOUND_PASSES MOST_CONTINUOUS_REPLIES CONTINUOUS_PROOF_TURNS QUICK_MOVE_DEPTH
        LONGEST_RESOLVENT""",
    "It shares out the time in a portfolio.": """
        OVERRUN SHARE_FOR_A_CORE SWEEP_HEAD_START PREFIXES_OF_A_GOOD_STATE LEAST_SWEEP_SHARE
        GREATEST_SWEEP_SHARE SMALL_SWEEP_WORDS CORE_SET_UP CORE_SHARE EXPANSION_SET_UP
        EXPANSION_SET_UP_PER_LITERAL EXPANSION_SHARE_OF_TRUTH EXPANSION_SHARE_OF_CHANCE
        LONGEST_LOGIC_ROW WEAK_ROW_SHARE HIGHS_LOADING_SECONDS SECONDS_PER_LINEAR_NODE
        GREATEST_LINEAR_SHARE LEAST_LINEAR_SHARE FIRST_REVIEW_SECONDS CLOSING_GAP NARROW_GAP
        WIDE_GAP DIRECT_SET_UP DIRECT_SET_UP_OF_CHAIN DIRECT_SET_UP_PER_LEVEL
        DIRECT_SET_UP_PER_NODE STEPS_PER_COMPILED_NODE FAVOURED_SHARE OUTSIDER_SHARE GAME_SHARE
        STEPS_PER_WORK FEWEST_REVIEWED_RUNS DIRECT_START_WORK LEAST_CORE_SHARE""",
    "It is a tolerance, or a detail of how numbers are stored.": """
        LEAST_PLAIN PLAIN_LIMIT LEAST_FLOAT LEAST_DIVISOR FAR_ROUNDING DIVISOR_GAP
        VIEW_BITS PROPAGATOR_BITS TOLERANCE CANCELLATION TAIL_ROUNDING CONTINUOUS_TOLERANCE
        STRICT_MARGIN CONTINUOUS_GAP CONTINUOUS_LIMIT NO_BOUND STEEP_TOLERANCE INFINITY
        SMALLEST_COMPARISON LP_GAP RELATIVE_MARGIN MIP_ACCURACY LP_ACCURACY HIGHS_RESOLUTION
        RELATIVE_TOLERANCE""",
    "Beyond it lies an error, and not another path.": """
        INT_LIMIT ENGINE_LIMIT MAX_POWER_BITS FLOAT_LIMIT MAX_DEPTH MAX_FILE_BYTES
        SMALLEST_HIGHS_COEFFICIENT OLDEST_HIGHS""",
    "It is a budget of nodes, steps or words that takes seconds to minutes to use up.": """
        MOST_FACTORS TREE_ORDER_STEPS SIMPLIFYING_STEPS SIMPLIFYING_STEPS_PER_LITERAL MERGED_NODES
        SPECIALISED_NODES SYMMETRY_WORK WITNESS_NODES COPIED_NODES OPENED_NODES
        UNROLLED_DEPTH MOST_UNROLLED_OPPOSED_NODES SHELVED_WORDS FEW_STATE_WORDS LARGEST_TABLE
        DESCRIBED_NODES""",
    "A model beyond it is too hard to solve in a test.": """
        LONGEST_STATE WIDEST_FOLLOWED_TREE MOST_GREEDY_ITEMS""",
}
