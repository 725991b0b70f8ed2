"""Thresholds that affect speed, and never an answer. Each stands here once, with its reason."""

from typing import Final

# The engine.

# With this decay, a variable's activity reflects about the last 20 conflicts.
VSIDS_DECAY: Final = 0.95
# Deeper recursion removes few more atoms from a nogood, and each step costs an explanation.
MINIMISATION_DEPTH: Final = 12
# A learned clause this short, over this few decision levels, is a glue clause and is kept.
GLUE_LBD: Final = 2
GLUE_LITERALS: Final = 8
# An unused clause ages at the rate AGEING_BASE + LBD. The base makes recent use count for more
# than a small difference in LBD, and above AGEING_MOST_LBD all clauses are equally poor.
AGEING_BASE: Final = 4
AGEING_MOST_LBD: Final = 28
# A view has at most this many watch lists. More would make a large rise visit many empty ones.
WATCH_BUCKETS: Final = 64
# A test for signals costs about as much as a small propagator. This must be a power of two.
PROPAGATIONS_PER_POLL: Final = 256

# The propagators.

# A propagator over more views waits for the smaller ones, so that one run sees all their changes.
FAST_PROPAGATOR_ARITY: Final = 8
# Hall intervals rarely prune in some models. Where they are redundant, each so many runs that find
# nothing add one skipped run, up to a maximum that still notices when they start to prune.
HALL_IDLE_RUNS_PER_SKIP: Final = 8
HALL_MOST_SKIPS: Final = 200
# Pointwise explanations are the most general, but take one step per task length. The timetable
# explains a push of more steps than this in one piece.
POINTWISE_STEPS: Final = 4
# A float sum tightens a term only by at least this part of its range. Smaller steps could go on
# for ever.
LEAST_FLOAT_GAIN: Final = 1e-6

# Exact fractions (ir/rationals.py).
LARGEST_DENOMINATOR: Final = 10**6  # finer fractions would use up the range of the numerators
LARGEST_NUMERATOR: Final = 1 << 59  # a larger sum could not be propagated without overflow

# Building expressions.
LONGEST_LISTED_GAP: Final = 3  # a longer gap in a set is stated by two bounds, not value by value
LARGEST_EXPANDED_POWER: Final = 8  # up to here a power becomes products, which propagate
LARGEST_WEIGHT_GROUP: Final = 4096  # assignments that may be tried to add up an average's weights
MOST_FACTORS: Final = 100_000  # a product of shared products can have exponentially many

# Encoding.
TABLE_RANGE: Final = 512  # a variable this narrow tracks its holes, at a Boolean for each value
REIFIED_TABLE_RANGE: Final = 64  # the same for a disequality that may never be enforced
LARGEST_TABLE: Final = 100_000  # even a global or an element gets no table for a wider variable
MOST_TERMS_WITH_TABLES: Final = 4  # a longer disequality rarely has just one open term
USES_FOR_A_VARIABLE: Final = 4  # a sum that is compared this often gets a variable to share
FEW_OPTIONS: Final = 16  # in a tiny level, a longer constant array is looked up, not propagated
LARGEST_CHANNELLED_MATRIX: Final = 20_000  # cells; each costs a few clauses
LARGEST_DECOMPOSITION: Final = 20_000  # nodes; a larger one costs more to post than it saves

