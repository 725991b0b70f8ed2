"""The text of a model, as its family wrote it or after changes that keep its answer."""

import re
from collections import Counter
from random import Random
from string import ascii_lowercase
from typing import NamedTuple

import numpy as np

CHANGES = ("units", "penalty", "loose", "order", "idle")
IDLE_LOCALS = 300
# These keep the changed numbers within docs/limits.md.
WIDEST_UNIT_RATIO = 1e9
LARGEST_COEFFICIENT = 1e18
LARGEST_BOUND = 1e18

RESULT = "result"
_IDLE_PLACE = re.compile(r"/\*idle (\w+)\*/")
_BOOLEANS = f"array[int] of var bool: idle = ncp_local_bools(1..{IDLE_LOCALS});"
_AMOUNTS = f"array[int] of var float: idle = ncp_local_floats(1..{IDLE_LOCALS}, 0.0, 1.0);"
_CLAUSES = "constraint forall(i in 1..9)(idle[2 * i] \\/ idle[2 * i + 1]);"
_ALTERNATING = f"constraint idle[1] /\\ forall(i in 2..{IDLE_LOCALS})(idle[i] != idle[i - 1]);"
_IDLE = {
    "free": (_BOOLEANS, f"{_BOOLEANS} {_CLAUSES}"),
    "fixed": (f"{_BOOLEANS} {_ALTERNATING}",),
    "unread": (_BOOLEANS,),
    "continuous": (_AMOUNTS, f"{_AMOUNTS} constraint idle[1] + idle[2] <= 1.5;"),
}


def literal(value):
    """A number, a Boolean or an array of them, in MiniZinc."""
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, float):
        return repr(float(f"{value:.15g}")).replace("inf", "infinity")
    return str(value).lower()


class Output(NamedTuple):
    """How to take a printed value back to the unchanged model."""

    unit: float
    order: list | None = None  # for an array: where each of its elements is printed


