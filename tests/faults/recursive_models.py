"""Seeded multi-stage models, written as recursive functions in many spellings, with their values.

Every expression is made twice over, as MiniZinc text and as a Python function, so the value comes
from plain enumeration. A stage declares locals and then definitions, and reads them on both sides
of its recursive call.
"""

import random
from collections.abc import Callable
from itertools import product
from statistics import fmean
from typing import NamedTuple

SHAPES = {"": 1, "1..2": 2, "1..1, 1..2": 2, "1..2, 1..1, 1..1": 2, "1..0": 0}  # and their sizes
OWN_LET = " } in let { "
MOST_ENTRIES = 16  # of one stage

# What a stage may declare. MiniZinc 2.6.4 silently swaps declarations of one type, and mostly stops
# with an error of its own when it swaps those of different types.
LOCALS, SCALARS, ARRAYS, MIXED = FAMILIES = ("locals", "int scalars", "int arrays", "mixed")


class Expression(NamedTuple):
    text: str
    value: Callable  # of a dict from names to values, in which an array is a flat tuple


class Declaration(NamedTuple):
    """`values` gives what the name may stand for: one value for a definition, all for a local."""

    text: str
    name: str
    values: Callable
    readings: list[Expression]  # ints that read the name


def _array_readings(name, shape):
    whole = Expression(f"sum({name})", lambda s: sum(s[name]))
    if not SHAPES[shape]:
        return [whole]
    last = ", ".join(indices[-1] for indices in shape.split(", "))
    return [
        whole,
        Expression(f"{name}[{last}]", lambda s: s[name][-1]),
        Expression(f"sum(v in {name})(2 * v)", lambda s: 2 * sum(s[name])),
        Expression(f"max(array1d({name}) ++ [0])", lambda s: max(*s[name], 0)),
    ]


def _scalar_readings(name):
    return [
        Expression(name, lambda s: s[name]),
        Expression(f"max({name}, 1)", lambda s: max(s[name], 1)),
        Expression(f"bool2int({name} > 0)", lambda s: int(s[name] > 0)),
    ]


def _array_type(shape):
    return f"array[{', '.join('int' for _ in shape.split(','))}] of"


def local(rng, name, family):
    """A declaration, and the number of its values."""
    shape = rng.choice(
        {SCALARS: [""], ARRAYS: ["1..2"], LOCALS: [*SHAPES][:-1]}.get(family, [*SHAPES])
    )
    low = rng.randint(0, 4)
    domain = range(low, low + rng.choice([1, 2, 2]))
    kind, suffix, arguments = "int", "", [shape, f"{domain[0]}..{domain[-1]}"]
    if family in (LOCALS, MIXED) and shape.count(",") < 2 and rng.random() < 0.25:
        kind, suffix, arguments, domain = "bool", "_bool", [shape], range(2)
    arguments = ", ".join(filter(None, [rng.choice(["", f'"{name}"']), *arguments]))
    if not shape:
        text = f"var {kind}: {name} = ncp_local{suffix}({arguments})"
        return Declaration(text, name, lambda _: domain, _scalar_readings(name)), len(domain)
    text = f"{_array_type(shape)} var {kind}: {name} = ncp_local{suffix}s({arguments})"
    tuples = list(product(domain, repeat=SHAPES[shape]))
    return Declaration(text, name, lambda _: tuples, _array_readings(name, shape)), len(tuples)


def definition(rng, name, family, x, y):
    """A declaration whose value follows from the expressions `x` and `y`."""
    scalar, pair = _scalar_readings(name), _array_readings(name, "1..2")
    floats = [Expression(f"bool2int(sum({name}) > 2.2)", lambda s: int(sum(s[name]) > 2.2))]
    both = f"[{x.text}, {y.text}]"
    halves = f"[v / 2 | v in {both}]"
    options = [
        ("var int", f"max(0, {x.text} - 3)", lambda a, b, t: max(0, a - 3), scalar),
        ("var int", f"(t - 1) * {x.text} + 2", lambda a, b, t: (t - 1) * a + 2, scalar),
        ("array[1..2] of var int", both, lambda a, b, t: (a, b), pair),
        ("any", f"[{x.text} + i | i in 1..2]", lambda a, b, t: (a + 1, a + 2), pair),
        ("array[int] of int", "[t, 7]", lambda a, b, t: (t, 7), pair),
        ("var bool", f"{x.text} <= {y.text} + 2", lambda a, b, t: int(a <= b + 2), scalar),
        ("array[int] of var bool", f"[v > 1 | v in {both}]", lambda a, b, t: (a > 1, b > 1), pair),
        ("array[int] of var float", halves, lambda a, b, t: (a / 2, b / 2), floats),
        (
            "array[int, int] of var int",
            f"array2d(1..1, 1..2, {both})",
            lambda a, b, t: (a, b),
            _array_readings(name, "1..1, 1..2"),
        ),
    ]
    options = {SCALARS: options[:2], ARRAYS: options[2:4]}.get(family, options)
    kind, text, value, readings = rng.choice(options)
    return Declaration(
        f"{kind}: {name} = {text}",
        name,
        lambda s: [value(x.value(s), y.value(s), s["t"])],
        readings,
    )