# Searching a level.
STEPS_PER_SLICE: Final = 256  # between two looks at the clock, the signals and the memory
FIRST_CLAUSE_LIMIT: Final = 4000  # nogoods before the first reduce_db; small levels never get there
CLAUSE_LIMIT_STEP: Final = 500  # the limit grows slowly, so that long searches keep more
RESULT_CLAUSE_LBD: Final = 3  # an inner level's result is kept about as long as a good nogood
RESTART_UNIT: Final = 100  # conflicts per unit of the Luby sequence, as in MiniSat
FIRST_PROBE: Final = 8  # the objective's stride at which probing starts: after three improvements
# A search creeps once it has taken so many steps in a row, in its objective or in one variable,
# that are each so small that TINY_STEPS_PER_RANGE of them would not use up the range that is left.
CREEPING_STEPS: Final = 32
TINY_STEPS_PER_RANGE: Final = 256
PROBE_CONFLICTS: Final = 100  # a probe that takes more is given up, in a search that never restarts
EXPLAINED_SOLUTIONS: Final = 2048  # the region of more solutions is hardly more than its point
MEMO_INPUT_LIMIT: Final = 256  # with more inputs, clauses find a general result faster
MEMO_PATTERNS: Final = 6  # each look-up hashes its point once for each pattern
MEMO_ALIKE: Final = 16  # entries under one key, all of which a look-up may have to try

# Counting by components.
COUNTED_SPACE: Final = 512  # fewer assignments are enumerated faster than they are split
FEW_SOLUTIONS: Final = 1000  # a count that may stop by then is enumerated, and so explained
BISECT_ABOVE: Final = 16  # larger domains are halved, so that whole ranges can drop out
FRUITLESS_PER_SKIP: Final = 32  # splits that find nothing, for each split that is then skipped
MOST_SKIPPED_SPLITS: Final = 15  # so that a problem that falls apart late is still noticed
LARGEST_WEIGHTED_DOMAIN: Final = 256  # bounds on a count list the weights of a local this small
# A count that is compared with a threshold first tests its bounds after so many slices, and then
# each time its work has grown by half. A test takes about as long as a few slices.
SLICES_BEFORE_BOUNDS: Final = 8
CACHED_WORTHS: Final = 4096  # per factor; one with more values gains little from a cache

# Learning in a count rarely pays in a dense problem. Each nogood that involves nearly all
# decisions makes more failures go by without one, up to this many.
MOST_UNEXPLAINED_FAILURES: Final = 64
# Nogoods prune only branches without an entry. While entries come more often, they only cost time.
FAILURES_BEFORE_LEARNING: Final = 200
GATES_PER_WORK: Final = 2  # splitting this many gates takes as long as a trail entry does
TREE_ORDER_STEPS: Final = 20_000_000  # about a tenth of a second
# A count follows a tree decomposition if its width is at most this part of the locals. A wider one
# splits too late to beat the choice of the smallest domain.
NARROW_TREE: Final = 0.3
LONG_GATE: Final = 8  # a longer sum or clause is not taken to tie all its arguments to each other

# Counting by a sweep. Its size is estimated in bits: the logarithm of the number of transitions.
SWEPT_BITS: Final = 26  # some seconds; the estimate is usually too high
BUCKETED_BITS: Final = 22  # one sweep for all buckets must stay cheap, as it cannot be cut short
UNORDERED_BITS: Final = 12  # a smaller sweep is done before a better order is found
LARGEST_SWEEP: Final = 20_000  # nodes or values; a larger problem takes long just to estimate
LONGEST_STATE: Final = 256  # registers
FEW_LOCALS_READ: Final = 4  # by a register that is estimated from its locals, not from its range
LARGEST_NEIGHBOURHOOD: Final = 24  # an expression over more locals says little about their order
STATES_PER_FRONTIER_NODE: Final = 3.0  # about what the partitions of a planar frontier grow by
FIRST_PASS_STATES: Final = 1 << 15  # in all layers; this gives bounds within a tenth of a second
PASS_WIDENING: Final = 8  # all earlier passes together cost a seventh of a full one
INSTRUCTIONS_PER_WORK: Final = 256  # in cells of code; about twenty instructions to a trail entry
SWEEP_WORK_PER_SLICE: Final = 8192  # about as long as a slice of a search
SWEEP_HEAD_START: Final = 2000  # work; a run this short is not worth a second solver
PREFIXES_OF_A_GOOD_STATE: Final = 1000.0  # a sweep that merges so many gets as long as its rival
LEAST_SWEEP_SHARE: Final = 0.05  # of its rival's time, so that a useless sweep costs little
GREATEST_SWEEP_SHARE: Final = 3.0  # components may still win where the problem falls apart
SMALL_SWEEP_WORDS: Final = 1 << 16  # giving up a sweep this small would free nothing

