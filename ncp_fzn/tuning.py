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
