"""The meaning of a model, by enumeration in exact arithmetic. It shares nothing with the solver.

An undefined expression evaluates to None, which the nearest Boolean turns into false.
"""

import itertools
import math
import operator
from fractions import Fraction

from .arithmetic import add, compare, logarithm, power, quotient, remainder, square_root
from .syntax import (
    BOOL,
    FLOAT,
    Aggregate,
    Call,
    Comprehension,
    Constant,
    Operation,
    Variable,
    free_in,
)

STRICT_OPERATORS = {
    "sum": add,
    "product": lambda *values: math.prod(values),
    "-": lambda a, b: add(a, -b),
    "negate": operator.neg,
    "/": lambda a, b: a / b if b else None,
    "div": quotient,
    "mod": remainder,
    "ln": logarithm,
    "sqrt": square_root,
    "pow": power,
    "abs": abs,
    "min": min,
    "max": max,
    "bool2int": int,
    "int2float": Fraction,
    "element": lambda index, *members: members[index - 1] if 1 <= index <= len(members) else None,
    "bounded": lambda a, low, high: a if compare(low, a) <= 0 <= compare(high, a) else None,
    "in": lambda value, *members: value in members,
    "not": operator.not_,
    "xor": operator.ne,
    "<->": operator.eq,
    "->": operator.le,
    "=": lambda a, b: compare(a, b) == 0,
    "!=": lambda a, b: compare(a, b) != 0,
    "<": lambda a, b: compare(a, b) < 0,
    "<=": lambda a, b: compare(a, b) <= 0,
    ">": lambda a, b: compare(a, b) > 0,
    ">=": lambda a, b: compare(a, b) >= 0,
}


def lex_best(tuples, sign):
    best = None
    for candidate in tuples:
        if best is None or next(filter(None, map(compare, candidate, best)), 0) == sign:
            best = candidate
    return best


def weighted_statistic(kind, entries):
    total = sum(weight for _, weight in entries)
    if total == 0:
        return None
    mean = Fraction(add(*(terms[0] * weight for terms, weight in entries))) / total
    if kind == "average":
        return mean
    variance = sum(add(terms[0], -mean) ** 2 * weight for terms, weight in entries) / total
    return variance if kind == "variance" else square_root(variance)


def quantile(share, entries):
    needed = share * sum(weight for _, weight in entries)
    return min(
        value
        for value, _ in entries
        if compare(Fraction(sum(w for other, w in entries if other <= value)), needed) >= 0
    )


def risk_measure(kind, share, entries):
    """Of (value, weight) entries. The CVaR is the quantile plus the mean excess over it."""
    entries = [(value, weight) for value, weight in entries if weight > 0]
    if not entries:
        return None
    if kind == "median":
        half, negated = Fraction(1, 2), [(-value, weight) for value, weight in entries]
        return Fraction(add(quantile(half, entries), -quantile(half, negated)), 2)
    edge = quantile(share, entries)
    if kind == "quantile":
        return edge
    tail = (1 - share) * sum(weight for _, weight in entries)
    return add(edge, sum(weight * max(value - edge, 0) for value, weight in entries) / tail)


def fold(kind, entries, position, share=None):
    """The aggregate of (terms, weight) entries."""
    if kind == "exists":
        return any(all(terms) for terms, _ in entries)
    if kind == "forall":
        return all(terms[0] for terms, _ in entries)
    entries = list(entries)
    if kind == "count":
        return len(entries)
    if kind in ("average", "variance", "stddev"):
        return weighted_statistic(kind, entries)
    if kind in ("median", "quantile", "cvar"):
        pairs = [(terms[0], weight) for terms, weight in entries]
        return risk_measure(kind, Fraction(share or 0), pairs)
    values = [terms[0] for terms, _ in entries]
    if kind in ("sum", "product"):
        return STRICT_OPERATORS[kind](*values)
    if not entries:
        return None
    if kind in ("lex_min", "lex_max"):
        return lex_best((terms for terms, _ in entries), 1 if kind == "lex_max" else -1)[position]
    if kind in ("arg_min", "arg_max"):
        sign = -1 if kind == "arg_max" else 1
        return lex_best(([sign * terms[0], *terms[1:]] for terms, _ in entries), -1)[position + 1]
    return STRICT_OPERATORS[kind](values)


def as_type(type_, value):
    if value is None or type_ == BOOL:
        return value
    return Fraction(value) if type_ == FLOAT else int(value)