# Tangent planes of a convex sum or average.
MOST_SLOPES: Final = 200  # inputs; each is a level of its own to set up and to count
MOST_TANGENTS: Final = 100  # per call; each one slows the propagation of all its inputs
TANGENT_GAIN: Final = 0.01  # a plane is added where the others miss the value by this part of it
LARGEST_TANGENT_VALUE: Final = 1e12  # beyond it, the margin for rounding would leave nothing

# Cores and hitting sets.
MOST_SOFT_LITERALS: Final = 2000  # each is taken out of a core in turn, at a run of the root's size
HITTING_STEPS_PER_TURN: Final = 100_000  # cores looked at; about a millisecond
HITTING_STEPS_PER_WORK: Final = 32
CORE_SET_UP: Final = 450_000  # about what the search for cores needs for its first bounds
CORE_SHARE: Final = 4.0  # the search finds good solutions early, and proves little
LEAST_CORE_SHARE: Final = 0.25

# Prenex formulas.
FEWEST_PRENEX_BOOLEANS: Final = 20  # a chain with fewer is solved before its formula is set up
GATES_PER_CLAUSE: Final = 0.05  # with more Tseitin variables, the levels are a circuit
MOST_TABULATED_BOOLEANS: Final = 3  # enough for an xor or a choice
USEFUL_SIMPLIFICATION: Final = 0.8  # a smaller gain in literals is not worth new levels
SIMPLIFYING_STEPS: Final = 30_000_000  # a few tenths of a second...
SIMPLIFYING_STEPS_PER_LITERAL: Final = 500  # ...and about as long as reading the formula took
MOST_SUBSUMPTION_CANDIDATES: Final = 1000  # a clause of such common variables subsumes nothing
MOST_RESOLUTIONS: Final = 2500  # pairs of clauses; with more, elimination hardly ever succeeds
MOST_CHOICE_CLAUSES: Final = 40  # the search for an xor or a choice is quadratic in them
LONGEST_RESOLVENT: Final = 24  # longer clauses propagate too late
ELIMINATION_GROWTH: Final = 8  # clauses; each variable that goes makes expansion cheaper
CHEAP_EXPANSION: Final = 2000  # literals
LARGEST_EXPANDED_FORMULA: Final = 2_000_000  # literals; about a second to simplify
ACTIVITY_WEIGHT: Final = 1.0  # a variable's part in the last conflict counts like one more clause
WIDEST_FOLLOWED_TREE: Final = 40  # a wider one promises nothing that can be waited for
TREE_WEIGHT: Final = 10.0  # clauses that one place in its order is worth; it nearly always decides
FORMULA_STEPS_PER_SLICE: Final = 20_000  # literals propagated; a millisecond or two
FORMULA_STEPS_PER_WORK: Final = 4
EXPANSION_SET_UP: Final = 150_000
EXPANSION_SET_UP_PER_LITERAL: Final = 15
EXPANSION_SHARE_OF_TRUTH: Final = 1.5  # it solves more formulas than the caching search
EXPANSION_SHARE_OF_CHANCE: Final = 0.67  # it helps only if the probability is 1

# Intervals for unfinished values.
SECONDS_BETWEEN_INTERVALS: Final = 0.05  # so a stop reports what was known at most this long before
PROGRESS_SHARE: Final = 0.05  # the part of the time that may go into working them out
PROGRESS_DEPTH: Final = 48  # levels or branches; what lies deeper carries too little weight to show

