"""Random systems of equations, each expression with its MiniZinc text and its meaning in Python.

An evaluation gives a value or raises one of three exceptions. `UnsureError` stands for an error in
a call that the solver is free to skip, such as an entry of a maximum that cannot be the best.
"""

import operator
import random
from collections.abc import Callable
from contextlib import contextmanager
from fractions import Fraction
from typing import NamedTuple

DATA = [3, -2, 0, 5]
STAGES, ROOT_VALUES = 3, range(9)
KINDS = ["bool", "int", "float"]
CALLERS = {"bool": "ncp_call_bool", "int": "ncp_call", "float": "ncp_call_float"}
COMPARISONS = {"<=": operator.le, ">": operator.gt, "=": operator.eq, "!=": operator.ne}


class UndefinedError(Exception):
    pass


class FailedError(Exception):
    pass


class UnsureError(Exception):
    pass


class Expression(NamedTuple):
    text: str
    value: Callable[[dict], object]
    calls: bool = False


@contextmanager
def skippable():
    try:
        yield
    except FailedError:
        raise UnsureError from None


def values_of(operands, scope):
    """An undefined operand spares the calls in the others, for sure if it has none itself."""
    values, errors = [], set()
    for operand in sorted(operands, key=lambda operand: operand.calls):
        try:
            values.append((operand, operand.value(scope)))
        except (UndefinedError, FailedError, UnsureError) as error:
            if not operand.calls:
                raise
            errors.add(type(error))
    if len(errors) > 1:
        raise UnsureError if UndefinedError in errors else FailedError
    if errors:
        raise errors.pop()
    return [dict(values)[operand] for operand in operands]


def apply(template, function, *operands, strict=True):
    def value(scope):
        if strict:
            return function(*values_of(operands, scope))
        with skippable():
            return function(*values_of(operands, scope))

    text = template.format(*(operand.text for operand in operands))
    return Expression(text, value, any(operand.calls for operand in operands))


def truth(expression):
    def value(scope):
        try:
            return expression.value(scope)
        except UndefinedError:
            return False

    return expression._replace(value=value)


def conditional(condition, then, otherwise):
    def value(scope):
        with skippable():
            taken = then if condition.value(scope) else otherwise
        return taken.value(scope)

    text = f"if {condition.text} then {then.text} else {otherwise.text} endif"
    return Expression(text, value, condition.calls or then.calls or otherwise.calls)


def junction(symbol, left, right):
    deciding = symbol == "\\/"

    def value(scope):
        if any(not part.calls and part.value(scope) == deciding for part in (left, right)):
            return deciding
        failed = False
        for part in (left, right):
            try:
                if part.value(scope) == deciding:
                    return deciding
            except (FailedError, UnsureError):
                failed = True
        if failed:
            raise UnsureError
        return not deciding

    return Expression(f"({left.text} {symbol} {right.text})", value, left.calls or right.calls)


def constant(number):
    return Expression(f"({number})", lambda _: number)


def mean(entries):
    moment = sum(term * weight for term, weight in entries)
    return Fraction(moment) / sum(weight for _, weight in entries)


FOLDS = {
    "exists": lambda entries: any(term for term, _ in entries),
    "forall": lambda entries: all(term for term, _ in entries),
    "sum": lambda entries: sum(term for term, _ in entries),
    "min": lambda entries: min(entries)[0],
    "max": lambda entries: max(entries)[0],
    "average": mean,
}


