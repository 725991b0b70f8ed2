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
TRUSTED: Final = 1 << 128  # a larger bound means "unknown", and so does all that follows from it
UNBOUNDED: Final = 1 << 256  # an unknown bound is kept here, to stay cheap to compute
MAX_POWER_BITS: Final = 1 << 22  # a longer power takes too long to compute, even just to compare it

# Floats. Between these two magnitudes a double stands for itself, and is *plain*. Beyond them it is
# a code for a number with a longer exponent; see native/exact_sum.py.
LEAST_PLAIN: Final = 2.0**-1007
PLAIN_LIMIT: Final = 2.0**988
# The last codes. The first stands for every number below 1e-79000, and the second for every number
# from 1e42000 on. As a value that is an overflow, and as a bound it means "unknown".
LEAST_FLOAT: Final = 2.0**-1036
FLOAT_LIMIT: Final = 1e300
LEAST_DIVISOR: Final = 2.0**-1015  # 1e-39760; a smaller number may be a sum of LEAST_FLOATs
FAR_ROUNDING: Final = 2.0**-38  # the relative distance between two codes
SATURATED: Final = 1e150  # a larger bound may stem from an unknown one, and is read as no bound
# MiniZinc 2.10 needs a gap around 0 in a divisor's range. mznlib/redefinitions-2.7.1.mzn gives it
# this odd width, so that it can be told from a number of the model, and read as "not 0".
DIVISOR_GAP: Final = 1.0987654321e-100

# ir/comparisons.py has the rule that uses these two.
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

INFINITY: Final = 1e999  # math.inf, in a form that compiled code can inline
NO_BOUND: Final = -(1 << 63) + 8  # below the key of every int and every float

# Models.
MAX_DEPTH: Final = 20_000  # levels within levels; a deeper chain would take gigabytes
MAX_FILE_BYTES: Final = 1 << 30  # of FlatZinc; a larger file would exhaust memory as it is read

# HiGHS. All its numbers are scaled first (linear/lp/scaling.py). These apply to the scaled ones.
OLDEST_HIGHS: Final = (1, 16)  # earlier versions have given wrong optima
HIGHS_RESOLUTION: Final = 1e-6  # it cannot tell costs apart that differ by less
SMALLEST_HIGHS_COEFFICIENT: Final = 1e-12  # it ignores smaller ones
LARGEST_HIGHS_BOUND: Final = 1e15  # a looser one is left out, and only checked
LOOSE_BOUND: Final = (
    1e6  # times its column's size; so is such a bound, unless it turns out to matter
)
LARGEST_HIGHS_COST: Final = 1e8  # its tolerance on a larger one would be below a double's precision
LARGEST_UNCAPPED_COST: Final = 1e12  # a mixed-integer program with a larger one is not tried
LARGEST_WHOLE_COST: Final = 1e7  # int costs up to this stay whole, which lets HiGHS round its bound

# A linear program's solution is checked to meet each row within this part of the row's terms...
LP_ACCURACY: Final = 1e-11
LP_GAP: Final = 1e-10  # ...and to be within this part of the optimum.

# A mixed-integer program's proof cannot be checked. Its steepness is the most by which a term
# exceeds the size of its row, as a big-M does. Near 1e6, HiGHS's tolerance is worth that size.
MIP_ACCURACY: Final = 1e-9  # relative, of a bound on its cost
STEEP_COEFFICIENT: Final = 1e5  # with a larger one, HiGHS has cut off true optima...
STEEP_TOLERANCE: Final = 1e-7  # ...unless its tolerance was lowered to this
DOUBTFUL_STEEPNESS: Final = 1e5  # beyond it, a second solve must confirm the first...
DOUBTFUL_VALUE: Final = 1e8  # ...and so it must where a solution has a larger value
GREATEST_STEEPNESS: Final = 2e6  # beyond it, HiGHS only solves linear relaxations

# The tolerance and the margin of a continuous comparison suit numbers near 1.
SMALL_COMPARISON: Final = 0.01  # with no number this large, they shrink with its numbers...
SMALLEST_COMPARISON: Final = 1e-15  # ...down to this size, below which they are only rounding
RELATIVE_TOLERANCE: Final = 1e-10  # of its continuous terms; they grow to this part of huge ones...
RELATIVE_MARGIN: Final = 1e-9  # ...and this, so that a linear program can tell them apart

# Linear forms, in the model's own numbers.
LARGEST_LP_COEFFICIENT: Final = 1e7
LARGEST_LP_VALUE: Final = 1e9  # a larger bound that the rows imply is left out
LARGEST_LP_INT: Final = 1e15  # doubles skip ints not far above it
WIDEST_LP_ROW: Final = 1e6  # the ratio of a row's largest coefficient to its smallest
