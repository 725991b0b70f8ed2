"""The FlatZinc builtins as expressions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ncp_fzn.flatzinc.ast import Argument
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import Node
from ncp_fzn.ir.operations import FUNCTIONS
from ncp_fzn.ir.sets import int_intervals
from ncp_fzn.limits import FLOAT_LIMIT

# What `build` raises for operands of the wrong type or length.
BAD_OPERANDS = (TypeError, ValueError, IndexError)


class Builtin(NamedTuple):
    """`build` takes the builder, then the arguments other than the result.

    `signature` has a letter per argument. Lower case is one variable or constant, given as a node:
    b(ool), i(nt), f(loat). Upper case is an array of those. Constants given as they are: k an int,
    K ints, r a float, R floats, s a set, and ? anything.
    """

    signature: str
    build: Callable[..., Node]
    result: int | None = None  # the argument that is a function of the others; else a relation
    domain: Callable[..., Node] | None = None  # where that function is defined


def float_member(b: Builder, node: Node, intervals: Sequence[tuple[float, float]]) -> Node:
    def within(low: float, high: float) -> Node:
        above = b.tolerant_at_most(b.constant(low), node) if low > -FLOAT_LIMIT else b.true
        below = b.tolerant_at_most(node, b.constant(high)) if high < FLOAT_LIMIT else b.true
        return b.conjunction([above, below])

    return b.disjunction([within(float(low), float(high)) for low, high in intervals])


def _float_domain(b: Builder, node: Node, ends: list[float]) -> Node:
    return float_member(b, node, list(zip(ends[::2], ends[1::2], strict=True)))


def _differ(b: Builder, left: Node, right: Node) -> Node:
    return b.negation(b.same(left, right))


def _parity(b: Builder, nodes: list[Node]) -> Node:
    odd = b.false
    for node in nodes:
        odd = _differ(b, odd, node)
    return odd


def _conditional(b: Builder, conditions: list[Node], branches: list[Node]) -> Node:
    result = branches[-1]
    for condition, branch in zip(conditions[-2::-1], branches[-2::-1], strict=True):
        result = b.choose(condition, branch, result)
    return result


def _element(b: Builder, index: Node, options: list[Node]) -> Node:
    return b.select(index, options, 1) if options else b.false


def _in_range(b: Builder, index: Node, options: list[Node]) -> Node:
    return b.member(index, ((1, len(options)),) if options else ())


def _product(b: Builder, left: Node, right: Node) -> Node:
    """A product too wide to propagate still bounds its positive factors, through a maximum."""
    product = b.times(left, right)
    positive = left.lower > 0 and right.lower > 0
    return b.maximum([product, left, right]) if product.wide and positive else product


def _nonzero(b: Builder, _: Node, divisor: Node) -> Node:
    return b.negation(b.equals(divisor, 0))


def _float_nonzero(b: Builder, _: Node, divisor: Node) -> Node:
    return b.negation(b.tolerant_same(divisor, b.constant(0.0)))


def _float_power_domain(b: Builder, base: Node, exponent: Node) -> Node:
    whole = b.tolerant_same(b.to_float(b.function("round", [exponent])), exponent)
    real = b.disjunction([b.float_at_least(base, 0.0), whole])
    finite = b.disjunction([_float_nonzero(b, base, base), b.float_at_least(exponent, 0.0)])
    return b.conjunction([real, finite])


def _positive(b: Builder, x: Node) -> Node:
    return b.negation(b.float_at_most(x, 0.0))


def _within_one(b: Builder, x: Node) -> Node:
    return b.float_at_most(b.float_absolute(x), 1.0)


FLOAT_DOMAINS: dict[str, Callable[..., Node]] = {
    "ln": _positive,
    "log2": _positive,
    "log10": _positive,
    "asin": _within_one,
    "acos": _within_one,
    "sqrt": lambda b, x: b.float_at_least(x, 0.0),
    "acosh": lambda b, x: b.float_at_least(x, 1.0),
    "atanh": lambda b, x: b.negation(b.float_at_least(b.float_absolute(x), 1.0)),
    "div": _float_nonzero,
    "pow": _float_power_domain,
}


def _float_function(name: str) -> Builtin:
    if name in ("floor", "ceil", "round"):
        return Builtin("fi", lambda b, x: b.rounded(name, x), 1)
    return Builtin("ff", lambda b, x: b.function(name, [x]), 1, FLOAT_DOMAINS.get(name))


def _float_function_domain(b: Builder, name: str, arguments: list[Node]) -> Node:
    if name not in FLOAT_DOMAINS:
        raise ValueError
    return FLOAT_DOMAINS[name](b, *arguments)


def _total_float_function(b: Builder, name: str, arguments: list[Node]) -> Node:
    defined = _float_function_domain(b, name, arguments)
    zero = b.constant(0.0)
    return zero if defined is b.false else b.choose(defined, b.function(name, arguments), zero)


def _terms(coefficients: list[Argument], nodes: list[Node]) -> list[tuple[Argument, Node]]:
    return list(zip(coefficients, nodes, strict=True))


_FLOAT_COMPARISONS: dict[str, Callable[[Builder, Node, Node], Node]] = {
    "eq": Builder.tolerant_same,
    "ne": lambda b, x, y: b.negation(b.tolerant_same(x, y)),
    "le": Builder.tolerant_at_most,
    "lt": lambda b, x, y: b.negation(b.tolerant_at_most(y, x)),
}


def _float_linear(compare: Callable[[Builder, Node, Node], Node]) -> Builtin:
    return Builtin("RFr", lambda b, c, x, bound: compare(b, *b.sides(_terms(c, x), bound)))


_RELATIONS: dict[str, Builtin] = {
    "int_eq": Builtin("ii", Builder.same),
    "int_ne": Builtin("ii", _differ),
    "int_le": Builtin("ii", Builder.less_or_equal),
    "int_lt": Builtin("ii", lambda b, x, y: b.less_or_equal(x, y, 1)),
    "int_lin_eq": Builtin("KIk", Builder.dot_equals),
    "int_lin_le": Builtin("KIk", Builder.dot_at_most),
    "int_lin_ne": Builtin("KIk", lambda b, c, x, k: b.negation(b.dot_equals(c, x, k))),
    "set_in": Builtin("is", lambda b, x, s: b.member(x, int_intervals(s))),
    "bool_eq": Builtin("bb", Builder.same),
    "bool_ne": Builtin("bb", _differ),
    "bool_le": Builtin("bb", Builder.implication),
    "bool_lt": Builtin("bb", lambda b, x, y: b.conjunction([b.negation(x), y])),
    "bool_clause": Builtin("BB", Builder.clause),
    "bool_lin_le": Builtin("KBi", lambda b, c, x, y: b.sum_at_most([*_terms(c, x), (-1, y)], 0)),
    "array_bool_xor": Builtin("B", _parity),
    "float_in": Builtin("frr", lambda b, x, low, high: float_member(b, x, [(low, high)])),
    "float_set_in": Builtin("fs", lambda b, x, s: float_member(b, x, s.intervals)),
    "float_dom": Builtin("fR", _float_domain),
    "fzn_optional_float": Builtin("bf", lambda b, *_: b.true),  # a marker; see conditionals.py
    "fzn_float_domain": Builtin("?F", _float_function_domain),
    **{f"float_{name}": Builtin("ff", compare) for name, compare in _FLOAT_COMPARISONS.items()},
    **{f"float_lin_{name}": _float_linear(test) for name, test in _FLOAT_COMPARISONS.items()},
}

_FUNCTIONS: dict[str, Builtin] = {
    "bool2int": Builtin("bi", lambda _, x: x, 1),
    "bool_not": Builtin("bb", Builder.negation, 1),
    "bool_and": Builtin("bbb", lambda b, x, y: b.conjunction([x, y]), 2),
    "bool_or": Builtin("bbb", lambda b, x, y: b.disjunction([x, y]), 2),
    "bool_xor": Builtin("bbb", _differ, 2),
    "array_bool_and": Builtin("Bb", Builder.conjunction, 1),
    "array_bool_or": Builtin("Bb", Builder.disjunction, 1),
    "bool_lin_eq": Builtin("KBi", lambda b, c, x: b.linear(_terms(c, x)), 2),
    "int_abs": Builtin("ii", Builder.absolute, 1),
    "int_plus": Builtin("iii", lambda b, x, y: b.linear([(1, x), (1, y)]), 2),
    "int_times": Builtin("iii", _product, 2),
    "int_div": Builtin("iii", Builder.quotient, 2, _nonzero),
    "int_mod": Builtin("iii", Builder.remainder, 2, _nonzero),
    "int_pow": Builtin(
        "iii",
        Builder.power,
        2,
        lambda b, x, y: b.disjunction([b.at_least(y, 0), _nonzero(b, x, x)]),
    ),
    "int2float": Builtin("if", Builder.to_float, 1),
    "float_abs": Builtin("ff", Builder.float_absolute, 1),
    "float_plus": Builtin("fff", lambda b, x, y: b.float_sum([(1.0, x), (1.0, y)]), 2),
    "float_times": Builtin("fff", Builder.float_times, 2),
    "float_div": Builtin("fff", lambda b, x, y: b.function("div", [x, y]), 2, _float_nonzero),
    "float_pow": Builtin("fff", lambda b, x, y: b.function("pow", [x, y]), 2, _float_power_domain),
    "fzn_float_function": Builtin("?Ff", _total_float_function, 2),
    "fzn_if_then_else_partiality": Builtin("BBb", _conditional, 2),
    **{
        f"float_{name}": _float_function(name)
        for name in FUNCTIONS
        if name not in ("int_pow", "div", "pow", "insist")
    },
}
_FUNCTIONS["fzn_bool2int"] = _FUNCTIONS["bool2int"]
_FUNCTIONS["int_pow_fixed"] = _FUNCTIONS["int_pow"]
for _kind in ("bool", "int", "float"):
    _one, _many = _kind[0], _kind[0].upper()
    for _var in ("", "var_"):
        _FUNCTIONS[f"array_{_var}{_kind}_element"] = Builtin(
            f"i{_many}{_one}", _element, 2, _in_range
        )
        _FUNCTIONS[f"fzn_if_then_else_{_var}{_kind}"] = Builtin(f"B{_many}{_one}", _conditional, 2)
    if _kind != "bool":
        _FUNCTIONS[f"{_kind}_max"] = Builtin(_one * 3, lambda b, x, y: b.maximum([x, y]), 2)
        _FUNCTIONS[f"{_kind}_min"] = Builtin(_one * 3, lambda b, x, y: b.minimum([x, y]), 2)
        _FUNCTIONS[f"array_{_kind}_maximum"] = Builtin(_one + _many, Builder.maximum, 0)
        _FUNCTIONS[f"array_{_kind}_minimum"] = Builtin(_one + _many, Builder.minimum, 0)


def reified(relation: Builtin) -> Builtin:
    return Builtin(relation.signature + "b", relation.build, len(relation.signature))


_BUILTINS = {
    **_RELATIONS,
    **_FUNCTIONS,
    **{f"{name}_reif": reified(relation) for name, relation in _RELATIONS.items()},
}


def find_builtin(name: str, arity: int) -> Builtin | None:
    if name == "bool_xor" and arity == 2:
        name = "bool_ne"
    builtin = _BUILTINS.get(name)
    if builtin is None and not name.startswith("fzn_ncp_"):
        from ncp_fzn.constraints import GLOBALS  # only models with globals pay for loading them

        row = GLOBALS.get(name.removesuffix("_reif"))
        relation = row and Builtin(row.signature, row.build)
        builtin = reified(relation) if relation and name.endswith("_reif") else relation
    return builtin
