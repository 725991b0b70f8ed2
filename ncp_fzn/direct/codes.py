"""The machine's instructions. Each is its code, followed by the operands that are listed here.

A register holds a key (see ir/keys.py). `d` is the register that is written, and `a`, `b` and `c`
are read. Capitals are numbers in the code itself, `@` marks an address, and `N: (...)` is a count
followed by that many groups.
"""

from typing import Final

from ncp_fzn.limits import INT_LIMIT, NO_BOUND

# What a register or a table can hold in place of a value. All values are greater.
UNKNOWN: Final = NO_BOUND
FAILED: Final = NO_BOUND + 1  # a state that had no value when it was tried
BUSY: Final = NO_BOUND + 2  # a state that is being computed

OPEN_END: Final = INT_LIMIT  # of a window: beyond every int
LANES: Final = 62  # values of a local in one block; a set of lanes is a bit mask

# Expressions.
MOVE: Final = 0  #            d a
SCALE: Final = 1  #           d a A K                 A * a + K
COMBINE: Final = 2  #         d a A b B K             A * a + B * b + K
LINEAR: Final = 3  #          d K N: (a A)
WIDE_LINEAR: Final = 4  #     d @ K N: (a A)          jumps if the sum is sure to fit
TIMES: Final = 5  #           d a b
WIDE_TIMES: Final = 6  #      d a b
QUOTIENT: Final = 7  #        d a b
REMAINDER: Final = 8  #       d a b
AT_MOST: Final = 9  #         d a b
EQUALS: Final = 10  #         d a b
LESSER: Final = 11  #         d a b
GREATER: Final = 12  #        d a b
LEAST: Final = 13  #          d N: (a)
GREATEST: Final = 14  #       d N: (a)
PICK: Final = 15  #           d index FIRST N: (a)
RATIO: Final = 16  #          d a DIVISOR
FLOAT_PAIR: Final = 17  #     d a A b B               A and B are the keys of floats
FLOAT_SUM: Final = 18  #      d N: (a A)
FLOAT_TIMES: Final = 19  #    d a b
FLOAT_DIVIDE: Final = 20  #   d a b
FLOAT_AT_MOST: Final = 21  #  d a b
COMPUTE: Final = 22  #        d OBJECT N: (a)         in Python, by a node's own meaning
REPLACE: Final = 23  #        d a b                   if d is a, it becomes b

# Control.
JUMP: Final = 24  #           @
JUMP_IF: Final = 25  #        a VALUE @
JUMP_UNLESS: Final = 26  #    a VALUE @
FORGET: Final = 27  #         N: (d)                  makes them UNKNOWN
FORCE: Final = (
    28  #          a link @                if a is UNKNOWN, runs the code that computes it
)
RESUME: Final = 29  #         link
STOP: Final = 30  #           STATUS                  hands control to Python

# Loops over a local x.
NARROW: Final = 31  #         low high a A            to the x with A * x + a <= 0
FIRST: Final = 32  #          x low high @            jumps if there is no value
NEXT: Final = 33  #           x high @                jumps if there is another
BLOCK: Final = 34  #          start high pending @ @  see lanes.py; the addresses are: end, lanes
NEXT_LANE: Final = 35  #      x start pending @       jumps if none is pending
DESCEND: Final = 36  #                                a move that gets here is not a quick one
NEXT_MOVE: Final = 37  #      x high pending phase history LOWER @   jumps if there is another
CUT_OFF: Final = 38  #        x phase history LOWER

# Aggregating. Entries wait on a stack of their own, from `base` on.
KEEP_LEAST: Final = 39  #     best a enough @         jumps once the best is good enough
KEEP_GREATEST: Final = 40  #  best a enough @
ADD: Final = 41  #            total a
OPEN: Final = 42  #           base
PUSH: Final = 43  #           base OBJECT N: (a)
WEIGH: Final = 44  #          weight @                jumps if it is 0
CLOSE: Final = 45  #          d base OBJECT

# Calls. A key is packed from arguments, in one or more consecutive registers.
PACK: Final = 46  #           d N: (a LOWER UPPER STRIDE)
FIND: Final = 47  #           d TABLE key window @ N: (a LOWER UPPER STRIDE)   packs the last word
WINDOW: Final = 48  #         d alpha beta offset SIGN   the window of a call, in d and d + 1
ENTER: Final = 49  #          d TABLE key window ROUTINE OUTPUTS N: (a input) N: (saved)
RETURN: Final = 50  #         a

# Calls that may turn out not to be needed.
TRY: Final = 51  #            @                       where to go on after a failure...
END_TRY: Final = 52  #                                ...up to here

# Only in blocks.
COUNT_UP: Final = 53
LOOK_UP: Final = 54
IF_UNKNOWN: Final = 55
WHERE: Final = 56
WHERE_NOT: Final = 57

# Why the machine has stopped.
DONE: Final = 0
PAUSED: Final = 1  # it has used up its steps
UNCOMPILED: Final = 2  # the ENTER at `pc` needs the code of its routine
ASKING: Final = 3  # another solver has to solve a level
LISTING: Final = 4  # it is at an entry of a level that is being listed
OUTSIDE: Final = 5  # the PACK or FIND at `pc` has an argument out of range
CYCLIC: Final = 6  # the FIND at `pc` has met a BUSY state
REFUSED: Final = 7  # the state that is being computed breaks a condition of its equation
TOO_DEEP: Final = 8

# How a level's entries are closed.
BY_ACCUMULATOR: Final = 0
AS_TOTAL: Final = 1
AS_MEAN: Final = 2