# Choosing and rewriting.
TINY_SPACE: Final = 4096  # with so few assignments, nogoods cost more than they save...
TINY_LOCALS: Final = 2  # ...if they are also too short to skip anything
MANY_INPUTS: Final = 6  # an inner level with fewer is served better by its memo than by merging
MERGED_NODES: Final = 2_000_000  # copied into one level, which bounds the time spent merging
UNROLLED_DEPTH: Final = 24  # unrolling recurses, and a deeper chain is better left to its memos
# A sum or average with so few entries is worth opening even if its inner levels stay as they are:
# each copy then waits only for its own inputs.
FEW_ENTRIES: Final = 64
SPECIALISED_NODES: Final = 200_000  # per run; setting up that many takes a few seconds
CHEAP_COPIES: Final = 4  # so many specialised copies pay for any level that is not tiny
UNROLLED_GROWTH: Final = 8  # an independent part is unrolled if it grows at most so many times
LARGEST_SPLIT_QUANTIFIER: Final = 2000  # nodes; clause learning keeps a formula's parts apart too
SYMMETRIC_ROOT_SPACE: Final = 256  # assignments; fewer are tried before symmetries are found
SYMMETRY_EDGES: Final = 5000  # the largest graph that is examined, which takes about 20 ms
SYMMETRY_WORK: Final = 150_000  # visits to edges per run, which take about 0.1 s
WIDEST_OVER_CALLS: Final = 64  # a wider operation is split, or each call would scan all of it

# Copies of an inner level in its parent.
WITNESS_NODES: Final = 40_000  # per level, which bounds the time to set it up
NODES_PER_COPY: Final = 30  # what even the smallest copy costs, in nodes
COPIED_NODES: Final = 1_500_000  # per run, as copies are never forgotten
BYTES_PER_COPIED_NODE: Final = 1500  # measured, with the node's clauses and propagators
WORK_PER_COPIED_NODE: Final = 150  # what copying a node costs, in trail entries of search
# Each copy slows all later search, which would otherwise pay for ever more copies of a small level.
WORK_PER_EARLIER_COPY: Final = 30
INITIAL_CREDIT: Final = 200_000  # trail entries; lets refinements begin before any search

# The Dantzig bound.
FEWEST_SHARED_TERMS: Final = 5  # plain propagation does as well on shorter sums
MOST_DANTZIG_BOUNDS: Final = 3  # per objective; each one scans all its terms when it wakes

# Linear forms.
MOST_BASES: Final = 200_000  # tried in listing a polytope's vertices, which takes about a second
MOST_VERTICES: Final = 3000  # each costs a linear program in every run of its level
LARGEST_TABULATED_DOMAIN: Final = 300  # a variable with more values gets no indicator for each
MOST_PRODUCT_VALUES: Final = 4  # a factor with more values is written in binary
MOST_SEPARATED_VALUES: Final = 64  # of a local, each of which gets a cost of its own
LONGEST_REPEATED_SUM: Final = 32  # terms; a longer sum that is used again gets a column
OPENED_NODES: Final = 3_000_000  # copied for one form, which takes about a minute and a gigabyte
OPENED_DEPTH: Final = 12  # sums within sums; opening recurses, and more would not fit anyway
MOST_OPENED_CHOICES: Final = 64  # entries of an optimiser that are cheaper to list than to generate
MOST_STEPS: Final = 500  # of a minimum that is written as a staircase, with a column for each
MOST_UNROLLED_OPPOSED_NODES: Final = 50_000  # beyond it, most entries would never be binding
MULTIPLIER_ROUNDS: Final = 3  # a bound passes from a slack column to its row, and on to the next
LARGEST_MULTIPLIER_RATIO: Final = 1e3  # to the largest cost; beyond it, rounding would matter
LARGEST_WHOLE_MULTIPLIER: Final = 3  # beyond it, branching on complementarity takes fewer Booleans
MOST_DUALISED_PIECES: Final = 200  # each piece of a term is a whole dual program
PROOF_TURNS: Final = 300  # of the engine, to show that a level is defined: a few tenths of a second
LONGEST_LOGIC_ROW: Final = 3  # terms; a search learns little from a longer sum that is switched
WEAK_ROW_SHARE: Final = 0.3  # with more rows that stand for logic, a relaxation rarely says much

