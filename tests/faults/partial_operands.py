"""Operands that may be undefined, under every operator, with their meaning in Python.

The locals are z in 0..4 and w in 0..2. In Python an undefined value raises Undefined.
"""

import math
from itertools import product


class Undefined(Exception):
    pass


def at(values, index):
    if not 1 <= index <= len(values):
        raise Undefined
    return values[index - 1]


def when(condition, value):
    return at([value], int(condition))


def div(a, b):
    return math.trunc(a / when(b != 0, b))


def mod(a, b):
    return a - b * div(a, b)


def default(compute, otherwise):
    try:
        return compute()
    except Undefined:
        return otherwise


def holds(compute):
    return default(compute, False)


DECLARATIONS = """
array[1..3] of int: a = [10, 20, 35];
array[1..3] of float: f = [0.5, 2.0, 3.5];
array[1..2, 0..1] of int: m = array2d(1..2, 0..1, [1, 2, 3, 4]);
array[1..3] of set of int: sets = [{1}, {2, 3}, {}];
enum Move = {Pass} ++ Take(1..4);
int: zero = 0;
function var int: half(var int: n) = let { constraint n mod 2 = 0 } in n div 2;
function var int: small(var 1..3: n) = n + 1;
function var int: times(var int: c, var int: n) = c * n;
function var int: above(var int: n) =
  ncp_min(let { var int: k = ncp_local(1..3); constraint k > n } in ncp_term(k));
predicate large(var float: v) = v > 2;
function var float: tagged(var float: v, var int: z, var int: w) = v + 1000 + 100 * z + 7 * w;
"""