# How a stage joins what it reads, x and y, with the value f of the later stages.
TERMS = [
    ("{x} + 2 * {y} + {f}", lambda x, y, f: x + 2 * y + f),
    ("{f} + {x} - {y}", lambda x, y, f: f + x - y),
    ("max({x} + {y}, {f}) + {y}", lambda x, y, f: max(x + y, f) + y),
    ("sum([{x}, {f}, {y}])", lambda x, y, f: x + f + y),
    ("if {x} > 1 then {f} + 1 else {y} endif", lambda x, y, f: f + 1 if x > 1 else y),
    ("if {f} > 2 then {x} else {y} + 3 endif", lambda x, y, f: x if f > 2 else y + 3),
    ("sum(i in 1..2)(i * {x} + {f}) + {y}", lambda x, y, f: 3 * x + 2 * f + y),
    ("let {{ any: later = {f} }} in later + {x} + {y}", lambda x, y, f: f + x + y),
]
AGGREGATORS = {"max": max, "min": min, "sum": sum, "average": fmean}


class Stage:
    """The function `name`(t, stock), which goes on to the function `then`."""

    def __init__(self, rng, name, then, kind, family):
        self.name, self.then, self.kind = name, then, kind
        self.declarations = []
        entries = 1
        for _ in range(3 if family == LOCALS else rng.randint(1, 2)):
            declaration, size = local(rng, f"z{len(self.declarations)}", family)
            if entries * size <= MOST_ENTRIES:
                entries *= size
                self.declarations.append(declaration)
        for _ in range(0 if family == LOCALS else rng.randint(1, 3)):
            inputs = self._reading(rng), self._reading(rng)
            name = f"d{len(self.declarations)}"
            self.declarations.append(definition(rng, name, family, *inputs))
        self.x, self.y, self.left = (self._reading(rng) for _ in range(3))
        self.term_text, self.term = rng.choice(TERMS)
        self.aggregator = rng.choice(list(AGGREGATORS)[: 4 if kind == "float" else 3])
        self.threshold = rng.randint(1, 6)
        self._joints = rng.choices(["; ", ",\n", OWN_LET], [5, 2, 1], k=len(self.declarations))

    def _reading(self, rng):
        if rng.random() < 0.15:
            return Expression("stock", lambda s: s["stock"])
        return rng.choice(rng.choice(self.declarations).readings)

    def text(self, stages, own_lets):
        call = f"{self.then}(t + 1, {self.left.text})"
        term = self.term_text.format(x=self.x.text, y=self.y.text, f=f"(3 * {call})")
        items = "".join(
            declaration.text + (OWN_LET if own_lets else joint)
            for declaration, joint in zip(self.declarations, self._joints, strict=True)
        )
        head = f"function var {self.kind}: "
        last, aggregator = "stock", self.aggregator
        if self.kind == "bool":
            head, last, term = "predicate ", "stock > 1", f"({term}) > {self.threshold}"
            aggregator = "forall" if aggregator == "min" else "exists"
        elif self.kind == "float" and aggregator != "average":
            aggregator += "_float"
        return (
            f"{head}{self.name}(int: t, var int: stock) = if t > {stages} then {last} else\n"
            f"  ncp_{aggregator}(let {{ {items} }} in ncp_term({term})) endif;\n"
        )

    def value(self, t, stock, later):
        """`later` is the value of the following stages, as a function of their stock."""
        scopes = [{"t": t, "stock": stock}]
        for declared in self.declarations:
            scopes = [s | {declared.name: value} for s in scopes for value in declared.values(s)]
        terms = [
            self.term(self.x.value(s), self.y.value(s), 3 * later(self.left.value(s)))
            for s in scopes
        ]
        if self.kind == "bool":
            return (all if self.aggregator == "min" else any)(v > self.threshold for v in terms)
        return AGGREGATORS[self.aggregator](terms)


def random_recursion(seed, family, own_lets=False):
    """A model that shows `total`, and the value of that. With `own_lets`, no let is shared."""
    rng = random.Random(f"{family} {seed}")
    kind = rng.choice(["int", "int", "float", "float", "bool"])
    names = [f"stage{number}" for number in range(rng.choice([1, 1, 2]))]
    functions = [
        Stage(rng, name, then, kind, family)
        for name, then in zip(names, names[1:] + names[:1], strict=True)
    ]
    stages, start = len(names) + rng.randint(1, 2), rng.randint(0, 4)
    values = {}

    def value(t, stock):
        if t > stages:
            return stock > 1 if kind == "bool" else stock
        if (t, stock) not in values:
            function = functions[(t - 1) % len(functions)]
            values[t, stock] = function.value(t, stock, lambda left: value(t + 1, left))
        return values[t, stock]

    text = "".join(function.text(stages, own_lets) for function in functions)
    total = f"var {kind}: total :: add_to_output = {names[0]}(1, {start});\n"
    return f'include "ncp.mzn";\n{text}{total}', value(1, start)
