"""A level: an aggregator as a closed function from its inputs to its outputs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from ncp_fzn.ir.aggregator import Aggregator, Range
from ncp_fzn.ir.factors import total_weight
from ncp_fzn.ir.keys import encode
from ncp_fzn.ir.nodes import Node, Number, Variable, calls_in, reachable
from ncp_fzn.ir.polarity import DOWN, UP, polarities
from ncp_fzn.ir.rationals import Fraction
from ncp_fzn.limits import UNBOUNDED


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
    locals: tuple[Variable, ...]
    names: tuple[LocalName, ...]
    constraint: Node
    terms: tuple[Node, ...]
    weight: Node | None
    search: tuple[Strategy, ...]

    def valued(self) -> list[Node]:
        """The nodes whose values make up an entry."""
        return [*self.terms, self.weight] if self.weight else list(self.terms)

    def roots(self) -> list[Node]:
        searched = [node for strategy in self.search for node in strategy.nodes]
        return [self.constraint, *self.valued(), *searched]


class Level:
    """The output of a forall is "a counterexample exists".

    Where an aggregator is undefined, its first output is `undefined`: just above the terms' range
    for a minimum, and just below for the others. Further outputs are then their lower bounds.

    A level that is rewritten `like` another keeps the ranges that the callers of that one know.
    """

    def __init__(
        self, number: int, aggregator: Aggregator, body: Body, goal: Node, like: Level | None = None
    ) -> None:
        self.number = number
        self.aggregator = aggregator
        self.body = body
        self.goal = goal  # true for the entries: the constraint, and a quantifier's term
        self.nodes = reachable([goal, *body.roots()])
        self.calls = calls_in(self.nodes)
        # The nodes of this level and of the largest chain of levels below it.
        self.chain_size: int = len(self.nodes) + max(
            [call.level.chain_size for call in self.calls], default=0
        )
        self.reads_equations: bool = aggregator.looks_up or any(
            call.level.reads_equations for call in self.calls
        )
        self.optimised = () if aggregator.is_quantifier else body.terms  # these rank its entries
        self.space = space_of(body.locals)
        self.continuous = any(local.floating for local in body.locals)
        self.has_continuous_terms = any(node.continuous for node in body.valued())
        self.unconstrained = body.constraint.lower == 1
        self.ranges: list[Range] = like.ranges if like else aggregator.ranges(self)
        self.undefined: Number | None = like.undefined if like else None
        if like is None and aggregator.may_be_undefined(self):
            lower, upper = self.ranges[0]
            if aggregator.direction < 0:
                upper = self.undefined = _next_to(upper, 1)
            else:
                lower = self.undefined = _next_to(lower, -1)
            self.ranges[0] = lower, upper
        self.floating = type(self.ranges[0][0]) is float

    @cached_property
    def assignments(self) -> int:
        """The exact number of them, if no local is continuous."""
        return math.prod(map(Variable.size, self.body.locals))

    @cached_property
    def total_weight(self) -> Fraction | None:
        """The sum of the entries' weights, if it is known to be the same for all inputs."""
        return total_weight(self.body.locals, self.body.weight) if self.unconstrained else None

    @cached_property
    def rises_with(self) -> list[bool]:
        """For an optimiser, per input and then for its negation: whether the first output can only
        grow as that does.
        """
        helping, hurting = (UP, DOWN) if self.aggregator.direction > 0 else (DOWN, UP)
        given = dict.fromkeys(
            () if self.aggregator.term_rule.boolean else self.body.terms[:1], helping
        )
        given[self.goal] = given.get(self.goal, 0) | UP
        found = polarities(self.nodes, given)
        return [
            not found.get(node, 0) & side
            for node in self.body.inputs
            for side in (hurting, helping)
        ]

    def may_have_negative_weight(self) -> bool:
        """A negative weight is an error, which only a search through the entries may report."""
        return self.body.weight is not None and bool(self.body.weight.lower < 0)

    def has_weighty_entry(self) -> bool:
        """Whether the list surely has an entry whose weight is above 0."""
        weight = self.body.weight
        if not self.unconstrained or weight is None or weight.lower > 0:
            return bool(self.unconstrained)
        return self.total_weight is not None and self.total_weight[0] > 0

    def defined_keys(self) -> tuple[int, int]:
        """The range of the first output's keys, without the one that means "undefined"."""
        lower, upper = map(encode, self.ranges[0])
        if self.undefined is None:
            return lower, upper
        return (lower, upper - 1) if self.aggregator.direction < 0 else (lower + 1, upper)

    def output_keys(self, result: list[int]) -> list[int]:
        """The outputs for an accumulator's result."""
        if not result:
            return [encode(self.undefined), *(encode(lower) for lower, _ in self.ranges[1:])]
        lower, upper = self.defined_keys()
        return [min(max(result[0], lower), upper), *result[1:]]


def without_undefined(level: Level) -> Level:
    """The same level, for callers that know it to be defined for their inputs."""
    defined = object.__new__(Level)  # the module `copy` is slow to import
    vars(defined).update(vars(level))
    defined.ranges, defined.undefined = level.aggregator.ranges(level), None
    return defined


def space_of(variables: Sequence[Variable]) -> int:
    """The number of assignments, or UNBOUNDED if that is less. As a bound, it is then unknown."""
    space = 1
    for variable in variables:
        space *= variable.size()
        if space >= UNBOUNDED:
            return UNBOUNDED
    return space


def _next_to(value: Number, direction: int) -> Number:
    return (
        math.nextafter(value, direction * math.inf) if type(value) is float else value + direction
    )