INT_OPERANDS = {
    "a[z]": lambda z, w: at([10, 20, 35], z),
    "[w, z, 3][z]": lambda z, w: at([w, z, 3], z),
    "[4, 4][z]": lambda z, w: at([4, 4], z),
    "m[z, w]": lambda z, w: at(at([[1, 2], [3, 4]], z), w + 1),
    "(12 div z)": lambda z, w: div(12, z),
    "((z + 5) mod w)": lambda z, w: mod(z + 5, w),
    "Take^-1(to_enum(Move, 5 - z))": lambda z, w: when(z < 4, 4 - z),
    "enum_next(to_enum(Move, z + 1))": lambda z, w: when(z < 4, z + 2),
    "above(z)": lambda z, w: when(z < 3, z + 1),
    "ncp_count(let { var int: k = ncp_local(1..2) } in ncp_require(k < z))": (
        lambda z, w: when(z > 2, 2)
    ),
    "(let { constraint z != w } in z + 1)": lambda z, w: when(z != w, z + 1),
    "(let { var 1..2: k = z - w } in k)": lambda z, w: at([1, 2], z - w),
    "half(z)": lambda z, w: when(z % 2 == 0, z // 2),
    "small(z)": lambda z, w: at([2, 3, 4], z),
    "card(sets[z])": lambda z, w: at([1, 2, 0], z),
    "min(k in 1..3 where k > z)(k)": lambda z, w: when(z < 3, z + 1),
    "(if w > 0 then a[z] else 1 endif)": lambda z, w: at([10, 20, 35], z) if w else 1,
}
FLOAT_OPERANDS = {
    "f[z]": lambda z, w: at([0.5, 2.0, 3.5], z),
    "ncp_average(let { var int: k = ncp_local(1..3); constraint k > z } in ncp_term(k))": (
        lambda z, w: when(z < 3, (z + 4) / 2)
    ),
    "(let { constraint z != w } in z / 2)": lambda z, w: when(z != w, z / 2),
}

# In these, P stands for the operand, and p() computes it.
NUMERIC_CONTEXTS = {
    "P": lambda p, z, w: p(),
    "2 * P": lambda p, z, w: 2 * p(),
    "P * -3": lambda p, z, w: p() * -3,
    "1 * P": lambda p, z, w: p(),
    "0 * P": lambda p, z, w: 0 * p(),
    "0.5 * P": lambda p, z, w: 0.5 * p(),
    "P * 0.0": lambda p, z, w: 0 * p(),
    "zero * P + 1": lambda p, z, w: 0 * p() + 1,
    "1.5 - P * 0.0": lambda p, z, w: 0 * p() + 1.5,
    "zero * P + w + z": lambda p, z, w: 0 * p() + w + z,
    "2 * w - zero * P": lambda p, z, w: 0 * p() + 2 * w,
    "-(zero * P)": lambda p, z, w: 0 * p(),
    "2 * (3 * P)": lambda p, z, w: 6 * p(),
    "2 * P + w": lambda p, z, w: 2 * p() + w,
    "-P": lambda p, z, w: -p(),
    "sum([0 * P, 2 * w])": lambda p, z, w: 0 * p() + 2 * w,
    "P + 1": lambda p, z, w: p() + 1,
    "P / 2": lambda p, z, w: p() / 2,
    "P / 1.0": lambda p, z, w: p(),
    "P / (w + 1)": lambda p, z, w: p() / (w + 1),
    "w * P": lambda p, z, w: w * p(),
    "times(2, P)": lambda p, z, w: 2 * p(),
    "let { var int: c = 2 } in c * P": lambda p, z, w: 2 * p(),
    "let { var int: c = 2 } in if w = 1 then c * P else 0 endif": (
        lambda p, z, w: 2 * p() if w == 1 else 0
    ),
    "let { var int: c = 2 } in c + P": lambda p, z, w: 2 + p(),
    "abs(2 * P)": lambda p, z, w: abs(2 * p()),
    "max(2 * P, 3)": lambda p, z, w: max(2 * p(), 3),
    "sum(c in 0..2)(c * P)": lambda p, z, w: 3 * p(),
    "sum(c in 1..2 where c > w)(2 * P)": lambda p, z, w: sum(2 * p() for c in (1, 2) if c > w),
    "if w = 1 then 2 * P else 0 endif": lambda p, z, w: 2 * p() if w == 1 else 0,
    "if 2 * P > 5 then 1 else 2 endif": lambda p, z, w: 1 if holds(lambda: 2 * p() > 5) else 2,
    "(2 * P) default 9": lambda p, z, w: default(lambda: 2 * p(), 9),
    "(P / 2) default 9": lambda p, z, w: default(lambda: p() / 2, 9),
    "[2 * P, 1][2]": lambda p, z, w: 0 * p() + 1,
    "((w * P) default 1) + ((w * P) default 2)": lambda p, z, w: default(lambda: 2 * w * p(), 3),
    "((P / 2) default 1) + ((P / 2) default 2)": lambda p, z, w: default(p, 3),
    "((P + 1) default 1) + ((P + 1) default 2)": lambda p, z, w: default(lambda: 2 * p() + 2, 3),
    "((P / (w + 1)) default 1) + ((P / (w + 1)) default 2)": (
        lambda p, z, w: default(lambda: 2 * p() / (w + 1), 3)
    ),
    "2 * P >= 0": lambda p, z, w: holds(lambda: 2 * p() >= 0),
    "not (2 * P < 0)": lambda p, z, w: not holds(lambda: 2 * p() < 0),
    "not (2 * P > 5)": lambda p, z, w: not holds(lambda: 2 * p() > 5),
    "not (P >= 0)": lambda p, z, w: not holds(lambda: p() >= 0),
    "P != 4": lambda p, z, w: holds(lambda: p() != 4),
    "not (P = w)": lambda p, z, w: not holds(lambda: p() == w),
    "P = P": lambda p, z, w: holds(lambda: p() == p()),
    "P < infinity": lambda p, z, w: holds(lambda: p() < math.inf),
    "0 * P = 0": lambda p, z, w: holds(lambda: 0 * p() == 0),
    "2 * P > 5 -> w = 1": lambda p, z, w: w == 1 or not holds(lambda: 2 * p() > 5),
    "(2 * P > 5) <-> (w = 1)": lambda p, z, w: (w == 1) == holds(lambda: 2 * p() > 5),
    "P in 0.0..99.0": lambda p, z, w: holds(lambda: 0 <= p() <= 99),
    "sum(c in 1..2 where c * P > 5)(1)": (
        lambda p, z, w: sum(holds(lambda c=c: c * p() > 5) for c in (1, 2))
    ),
    "large(P)": lambda p, z, w: holds(lambda: p() > 2),
    "(large(P) \\/ w = 0) /\\ (large(P) \\/ w = 1)": lambda p, z, w: holds(lambda: p() > 2),
    "(w = 0 /\\ large(P)) \\/ (w = 1 /\\ not large(P))": (
        lambda p, z, w: w == int(not holds(lambda: p() > 2))
    ),
    "bool2int(large(P)) + 2 * bool2int(large(P))": lambda p, z, w: 3 * holds(lambda: p() > 2),
    "[P, 1] = [P, 1]": lambda p, z, w: holds(lambda: p() == p()),
    "not ([2 * P, w] = [4, 1])": lambda p, z, w: not holds(lambda: (2 * p(), w) == (4, 1)),
}
INT_CONTEXTS = {
    "P div 1": lambda p, z, w: p(),
    "P div 2": lambda p, z, w: div(p(), 2),
    "P mod 1": lambda p, z, w: 0 * p(),
    "P mod 3": lambda p, z, w: mod(p(), 3),
    "P div w": lambda p, z, w: div(p(), w),
    "40 div P": lambda p, z, w: div(40, p()),
    "0 div P": lambda p, z, w: div(0, p()),
    "40 mod P": lambda p, z, w: mod(40, p()),
    "P div 1 + w": lambda p, z, w: p() + w,
    "P ^ 2": lambda p, z, w: p() ** 2,
    "P ^ 0": lambda p, z, w: p() ** 0,
    "let { var int: c = 2 } in P div c": lambda p, z, w: div(p(), 2),
    "((P div 2) default 1) + ((P div 2) default 2)": (
        lambda p, z, w: default(lambda: 2 * div(p(), 2), 3)
    ),
    "((P mod 3) default 1) + ((P mod 3) default 2)": (
        lambda p, z, w: default(lambda: 2 * mod(p(), 3), 3)
    ),
    "((40 div P) default 1) + ((40 div P) default 2)": (
        lambda p, z, w: default(lambda: 2 * div(40, p()), 3)
    ),
    "((P div w) default 1) + ((P div w) default 2)": (
        lambda p, z, w: default(lambda: 2 * div(p(), w), 3)
    ),
    "((P mod w) default 1) + ((P mod w) default 2)": (
        lambda p, z, w: default(lambda: 2 * mod(p(), w), 3)
    ),
    "((P ^ 2) default 1) + ((P ^ 2) default 2)": lambda p, z, w: default(lambda: 2 * p() ** 2, 3),
    "P in 0..99": lambda p, z, w: holds(lambda: 0 <= p() <= 99),
    "P in {2, 20}": lambda p, z, w: holds(lambda: p() in (2, 20)),
    "not (P in 0..99)": lambda p, z, w: not holds(lambda: 0 <= p() <= 99),
    "not (P in {2, 20})": lambda p, z, w: not holds(lambda: p() in (2, 20)),
    "not (P in 100..199)": lambda p, z, w: True,
    "P in [2, 20, w]": lambda p, z, w: holds(lambda: p() in (2, 20, w)),
    "P in sets[w + 1]": lambda p, z, w: holds(lambda: p() in [{1}, {2, 3}, ()][w]),
    "not (P in sets[w + 1])": lambda p, z, w: not holds(lambda: p() in [{1}, {2, 3}, ()][w]),
    "a[2 * P - 1]": lambda p, z, w: at([10, 20, 35], 2 * p() - 1),
    "[true, false, true][P]": lambda p, z, w: holds(lambda: at([True, False, True], p())),
}


# MiniZinc 2.6.4 gets these wrong whatever the solver, as the manual says, but for some operands.
SHOWN_BY_THEIR_GUARD = ("a[z]", "m[z, w]", "above(z)")
LOST_BY_OLD_COMPILERS = {
    "zero * P + w + z": (),
    "2 * w - zero * P": (),
    "-(zero * P)": (),
    "let { var int: c = 2 } in c * P": SHOWN_BY_THEIR_GUARD,
    "let { var int: c = 2 } in if w = 1 then c * P else 0 endif": SHOWN_BY_THEIR_GUARD,
    "let { var int: c = 2 } in P div c": SHOWN_BY_THEIR_GUARD,
    "P in 0..99": SHOWN_BY_THEIR_GUARD,
    "not (P in 0..99)": SHOWN_BY_THEIR_GUARD,
    "P in 0.0..99.0": ("above(z)",),
    "(large(P) \\/ w = 0) /\\ (large(P) \\/ w = 1)": (),
    "(w = 0 /\\ large(P)) \\/ (w = 1 /\\ not large(P))": (),
    "bool2int(large(P)) + 2 * bool2int(large(P))": (),
}


CONTEXTS = NUMERIC_CONTEXTS | INT_CONTEXTS


def operands_for(context, old_compiler):
    if old_compiler and context in LOST_BY_OLD_COMPILERS:
        return list(LOST_BY_OLD_COMPILERS[context])
    takes_floats = context in NUMERIC_CONTEXTS and "times" not in context
    return [*INT_OPERANDS, *(FLOAT_OPERANDS if takes_floats else ())]


def case(operand, context):
    """A sum whose value shows which entries it has and what their terms are; and that value."""
    compute = (INT_OPERANDS | FLOAT_OPERANDS)[operand]
    meaning = CONTEXTS[context]
    total = sum(
        default(lambda z=z, w=w: meaning(lambda: compute(z, w), z, w) + 1000 + 100 * z + 7 * w, 0)
        for z, w in product(range(5), range(3))
    )
    body = "let { var int: z = ncp_local(0..4); var int: w = ncp_local(0..2) }"
    return (
        f"ncp_sum_float({body} in ncp_term(tagged({context.replace('P', operand)}, z, w)))",
        total,
    )