class Model:
    """What a family writes to. The changes never draw from the family's own random numbers."""

    def __init__(self, changes=(), seed=0):
        self.changes = tuple(changes)
        self.goal = "satisfy"
        self.outputs = {}
        # Only from the model's files can the solver undo what MiniZinc 2.6 does to a recursive let.
        self.needs_source = False
        # One generator for each change, so that it does the same alone as with the others.
        self._random = {change: Random(f"{change} {seed}") for change in changes}
        self._items = []
        self._names = {}  # from the family's to the written ones
        self._stems = Counter()
        self._units = []
        self._has_penalty = False

    # Numbers.

    def unit(self, least=1e-6, whole=False):
        """The factor for one quantity. One that is compared strictly needs `least=1`."""
        if not (rng := self._random.get("units")):
            return 1
        least = max(1 if whole else least, max(self._units, default=0) / WIDEST_UNIT_RATIO)
        most = max(least, min([1, *self._units]) * WIDEST_UNIT_RATIO)
        factor = float(f"{least * (most / least) ** rng.random():.{rng.choice((1, 3))}g}")
        self._units.append(factor)
        return round(factor) if whole else factor

    def penalty(self, unit):
        """A price for something that is never needed, or None. `unit` is that of the price."""
        self._has_penalty = True
        return self._large("penalty", 6, 12, LARGEST_COEFFICIENT / unit)

    def loose_bound(self, unit):
        """A bound that is never reached, or None."""
        return self._large("loose", 6, 12, LARGEST_BOUND / unit)

    def big_m(self, enough, unit):
        return max(enough, self._large("loose", 5, 9, LARGEST_COEFFICIENT / unit) or 0)

    def _large(self, change, least_digits, most_digits, limit):
        if rng := self._random.get(change):
            return int(min(10 ** rng.randint(least_digits, most_digits), limit))
        return None

    # Declarations.

    def shuffled(self, items):
        items = list(items)
        return self._random["order"].sample(items, len(items)) if "order" in self.changes else items

    def fresh(self, stem):
        """A new name, which does not depend on how many there are of other stems."""
        self._stems[stem] += 1
        return self._named(f"{stem}{self._stems[stem]}")

    def _named(self, name):
        rng = self._random.get("order")
        stem = "".join(rng.choices(ascii_lowercase, k=4)) if rng else None
        self._names[name] = f"{stem}_{len(self._names)}" if stem else name
        return name

    def add(self, *items):
        self._items += items

    def data(self, **arrays):
        """Declare arrays of constants, of one or two dimensions."""
        for name, values in arrays.items():
            values = np.asarray(values)
            kind = {"f": "float", "b": "bool"}.get(values.dtype.kind, "int")
            ranges = ", ".join(f"1..{size}" for size in values.shape)
            text = literal(values.ravel())
            text = f"array2d({ranges}, {text})" if values.ndim > 1 else text
            self.add(f"array[{ranges}] of {kind}: {name} = {text}")

    def decide(self, name, domain, size=None, unit=1):
        """Declare a printed variable of the root, or an array of them."""
        self._named(name)
        if size is None:
            self.outputs[name] = Output(unit)
            self.add(f"var {domain}: {name} :: add_to_output")
            return
        order = self.shuffled(range(size))
        self.outputs[name] = Output(unit, order)
        self.add(f"array[1..{size}] of var {domain}: {name} :: add_to_output")
        if "order" in self.changes:
            printed = self._names[name]
            self._names[f"{name}_printed"], self._names[name] = printed, f"{printed}_read"
            self._items[-1] = self._items[-1].replace(f": {name} ", f": {name}_printed ")
            elements = f"[{name}_printed[i + 1] | i in {order}]"
            self.add(f"array[1..{size}] of var {domain}: {name} = {elements}")

    def locals(self, name, size, domain="bool"):
        """The declaration of an array of locals, for `body`."""
        kind, new = "int", f"ncp_locals(1..{size}, {domain})"
        if domain == "bool":
            kind, new = "bool", f"ncp_local_bools(1..{size})"
        elif isinstance(domain, tuple):
            kind, new = "float", f"ncp_local_floats(1..{size}, {literal(domain)[1:-1]})"
        head = f"array[int] of var {kind}: {name}"
        if "order" not in self.changes:
            return f"{head} = {new}"
        return f"{head}_ = {new}; {head} = [{name}_[i + 1] | i in {self.shuffled(range(size))}]"

    def body(self, locals_, constraints, end, defined=(), idle="free"):
        """A `let`. `idle` says what added locals must be like to keep the aggregator's value.

        They may be "free" of the other locals, "fixed" to one value each, "continuous", or
        "unread", as in an average whose entries must be written out one by one. With None, any
        added local would change the value.
        """
        items = [*self.shuffled(locals_), *defined]
        items += [f"constraint {constraint}" for constraint in self.shuffled(constraints)]
        place = f"/*idle {idle}*/" if idle else ""
        return "let {\n" + "".join(f"  {item};\n" for item in items) + f"{place}}} in {end}"

    def solve(self, goal, expression, kind="float", unit=1):
        """`goal` is minimize or maximize, or satisfy if the model only computes a value."""
        if goal != "satisfy" and not self._has_penalty and (price := self.penalty(unit)):
            self.add("var bool: breach")
            sign = "+" if goal == "minimize" else "-"
            expression = f"({expression}) {sign} {literal(price * unit)} * breach"
        self.goal = goal
        self.outputs[self._named(RESULT)] = Output(unit)
        self.add(f"var {kind}: {RESULT} :: add_to_output = {expression}")
        self.add("solve satisfy" if goal == "satisfy" else f"solve {goal} {RESULT}")

    # The finished model.

    def printed_name(self, name):
        return self._names.get(f"{name}_printed", self._names[name])

    def finish(self):
        """The text. Call it once."""
        text = "".join(f"{item};\n" for item in self.shuffled(self._items))
        text = re.sub(r"\w+", lambda word: self._names.get(word[0], word[0]), text)
        if "idle" in self.changes:
            text = self._with_idle_locals(text, self._random["idle"])
        return 'include "ncp.mzn";\n' * ("ncp_" in text) + _IDLE_PLACE.sub("", text)

    def _with_idle_locals(self, text, rng):
        """In one of the bodies, or in the root if none can take them."""
        if not (places := list(_IDLE_PLACE.finditer(text))):
            return f"{text}array[1..{IDLE_LOCALS}] of var bool: idle; {_CLAUSES}\n"
        place = rng.choice(places)
        return f"{text[: place.start()]}  {rng.choice(_IDLE[place[1]])}\n{text[place.end() :]}"