class Enumerator:
    def __init__(self):
        self.results = {}  # (aggregate, values of its free variables) -> result

    def solutions(self, model):
        """One tuple per solution: the variables' values, then the outputs'."""
        rows = []
        for values in itertools.product(*(variable.domain for variable in model.variables)):
            scope = dict(zip(model.variables, values, strict=True))
            if all(self.value(constraint, scope) for constraint in model.constraints):
                outputs = [self.value(output, scope) for output in model.outputs]
                if None not in outputs:
                    rows.append((*values, *outputs))
        return rows

    def value(self, node, scope):
        shape = type(node)
        if shape is Variable:
            return scope[node]
        if shape is Constant:
            return node.value
        if shape is Operation:
            result = self.operate(node, scope)
        elif shape is Aggregate:
            result = self.aggregate(node, scope)
        elif shape is Comprehension:
            result = self.comprehension(node, scope)
        else:
            inner = self.bind(node, scope)
            result = None if inner is None else self.value(node.function.definition, inner)
        return False if result is None and node.type == BOOL else result

    def operate(self, node, scope):
        name, arguments = node.operator, node.arguments
        if name == "any":
            return any(self.value(argument, scope) for argument in arguments)
        if name == "all":
            return all(self.value(argument, scope) for argument in arguments)
        if name == "if":
            for condition, branch in zip(arguments[:-1:2], arguments[1::2], strict=True):
                if self.value(condition, scope):
                    return self.value(branch, scope)
            return self.value(arguments[-1], scope)
        values = [self.value(argument, scope) for argument in arguments]
        if name == "default":
            return values[1] if values[0] is None else values[0]
        return None if None in values else STRICT_OPERATORS[name](*values)

    def comprehension(self, node, scope):
        scopes = [scope | {node.index: index} for index in node.index.domain]
        values = [self.value(node.value, s) for s in scopes if self.value(node.condition, s)]
        if None in values:
            return None
        return as_type(node.type, fold(node.operator, [([value], 1) for value in values], 0))

    def bind(self, call, scope):
        values = [self.value(argument, scope) for argument in call.arguments]
        return None if None in values else dict(zip(call.function.parameters, values, strict=True))

    def aggregate(self, node, scope):
        key = (node, *(scope[variable] for variable in node.free))
        if key not in self.results:
            entries = self.entries(node.body, scope)
            body, kind = node.called_body, node.kind.removesuffix("_float")
            has_requirements = body.requirements or body.is_term_required
            if has_requirements and None in (entries := list(entries)):
                result = None
            else:
                result = fold(kind, entries, node.position, node.share)
            self.results[key] = as_type(node.type, result)
        return self.results[key]

    def entries(self, body, scope):
        """(terms, weight) for each entry, and None for an assignment that breaks a requirement."""
        if isinstance(body, Call):
            scope, body = self.bind(body, scope), body.function.definition
            if scope is None:
                return
        scope = {variable: scope[variable] for variable in body.free}
        for _ in self.assignments(body, body.constraints, 0, scope):
            for name, value in body.definitions:
                scope[name] = self.value(value, scope)
            yield from self.entry(body, scope)
            for name, _ in body.definitions:
                del scope[name]

    def entry(self, body, scope):
        """Yields at most one item of `entries`, for locals that meet their own constraints."""
        required = free_in(body.terms) if body.is_term_required else ()
        for name, _ in body.definitions:
            if scope[name] is None and name not in required:
                return
            if not all(self.value(c, scope) for c in body.constraints if name in c.free):
                return
        terms = [self.value(term, scope) for term in body.terms]
        weight = self.value(body.weight, scope) if body.weight else 1
        is_defined = None not in terms and weight is not None
        if weight == 0 or not (is_defined or body.is_term_required):
            return
        is_met = is_defined and all(self.value(b, scope) for b in body.requirements)
        yield (terms, weight) if is_met else None

    def assignments(self, body, constraints, depth, scope):
        """Assigns the locals from `depth` on in `scope`, checking each constraint when it can."""
        waiting = []
        for constraint in constraints:
            if not scope.keys() >= constraint.free:
                waiting.append(constraint)
            elif not self.value(constraint, scope):
                return
        if depth == len(body.locals):
            yield
            return
        local = body.locals[depth]
        for value in local.domain:
            scope[local] = value
            yield from self.assignments(body, waiting, depth + 1, scope)
        scope.pop(local, None)