class System:
    """Equations over the state (t, x), and one root variable p."""

    def __init__(self, seed):
        self._random = source = random.Random(seed)
        self._width = source.choice([2, 3, 9])
        self._slips = source.choice([0, 0, 0.15])  # how often a call may leave the states or cycle
        self._kinds = {name: source.choice(KINDS) for name in "fgh"[: source.randint(1, 3)]}
        self._locals = 0
        self._known, self._open = {}, set()
        self._equations = {name: self._equation(kind) for name, kind in self._kinds.items()}
        self.excluded = source.choice([None, *ROOT_VALUES])
        self.goal = source.choice(["satisfy", "satisfy", "minimize", "maximize"])
        start = source.choice(
            [constant(0), constant(1), apply("({} mod 3)", lambda p: p % 3, self._named("p"))]
        )
        self._result = self._call_of("f", "float", constant(STAGES), start)

    def text(self):
        lines = ['include "ncp.mzn";', f"array[0..3] of int: a = array1d(0..3, {DATA});"]
        lines.append(f"var 0..{ROOT_VALUES[-1]}: p :: add_to_output;")
        if self.excluded is not None:
            least = (
                "ncp_min(let { var int: z = ncp_local(0..9); constraint z >= p } in ncp_term(z))"
            )
            lines.append(f"constraint {least if self._width == 3 else 'p'} != {self.excluded};")
        for name, (limit, value) in self._equations.items():
            lines.append(
                f'constraint ncp_define(let {{ var int: t = ncp_local("t", 0..{STAGES}); '
                f'var int: x = ncp_local("x", 0..{self._width}); constraint {limit.text} }}\n'
                f'  in ncp_equation("{name}", [t, x], {value.text}));'
            )
        lines.append(f"var float: y :: add_to_output = {self._result.text};")
        lines.append("solve satisfy;" if self.goal == "satisfy" else f"solve {self.goal} y + p;")
        return "\n".join(lines) + "\n"

    def outcomes(self):
        """For each allowed p: the value of y, or the class of its error."""
        found = {}
        for p in set(ROOT_VALUES) - {self.excluded}:
            try:
                found[p] = self._result.value({"p": p})
            except (FailedError, UnsureError) as error:
                found[p] = type(error)
        return found

    def _look_up(self, name, t, x, p):
        key, scope = (name, t, x, p), {"t": t, "x": x, "p": p}
        limit, value = self._equations[name]
        if key in self._open or not (0 <= t <= STAGES and 0 <= x <= self._width):
            raise FailedError
        if key not in self._known:
            self._open.add(key)
            try:
                self._known[key] = value.value(scope) if limit.value(scope) else FailedError
            except UndefinedError:
                self._known[key] = FailedError
            except (FailedError, UnsureError) as error:
                self._known[key] = type(error)
            self._open.remove(key)
        if isinstance(self._known[key], type):
            raise self._known[key]
        return self._known[key]

    def _equation(self, kind):
        names = ["t", "x", "p"]
        limit = Expression("true", lambda _: True)
        if self._random.random() < 2 * self._slips:
            limit = apply("({} + {} != 3)", lambda t, x: t + x != 3, *map(self._named, "tx"))
        end, rest = self._draw(kind, names, 1, False), self._draw(kind, names, 3, True)
        if kind != "bool" and self._random.random() > self._slips:
            end, rest = self._defaulted(end, kind), self._defaulted(rest, kind)
        return limit, conditional(apply("({} = 0)", operator.not_, self._named("t")), end, rest)

    def _defaulted(self, expression, kind):
        def value(scope):
            try:
                return expression.value(scope)
            except UndefinedError:
                return 1

        fallback = "1.0" if kind == "float" else "1"
        bound = f"let {{ var {kind}: v = {expression.text} }} in v"
        return Expression(f"(({bound}) default {fallback})", value, expression.calls)

    def _named(self, name):
        return Expression(name, operator.itemgetter(name))

    def _variable(self, names):
        return self._named(self._random.choice([*names, names[-1]]))

    def _plain(self, names):
        left, right = self._variable(names), self._variable(names)
        return self._random.choice(
            [
                left,
                apply("({} + {})", operator.add, left, right),
                apply("({} - {} + 1)", lambda a, b: a - b + 1, left, right),
                apply("(({} * 3 + {}) mod 4)", lambda a, b: (a * 3 + b) % 4, left, right),
            ]
        )

    def _call_of(self, name, kind, t, x):
        def value(scope):
            return self._look_up(name, *values_of([t, x], scope), scope["p"])

        return Expression(f'{CALLERS[kind]}("{name}", [{t.text}, {x.text}])', value, True)

    def _call(self, kind, names):
        source, width = self._random, self._width
        narrower = [n for n, own in self._kinds.items() if KINDS.index(own) <= KINDS.index(kind)]
        if not narrower:
            return self._draw(kind, names, 0, False)
        t, x = self._named("t"), self._plain(names)
        if source.random() >= self._slips:
            t = apply("{} - 1", lambda t: t - 1, t)
        if source.random() >= self._slips:
            x = apply(f"max(0, min({width}, {{}}))", lambda x: max(0, min(width, x)), x)
        return self._call_of(source.choice(narrower), kind, t, x)

    def _draw(self, kind, names, depth, calling):
        source = self._random

        def inner(own=kind):
            return self._draw(own, names, depth - 1, calling and source.random() < 0.8)

        if depth <= 0:
            return self._call(kind, names) if calling else self._leaf(kind, names)
        form = source.choice(["aggregate"] * 3 + ["if", "first", "second", "third"])
        if form == "aggregate":
            return self._aggregate(kind, names, depth, calling)
        if form == "if":
            return conditional(inner("bool"), inner(), inner())
        if kind == "bool":
            if form == "first":
                return apply("(not {})", operator.not_, inner())
            if form == "second":
                return junction(source.choice(["\\/", "/\\"]), inner(), inner())
            symbol = source.choice(list(COMPARISONS))
            operands = inner("int"), self._plain(names)
            return truth(
                apply(f"({{}} {symbol} {{}})", COMPARISONS[symbol], *operands, strict=False)
            )
        if form == "first":
            return apply("({} + {})", operator.add, inner(), inner())
        if form == "second":
            return apply("({} - {})", operator.sub, self._plain(names), inner())
        best = source.choice([min, max])
        return apply(best.__name__ + "({}, {})", best, inner(), inner(), strict=False)

    def _leaf(self, kind, names):
        plain = self._plain(names)
        if kind == "bool":
            return apply("({} <= {})", operator.le, plain, self._variable(names))
        if self._random.random() < 0.3:
            plain = apply("a[{}]", _element, self._variable(names))
        if kind == "float":
            return apply("({} + 0.37)", lambda number: number + Fraction(37, 100), plain)
        return plain

    def _aggregate(self, kind, names, depth, calling):
        source = self._random
        folds = {"bool": ["exists", "forall"], "int": ["min", "max", "sum"]}
        fold = source.choice(folds.get(kind, ["min", "max", "sum", "average", "average"]))
        self._locals += 1
        local, size = (
            f"z{self._locals}",
            source.choice([2, 3, 9, 9, 33] if depth < 3 else [2, 3, 9]),
        )
        names = [*names, local]
        guard = self._draw("bool", names, source.random() < 0.2, calling and source.random() < 0.1)
        if source.random() < 0.4:
            guard = Expression("true", lambda _: True)
        term = self._draw(kind, names, depth - 1, calling)
        if fold in ("min", "max") and source.random() < 0.5:  # as in a game
            term = apply("(-{})", operator.neg, term)
        weight, weighted = constant(1), fold == "average" and source.random() < 0.6
        if weighted:
            weight = apply(
                "(({} + {}) mod 3)", lambda a, b: (a + b) % 3, *map(self._named, ["x", local])
            )

        def entries_of(scope):
            entries, errors = [], set()
            for inner in ({**scope, local: value} for value in range(size)):
                try:
                    if weight.value(inner):
                        with skippable():
                            listed = guard.value(inner)
                        entries += [(term.value(inner), weight.value(inner))] if listed else []
                except UndefinedError:
                    continue
                except (FailedError, UnsureError) as error:
                    errors.add(type(error))
            if errors:
                sure = FailedError in errors and fold in ("sum", "average")
                raise FailedError if sure else UnsureError
            return entries

        def value(scope):
            entries = entries_of(scope)
            if not entries and fold in ("min", "max", "average"):
                raise UndefinedError
            return FOLDS[fold](entries)

        suffix = "_float" * (kind == "float" and fold != "average")
        text = (
            f"ncp_{fold}{suffix}(let {{ var int: {local} = ncp_local(0..{size - 1}); constraint "
            f"{guard.text} }} in ncp_term({term.text}{f', {weight.text}' * weighted}))"
        )
        return Expression(text, value, guard.calls or term.calls)


def _element(index):
    if not 0 <= index < len(DATA):
        raise UndefinedError
    return DATA[index]
