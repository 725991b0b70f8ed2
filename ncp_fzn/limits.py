"""The sizes beyond which the solver cannot work. Each stands here once, with its reason."""

from typing import Final

# The engine.

# Int variables stay strictly within this magnitude, so the difference of two fits in 64 bits.
INT_LIMIT: Final = 1 << 62
# A watcher packs a view and a clause's offset into one word. Memory runs out before the views do.
VIEW_BITS: Final = 30
# A lazy reason packs a propagator's number and its payload into one word.
PROPAGATOR_BITS: Final = 28

# Ints.
ENGINE_LIMIT: Final = INT_LIMIT - 2  # the largest magnitude of a value; one more means "beyond"
UNBOUNDED: Final = 1 << 256  # the bounds of expressions saturate here, to stay cheap to compute
TRUSTED: Final = 1 << 128  # a larger bound may stem from a saturated one
MAX_POWER_BITS: Final = 1 << 22  # a longer power takes too long to compute, even just to compare it

# Floats. ir/comparisons.py has the rule that uses the last two.
FLOAT_LIMIT: Final = 1e300  # leaves room to add such values without reaching infinity
SATURATED: Final = 1e150  # a larger bound is a multiple of that limit, and stands for no bound
TOLERANCE: Final = 1e-9  # two values this close, relatively, are equal
# A sum this much smaller than its rounded terms is zero. It is some hundred rounding errors, and
# yet so small that a big constant times a rounded value does not swallow the other terms.
CANCELLATION: Final = 1e-13
# Weights this close to a CVaR's tail, relatively, fill it. So rounding brings in no further entry.
TAIL_ROUNDING: Final = 1e-12

# Continuous variables. A comparison that reads one is true within the tolerance. To be false it
# must fail by the margin, which is so far beyond that HiGHS's own errors cannot bridge the gap.
CONTINUOUS_TOLERANCE: Final = 1e-6
STRICT_MARGIN: Final = 1e-5
CONTINUOUS_GAP: Final = 1e-7  # a continuous objective is optimal to within this, relative to it
CONTINUOUS_LIMIT: Final = 1e200  # stands for an infinite bound; its multiples do not overflow

NO_BOUND: Final = -(1 << 63) + 8  # below the key of every int and every float

# Models.
MAX_DEPTH: Final = 20_000  # levels within levels; a deeper chain would take gigabytes
MAX_FILE_BYTES: Final = 1 << 30  # of FlatZinc; a larger file would exhaust memory as it is read

# HiGHS works to about 1e-6, absolute. Past these sizes that could hide a whole unit, and its
# tracker has reports of wrong answers, so such a level stays with the engine.
LARGEST_LP_COEFFICIENT: Final = 1e7
LARGEST_LP_VALUE: Final = 1e9  # of a bound, a right-hand side or an int objective
WIDEST_LP_ROW: Final = 1e6  # the ratio of a row's largest coefficient to its smallest
# Near that ratio, HiGHS's usual tolerance is worth a whole unit, and it has cut off true optima.
STEEP_LP_COEFFICIENT: Final = 1e5
STEEP_LP_TOLERANCE: Final = 1e-7  # for a program with a larger coefficient
# Continuous variables have no engine to stay with, so only HiGHS's own limits apply.
SMALLEST_HIGHS_COEFFICIENT: Final = 1e-12
LARGEST_HIGHS_COEFFICIENT: Final = 1e14
LARGEST_HIGHS_VALUE: Final = 1e19
