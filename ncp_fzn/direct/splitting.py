"""Splits a large level that calls equations into a small one around one that calls none.

A stage may choose among 2^40 packings, and yet pass only their weight on to the next. Then

    min over x of cost(x) + f(weight(x))

is the least, over each weight w, of `f(w) + (min over x with weight(x) = w of cost(x))`. The inner
minimum is left to the other methods. The values that the calls depend on are the *links*.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ncp_fzn.aggregators.extremum import Max, Min
from ncp_fzn.aggregators.quantifier import Exists, Forall
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.equations import reading_equations
from ncp_fzn.ir.fragments import COMPUTABLE, Fragment, Trait
from ncp_fzn.ir.level import Body, Level, LocalName
from ncp_fzn.ir.nodes import Node, Ratio, Sum, conjuncts, dependents, reachable
from ncp_fzn.tuning import ENTRIES_PER_SEARCH, ENTRIES_PER_SEARCH_WITH_GLOBALS

_SPLITTABLE = Fragment(
    *(Exists, Forall, Min, Max, *COMPUTABLE, Trait.EQUATIONS, Trait.FLOATS, Trait.WIDE),
    *(Trait.CONTINUOUS_VALUES, Trait.UNDEFINED, Trait.SEARCH),
)


class Split(NamedTuple):
    """The two levels that stand for one."""

    outer: Level  # it has the level's inputs and outputs, and the links for its locals
    inner: Level  # it has the level's inputs and then the links, and the level's locals


def split(builder: Builder, level: Level) -> Split | None:
    aggregator, body = level.aggregator, level.body
    has_globals = any(node.operation == op.GLOBAL for node in level.nodes)
    gain = ENTRIES_PER_SEARCH_WITH_GLOBALS if has_globals else ENTRIES_PER_SEARCH
    if not level.reads_equations or level.space < gain or not _SPLITTABLE.has_level(level):
        return None
    reading, varying = reading_equations(level.nodes), dependents(level.nodes, op.VARIABLE)
    plain = [node for node in conjuncts(level.goal) if node not in reading]
    calling = [node for node in conjuncts(level.goal) if node in reading]
    term = None if aggregator.is_quantifier else body.terms[0]
    parts = _parts(builder, term) if term else []
    later = [(coefficient, node) for coefficient, node in parts if node in reading]
    outer_roots = [*calling, *(node for _, node in later)]
    links = _links(outer_roots, reading, varying)
    values = math.prod(link.upper - link.lower + 1 for link in links)
    if any(link.floating for link in links) or values * gain > level.space:
        return None

    given = [builder.input(at, n.lower, n.upper) for at, n in enumerate(links, len(body.inputs))]
    now = [(coefficient, node) for coefficient, node in parts if node not in reading]
    inner_body = body._replace(
        inputs=(*body.inputs, *given),
        constraint=builder.conjunction([*plain, *map(builder.same, links, given)]),
        terms=(_added(builder, now),) if now else (),
    )
    inner = builder.level(aggregator if now else Exists(), inner_body)
    variables = [builder.variable(((link.lower, link.upper),)) for link in links]
    arguments = [*body.inputs, *variables]
    call = builder.call(inner, arguments)
    copy = builder.substitute(reachable(outer_roots), dict(zip(links, variables, strict=True)))
    feasible = builder.defined(inner, arguments) if now else call
    goal = builder.conjunction([feasible, *(copy[node] for node in calling)])
    terms = []
    if term:
        one = 1.0 if call.floating else 1
        total = _added(builder, [*((c, copy[n]) for c, n in later), *[(one, call)] * bool(now)])
        if isinstance(term, Ratio):
            total = builder.ratio(total, term.divisor)
        terms = [total]
    names = (LocalName("", (), False),) * len(links)
    outer_body = Body(body.inputs, tuple(variables), names, goal, tuple(terms), None, ())
    return Split(Level(level.number, aggregator, outer_body, goal, like=level), inner)


def _parts(builder: Builder, term: Node) -> list[tuple[float, Node]]:
    """The term, or its numerator, as a sum."""
    total = term.numerator if isinstance(term, Ratio) else term
    if not isinstance(total, Sum):
        return [(1.0 if total.floating else 1, total)]
    constant = builder.constant(1.0 if total.floating else 1)
    return [*total.terms(), *[(total.constant, constant)] * bool(total.constant)]


def _added(builder: Builder, parts: list[tuple[float, Node]]) -> Node:
    if parts[0][1].floating:
        return builder.float_sum(parts)
    return builder.linear([(int(coefficient), node) for coefficient, node in parts])


def _links(roots: list[Node], reading: set[Node], varying: set[Node]) -> list[Node]:
    """Of a node that is only shifted or scaled, the node itself is the link."""
    links, pending, seen = [], list(roots), set(roots)
    while pending:
        node = pending.pop()
        arguments = [argument for argument in node.arguments if argument in varying]
        shifted = len(arguments) == 1 and node.operation in (op.LINEAR, op.NOT, op.RATIO)
        if node in reading or shifted or (node.floating and arguments):
            pending += [argument for argument in arguments if argument not in seen]
            seen.update(arguments)
        elif node in varying:
            links.append(node)
    return sorted(links, key=op.by_number)