# Decomposition.
FEWEST_CONTINUOUS_SCENARIOS: Final = 100  # fewer are solved sooner as one program
FEWEST_INTEGER_SCENARIOS: Final = 5  # HiGHS would branch on all scenarios' ints in one tree
LARGEST_LINKING_DOMAIN: Final = 16  # an integer cut rules out little of a wider variable
MOST_LINKING_VARIABLES: Final = 25  # with more, an integer cut rules out next to nothing...
MANY_INTEGER_SCENARIOS: Final = 20  # ...but with so many scenarios, one program is no better
CUT_VIOLATION: Final = 1e-8  # relative; less than this is rounding, and would not move the master
STALLING_GAIN: Final = 1e-5  # a round that raises the relaxation's bound by less has stalled
STALLED_LP_ROUNDS: Final = 5  # in a row, before branching on the master starts
MOST_NO_GOODS: Final = 50  # points ruled out one by one, before the form is given up
CHECKING_SHARE: Final = 0.25  # of the time, for evaluating solutions that may soon be beaten
LP_SOLVES_PER_STEP: Final = 20  # between two pauses: a few milliseconds
MOST_CUT_GROUPS: Final = 50  # more cuts in a round slow the master more than they save rounds
MOST_FEASIBILITY_CUTS: Final = 50  # in a round; further scenarios mostly fail for the same reasons
FEWEST_BUNCHED_SCENARIOS: Final = (
    40  # with fewer, HiGHS solves them all sooner than a basis is read
)
SCENARIOS_PER_BASIS: Final = (
    20  # where bases are shared by fewer, trying each costs more than HiGHS
)
LARGEST_BUNCHED_MATRIX: Final = 2500  # entries; a larger program rarely has a basis twice

# Continuous variables.
BOUND_PASSES: Final = 20  # over all rows; a bound travels at least one stage in each
MOST_BRANCHED_INTS: Final = 30  # with more, a node of complementarity is worth a whole MIP solve
# A thread makes a run of HiGHS stoppable, but costs as much as solving a tiny program does.
LARGEST_INSTANT_LP: Final = 20_000  # entries; a larger program goes to a thread at once
INSTANT_LP_WORK: Final = 1_000_000  # iterations times entries, before a smaller one does
INSTANT_LP_ROWS: Final = 300  # even a dense basis of so many rows is factorised in a moment
MOST_CONTINUOUS_REPLIES: Final = 300  # of one level; cuts that need more are only creeping closer
DEEPEST_COUNTEREXAMPLE: Final = 1e5  # a violation that is worth seeking; more would be badly scaled
CONTINUOUS_PROOF_TURNS: Final = 30_000  # as PROOF_TURNS, where there is no engine to fall back on

# Portfolios. Work is measured in trail entries, and a share is relative to that of the search.
OVERRUN: Final = 8  # the other members join a leader that takes so many times its usual work
STEPS_PER_PAUSE: Final = 64  # of the driver: about half a millisecond
USUAL_WORK_PER_SECOND: Final = 3e6  # until a run has measured its own rate
SHARE_FOR_A_CORE: Final = 0.4  # members with less take their turns among the workers' pieces

# The share of a linear form.
HIGHS_LOADING_SECONDS: Final = 0.15
SECONDS_PER_LINEAR_NODE: Final = 3e-5  # about what a node's linear form costs
MOST_LINEAR_LEVELS: Final = 64  # a model with more distinct levels is a dynamic program or a game
GREATEST_LINEAR_SHARE: Final = 7.0  # so that the engine still finishes what it nearly had
LEAST_LINEAR_SHARE: Final = 1 / 16  # so that a hopeless form costs less than a tenth of the run
FIRST_REVIEW_SECONDS: Final = 0.5  # by then HiGHS has usually solved its root node
CLOSING_GAP: Final = 0.7  # a gap that shrinks to this part while the time doubles is closing
NARROW_GAP: Final = 0.1  # a relaxation that leaves so little of the engine's gap is the better bet
WIDE_GAP: Final = 0.6  # one that leaves so much is hardly better than propagation
HIGHS_SLICE_SECONDS: Final = 0.005  # between two looks at HiGHS's thread
DESCRIBED_NODES: Final = 20_000  # of a form that is built only for --print-tree

