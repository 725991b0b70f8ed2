"""Levels, their aggregators and the calls of them. Each of the three is defined by the others."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple, final

from ncp_fzn.ir.accumulator import Accumulator
from ncp_fzn.ir.factors import total_weight
from ncp_fzn.ir.keys import encode
from ncp_fzn.ir.nodes import CALL, OUTPUT, Node, Number, Range, Variable, reachable
from ncp_fzn.ir.polarity import DOWN, UP, polarities
from ncp_fzn.ir.rationals import Fraction
from ncp_fzn.limits import UNBOUNDED


class LocalName(NamedTuple):
    """What policies and messages call a local."""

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
    """What an aggregator ranges over, and what each entry is worth."""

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


class TermRule(NamedTuple):
    """What a body's `ncp_term` must be."""

    presence: Literal["required", "optional", "forbidden"] = "required"
    boolean: bool = False
    several: bool = False  # it is a tuple, and so is the result
    weighted: bool = False  # it may have a weight
    floating: bool = False  # an int term is converted, so the aggregator needs no `_float` form
    choice: bool = False  # an `ncp_choice` stands beside it, and gives the result


class Entry(NamedTuple):
    """One assignment of a level's locals, as expressions over its inputs."""

    present: Node  # whether it is in the list
    terms: list[Node]
    weight: Node


class WeightedCount(NamedTuple):
    """A level's result as `scale` times the sum, over its entries, of the product of `factors`."""

    factors: list[Node]
    scale: Fraction


class Aggregation:
    """What an aggregator means; `Aggregator` in builder.py adds the rest.

    It is a frozen value: its class and its parameters identify it, and with a body, a level.
    """

    name: ClassVar[str]  # as in policy files: the MiniZinc name without "ncp_" and "_float"
    term_rule: ClassVar[TermRule]
    # An optimiser's result is that of one best entry: 1 if it is the greatest, -1 if the least.
    direction: ClassVar[int] = 0
    is_quantifier: ClassVar[bool] = False  # any entry will do, and the result says if there is one
    is_extremum: ClassVar[bool] = False  # the outputs are the terms of the best entry...
    is_best_term: ClassVar[bool] = False  # ...and there is just one
    arity: ClassVar[int] = 0  # the floats that the model gives as parameters, such as a share
    ignores_repeats: ClassVar[bool] = False  # listing every entry twice changes nothing
    # For ir/equations.py: the body does not tell the result; the level is a call of an equation.
    opaque: ClassVar[bool] = False
    looks_up: ClassVar[bool] = False

    def __init__(self, *parameters: Hashable) -> None:
        self.parameters = parameters

    def __hash__(self) -> int:
        return hash((type(self), self.parameters))

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other.parameters == self.parameters

    def __str__(self) -> str:
        return " ".join(map(str, (self.name, *self.parameters[: self.arity])))

    # What each aggregator must say.

    def when_empty(self) -> int | None:
        """The value of an empty list, or None if that is undefined."""
        raise NotImplementedError

    def ranges(self, level: Level) -> list[Range]:
        """Bounds on each output, wherever it is defined."""
        raise NotImplementedError

    def accumulator(self, level: Level) -> Accumulator:
        """The aggregator's meaning."""
        raise NotImplementedError

    # What few need to change.

    def may_be_undefined(self, level: Level) -> bool:
        return self.when_empty() is None and not level.has_weighty_entry()

    # What an aggregator may offer, to be solved faster.

    def can_unroll(self, level: Level) -> bool:
        return False

    def is_additive(self) -> bool:
        """Whether the result is a sum over the entries, apart from a final division."""
        return False

    def is_monotone(self) -> bool:
        """Whether it reads every entry, and bounds on their terms bound it once it is unrolled."""
        return self.is_additive()

    def weighted_count(self, level: Level) -> WeightedCount | None:
        return None


class Level:
    """An aggregator as a closed function from its inputs to its outputs.

    The output of a forall is "a counterexample exists".

    Where an aggregator is undefined, its first output is `undefined`: just above the terms' range
    for a minimum, and just below for the others. Further outputs are then their lower bounds.

    A level that is rewritten `like` another keeps the ranges that the callers of that one know.
    """

    def __init__(
        self,
        number: int,
        aggregator: Aggregation,
        body: Body,
        goal: Node,
        like: Level | None = None,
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


@final
class Call(Node):
    """The first output of a level, clamped to `floor..ceiling`."""

    level: Level
    floor: Number
    ceiling: Number

    def __init__(
        self, level: Level, arguments: tuple[Node, ...], floor: Number, ceiling: Number
    ) -> None:
        Node.__init__(self, CALL, arguments, floor, ceiling)
        self.level = level
        self.continuous = self.floating and level.has_continuous_terms
        self.floor = floor
        self.ceiling = ceiling

    def parameters(self) -> object:
        return self.level, self.floor, self.ceiling

    def over(self, arguments: tuple[Node, ...]) -> Node:
        return Call(self.level, arguments, self.floor, self.ceiling)

    def is_clamped(self) -> bool:
        return (self.floor, self.ceiling) != self.level.ranges[0]


@final
class Output(Node):
    """A further output of a level that has several."""

    call: Call
    position: int

    def __init__(self, call: Call, position: int) -> None:
        lower, upper = call.level.ranges[position]
        Node.__init__(self, OUTPUT, (call,), lower, upper)
        self.call = call
        self.position = position

    def parameters(self) -> object:
        return self.position

    def over(self, arguments: tuple[Node, ...]) -> Node:
        call = arguments[0]
        assert isinstance(call, Call)
        return Output(call, self.position)


def calls_in(nodes: Iterable[Node]) -> list[Call]:
    return [node for node in nodes if isinstance(node, Call)]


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
