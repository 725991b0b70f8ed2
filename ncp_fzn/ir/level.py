"""A level: an aggregator as a closed function from its inputs to its outputs."""

from __future__ import annotations

import math
from typing import NamedTuple

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.factors import total_weight
from ncp_fzn.ir.floats import saturate
from ncp_fzn.ir.nodes import UNBOUNDED, Node, Number, reachable, size_of

QUANTIFIERS = ("exists", "forall")
MAXIMA = ("max", "lex_max")
MINIMA = ("min", "lex_min")
STATISTICS = ("average", "variance", "stddev", "median")


class LocalName(NamedTuple):
    name: str  # "" if the model gives none
    labels: tuple[str, ...]  # an enum's labels, in the order of the local's values
    boolean: bool
    helper: bool = False  # the compiler introduced it, so its level is none of the model's


class Strategy(NamedTuple):
    """One int_search or bool_search."""

    nodes: tuple[Node, ...]
    variable_choice: str
    value_choice: str


class Body(NamedTuple):
    inputs: tuple[Node, ...]
    locals: tuple[Node, ...]
    names: tuple[LocalName, ...]
    constraint: Node
    terms: tuple[Node, ...]
    weight: Node | None
    search: tuple[Strategy, ...]

    def roots(self) -> list[Node]:
        searched = [node for strategy in self.search for node in strategy.nodes]
        return [self.constraint, *self.terms, *([self.weight] if self.weight else []), *searched]


class Level:
    """The outputs of a forall are those of "a counterexample exists".

    Where an aggregator is undefined, its first output is `undefined`: just above the terms' range
    for a minimum, and just below for the others. Further outputs are then their lower bounds.
    """

    def __init__(self, number: int, kind: str, body: Body, goal: Node) -> None:
        self.number = number
        self.kind = kind  # as in ncp.mzn, without "ncp_" and "_float"
        self.body = body
        self.goal = goal  # what the search solves: the constraint, and a quantifier's term
        self.nodes = reachable([goal, *body.roots()])
        self.calls = [node for node in self.nodes if node.operation == op.CALL]
        # The nodes of this level and of the largest chain of levels below it.
        self.chain_size: int = len(self.nodes) + max(
            [call.data[0].chain_size for call in self.calls], default=0
        )
        self.space = min(math.prod(map(size_of, body.locals)), UNBOUNDED)
        self.unconstrained = body.constraint.lower == 1
        # The weights' sum as an exact fraction, if it is the same for all inputs.
        self.total_weight = (
            total_weight(body.locals, body.weight)
            if kind in STATISTICS and self.unconstrained
            else None
        )
        self.ranges = self._ranges()
        self.undefined: Number | None = None
        if self._may_be_undefined():
            lower, upper = self.ranges[0]
            if kind in MINIMA:
                upper = self.undefined = _next_to(upper, 1)
            else:
                lower = self.undefined = _next_to(lower, -1)
            self.ranges[0] = lower, upper

    @property
    def optimising(self) -> bool:
        return self.kind in QUANTIFIERS + MAXIMA + MINIMA

    @property
    def floating(self) -> bool:
        return type(self.ranges[0][0]) is float

    def _may_be_undefined(self) -> bool:
        if self.kind in STATISTICS:
            weighty = self.body.weight is None or self.body.weight.lower > 0
            known = self.total_weight is not None and self.total_weight[0] > 0
            return not (self.unconstrained and (weighty or known))
        return self.kind in MAXIMA + MINIMA and not self.unconstrained

    def _ranges(self) -> list[tuple[Number, Number]]:
        kind, terms = self.kind, self.body.terms
        if kind in QUANTIFIERS:
            return [(self.goal.lower, self.goal.upper)]
        fewest = self.space if self.unconstrained else 0
        if kind == "count":
            return [(fewest if fewest < UNBOUNDED else 1, self.space)]
        lower, upper = terms[0].lower, terms[0].upper
        if kind == "sum":
            ends = [bound * count for bound in (lower, upper) for count in (fewest, self.space)]
            if self.space == UNBOUNDED:  # saturated, so no lower bound on the size
                ends.append(lower * 0)
            return [self._fitted(min(ends), max(ends))]
        if kind == "product":
            base = max(-lower, upper, 1)
            most = UNBOUNDED if type(base) is int else math.inf
            if base == 1 or self.space * math.log2(base) < 250:
                most = base**self.space if base > 1 else 1
            return [self._fitted(0 if lower >= 0 else -most, most)]
        if kind in ("variance", "stddev"):
            half = saturate((upper - lower) / 2)
            return [(0.0, saturate(half * half) if kind == "variance" else half)]
        return [(term.lower, term.upper) for term in terms]

    def _fitted(self, lower: Number, upper: Number) -> tuple[Number, Number]:
        if self.body.terms[0].floating:
            return saturate(float(lower)), saturate(float(upper))
        return lower, upper


def _next_to(value: Number, direction: int) -> Number:
    return (
        math.nextafter(value, direction * math.inf) if type(value) is float else value + direction
    )