# Direct evaluation. A step is one instruction of the machine, which takes a few nanoseconds.
DENSE_CELLS_PER_STATE: Final = 24  # an array this sparse is still a few times a hash table's size
SMALL_TABLE: Final = 1 << 16  # cells; clearing so many takes as long as hashing a thousand states
LANES_PER_STEP: Final = 3  # measured: an instruction over so many lanes takes as long as a step
QUICK_MOVE_DEPTH: Final = 4  # calls; a move that goes deeper is not about to end the game
FEWEST_LANES: Final = 8  # a shorter loop costs less value by value
FEWEST_FILTERED_LANES: Final = 32  # the same, where a test spares many values their calls
TRIVIAL_STEPS: Final = 24  # a level that takes no more is run again faster than it is looked up
LARGE_TABLE: Final = 1 << 24  # keys; such a table is hashed, and misses the processor's cache...
CHEAP_STEPS: Final = 150  # ...which takes about so many steps
STEPS_PER_TURN: Final = 200_000  # between two looks at the clock and the signals
SHELVED_WORDS: Final = 4_000_000  # of tables for other values of the root's variables
FEW_STATE_WORDS: Final = 1_000_000  # with --no-learn: enough to keep the neighbours of a state
DIRECT_SPACE: Final = 1 << 16  # within an equation, a wider local is worth propagating

# Direct evaluation beside a search.
DIRECT_LOCALS: Final = 4  # with more, nogoods skip too much for a plain loop to keep up
LARGEST_DIRECT_SPACE: Final = 1 << 34  # a minute of evaluating in blocks
DIRECT_SET_UP: Final = 50_000  # about as long as loading the machine takes...
DIRECT_SET_UP_OF_CHAIN: Final = (
    150_000  # ...more if it has inner levels, whose results it reuses...
)
DIRECT_SET_UP_PER_LEVEL: Final = 3000  # ...and, with the next, twice as long as compiling for it
DIRECT_SET_UP_PER_NODE: Final = 120
STEPS_PER_COMPILED_NODE: Final = 5000  # measured
FAVOURED_SHARE: Final = 12.0  # of the search's time, where the search learns nothing general
OUTSIDER_SHARE: Final = 0.02  # where it learns much: too little to notice, yet not nothing
GAME_SHARE: Final = 4.0  # alpha-beta usually wins on a board, but nogoods sometimes do
STEPS_PER_WORK: Final = 40  # measured: so many steps take as long as a trail entry
FEWEST_REVIEWED_RUNS: Final = 32  # before it is judged how well the search's results generalise
DIRECT_START_WORK: Final = 200  # starting the machine from Python costs about this much work

# The greedy copy of a knapsack (linear/cuts/greedy.py).
FEWEST_GREEDY_ITEMS: Final = 4  # a few plain cuts settle a smaller one
MOST_GREEDY_ITEMS: Final = 300  # its rows grow with the square of this

# Equations.
ENTRIES_PER_SEARCH: Final = 4096  # so many are evaluated in the time of one short search
ENTRIES_PER_SEARCH_WITH_GLOBALS: Final = 16  # a global constraint is evaluated in Python
# An equation is first solved for the most favourable values of the root's variables, to bound the
# rest, if they have this many values. With more, that one solution may cost more than it saves.
FEWEST_BOUNDED_VALUES: Final = 8
MOST_BOUNDED_VALUES: Final = 1024  # of one variable
