"""Small uses of each numeric function, whose arguments reach outside its domain.

case_models.py describes the lines. An int and a float argument take different routes through the
library, so each partial function has a line for both.
"""

_PARTIAL = [
    ("ln", "0.5"),
    ("log2", "0.5"),
    ("log10", "0.2"),
    ("sqrt", "1.2"),
    ("asin", "0.7"),
    ("acos", "2.0"),
    ("acosh", "1.0"),
    ("atanh", "0.2"),
]
_TOTAL = ("exp", "sin", "cos", "tan", "sinh", "cosh", "tanh", "atan", "asinh")


def _same(variables, *constraints):
    """Lines whose MiniZinc is also Python."""
    return "".join(f"{variables} | {text} |py| {text}\n" for text in constraints)


_PAIR = "x:-2..3 y:-1..2"

NUMERIC = "".join(
    _same(_PAIR, f"{name}(x - y) < {bound}", f"2 * {name}(x / 2) + y < 1 + {bound}")
    for name, bound in _PARTIAL
)
NUMERIC += _same(_PAIR, *(f"{name}(x / 2) < y + 0.1" for name in _TOTAL))
NUMERIC += _same(
    _PAIR,
    "sqrt(x / 8) < y + 0.3",
    "sqrt(x * x / 2 + y * y) < 2.1",
    "ln(sqrt(x / 2)) + sqrt(ln(y + 0.5)) < 1.0",
    "abs(ln(x / 2)) < y + 0.1",
    "pow(x, 0.5) < y + 0.2",
    "pow(x / 2, 3) < y + 0.2",
    "pow(x / 2, -1.0) < y + 0.2",
    "pow(x / 2, y) < 0.9",
    "pow(x / 2, y / 2) < 0.9",
    "pow(-2.0, x / 2) < y + 0.2",
    "x / y > 0.7",
    "x / (y + 1) > 0.7",
    "x / (y / 2 + 0.5) + y / (y / 2 + 0.5) > 0.7",
    "3.0 / (x / 2) > y + 0.1",
    "x / (y - 2) > 0.7",
    "max(x / 2, y) - min(x / 2, y) < 0.7",
    "abs(x) > max(y, min(x, 1))",
)
NUMERIC += r"""
x:-2..3 y:-1..2 | log(2, x) < y + 0.1 |py| log(x, 2) < y + 0.1
x:-2..3 y:-1..3 | log(y, x) < 0.9 |py| log(x, y) < 0.9
x:-2..3 y:-1..2 | (x / 2) ^ (y / 2) < 0.9 |py| pow(x / 2, y / 2) < 0.9
x:-2..3 b:bool | x / b > 0.7 |py| x / b > 0.7
x:-2..3 y:-1..2 | y = 1 \/ ln(x / 2) > 0.1 |py| y == 1 or ln(x / 2) > 0.1
x:-2..3 y:-1..2 | x > 0 -> ln(x / 2) < y |py| x <= 0 or ln(x / 2) < y
x:-2..3 y:-1..2 | ln(x) > 0.1 -> y = 1 |py| x <= 1 or y == 1
x:-2..3 y:-1..2 | not (ln(x / 2) > 0.1) /\ y > 0 |py| x <= 2 and y > 0
x:-2..3 y:-1..2 | (ln(x) default 5.0) > y |py| (ln(x) if x > 0 else 5) > y
x:-2..3 y:-1..2 | if y > 0 then ln(x / 2) else 1.0 endif > 0.1 |py| y <= 0 or ln(x / 2) > 0.1
x:-2..3 y:-1..3 | [ln(x + 3), sqrt(x + 2)][y] > 1.2 |py| 0 < y < 3 and x > (0, -1)[y - 1]
x:-2..3 y:-2..2 | pow(x, y) < 1 |py| int(pow(x, y)) < 1
x:-2..0 y:-1..2 | pow(x, y) < 1 |py| int(pow(x, y)) < 1
x:-2..0 y:-1..1 | pow(x, -1) = y |py| int(pow(x, -1)) == y
x:1..100 y:0..2 | x ^ 10 <= 2000 * y |py| x**10 <= 2000 * y
x:2..20 y:2..20 | x ^ y = 1024 |py| x**y == 1024
x:-20..20 y:18..21 | x ^ 21 + 5 > y ^ 21 |py| x**21 + 5 > y**21
x:0..40 y:0..3 | x ^ 12 * x ^ 13 < y + 2 ^ 25 |py| x**25 < y + 2**25
x:-2..3 y:-1..2 | x div y = 1 |py| int(x / y) == 1
x:-2..3 y:-1..2 | x mod y = 0 |py| x % y == 0
x[3]:0..2 | product(x) = sum(x) - 1 |py| prod(x) == sum(x) - 1
b[3]:bool | iffall(b) |py| sum(b) % 2 == 0
b[3]:bool | xorall(b) |py| sum(b) % 2 == 1
b[3]:bool | clause(b[1..2], [b[3]]) |py| b[0] or b[1] or not b[2]
b[3]:bool | bool2float(b[1]) + int2float(count(b)) > 1.5 |py| b[0] + sum(b) > 1.5
x[2]:1..3 b[2]:bool | max(j in 1..2 where b[j])(1.5 * x[j]) > 3.5 |py| (3, 1) in zip(x, b)
x[2]:1..3 b[2]:bool | min(j in 1..2 where b[j])(x[j] / 2) < 0.7 |py| (1, 1) in zip(x, b)
x[3]:-1..2 | sum(v in x where v > 0)(ln(v)) > 1.0 |py| x.count(2) > 1
x[3]:-1..2 | sum(v in x where v > 0)(ln(v / 2)) < -1.0 |py| x.count(1) > 1
x[3]:-1..2 | sum(v in x where v != 0)(1 / v) > 1.2 |py| sum(1 / v for v in x if v) > 1.2
x[3]:0..2 | product(half(x)) < 0.4 |py| x.count(1) > 1
x[2]:0..3 | half(x[1]) = half(x[2]) |py| x[0] == x[1]
x[2]:0..3 | half(x[1]) != half(x[2]) |py| x[0] != x[1]
x[2]:0..3 | (half(x[1]) < half(x[2])) = (x[1] > 0) |py| x[0] and (x[1] == 0 or x[0] < x[1])
x[2]:0..3 | half(x[1]) ~= half(x[2]) |py| 0 in x or x[0] == x[1]
x[2]:0..3 | half(x[1]) + half(x[2]) > 1.2 |py| sum(x) > 2
x[2]:0..3 | half(x[1]) - half(x[2]) = 0.5 |py| x[0] - x[1] == 1
x[2]:0..3 | half(x[1]) ~+ half(x[2]) = 1.5 |py| 0 not in x and sum(x) == 3
x[2]:0..3 | absent(half(x[1]) ~- half(x[2])) |py| 0 in x
x[2]:0..3 | half(x[1]) ~* half(x[2]) = 0.5 |py| prod(x) == 2
x[2]:0..3 | half(x[1]) ~/ half(x[2]) = 0.5 |py| x == [1, 2]
x[2]:0..3 | (half(x[1]) default 1.5) > x[2] / 2 |py| (x[0] or 3) > x[1]
x[2]:0..2 i:0..3 | half(x)[i] = 0.5 |py| 0 < i < 3 and x[i - 1] == 1
x[2]:0..3 | int2float(opt_(x[1])) = half(x[2]) |py| 2 * x[0] == x[1]
x[2]:0..3 | max_weak(half(x)) = min_weak(half(x)) |py| 0 in x or x[0] == x[1]
"""

NUMERIC_LATEST = _same(_PAIR, "ceil(x / 2) == y", "floor(ln(x)) == y")
NUMERIC_LATEST += r"""
x:-2..3 y:-1..2 | round(x / 2 + 0.1) = y |py| round(x / 2 + 0.1) == y
x[2]:0..3 | abs(-half(x[1])) = sqrt(half(x[2])) |py| x in ([0, 0], [2, 2])
x[2]:0..3 | ln(half(x[1]) ~- 0.5) < x[2] - 1.5 |py| x[0] == 0 or ln(x[0] / 2 - 0.5) < x[1] - 1.5
"""
