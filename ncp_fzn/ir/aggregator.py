"""What every aggregator provides. The aggregators themselves are in aggregators/."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple

from ncp_fzn.ir.nodes import Node, Number

if TYPE_CHECKING:
    from ncp_fzn.ir.accumulator import Accumulator
    from ncp_fzn.ir.builder import Builder
    from ncp_fzn.ir.level import Body, Level
    from ncp_fzn.ir.rationals import Fraction

Range = tuple[Number, Number]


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


class Aggregator:
    """A frozen value: its class and its parameters identify it, and with a body, a level."""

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

    def level(self, builder: Builder, body: Body) -> Level:
        """The level for a body as the model writes it. Its terms end with its choice, if any."""
        return builder.level(self, body)

    def goal(self, builder: Builder, body: Body) -> Node:
        """The condition that makes an assignment of the locals an entry."""
        return body.constraint

    def value(self, builder: Builder, output: Callable[[int], Node], position: int) -> Node:
        """A value of the MiniZinc expression, from the level's output at each position."""
        return output(position)

    def float_form(self, builder: Builder, level: Level) -> Level | None:
        """For an int level: one that gives its result as a float, if only rounding is lost."""
        return None

    def may_be_undefined(self, level: Level) -> bool:
        return self.when_empty() is None and not level.has_weighty_entry()

    def defined(self, builder: Builder, level: Level, arguments: Sequence[Node]) -> Node:
        """Whether a level that may be undefined is defined for these inputs."""
        assert level.undefined is not None
        at_most = builder.float_at_most if level.floating else builder.at_most
        call = builder.call(level, arguments)
        if self.direction < 0:
            return at_most(call, level.body.terms[0].upper)
        return builder.negation(at_most(call, level.undefined))

    # What an aggregator may offer, to be solved faster.

    def can_unroll(self, level: Level) -> bool:
        return False

    def unroll(self, builder: Builder, level: Level, entries: list[Entry]) -> list[Node]:
        """The outputs as expressions over all entries, if `can_unroll`."""
        raise NotImplementedError

    def is_additive(self) -> bool:
        """Whether the result is a sum over the entries, apart from a final division."""
        return False

    def is_monotone(self) -> bool:
        """Whether it reads every entry, and bounds on their terms bound it once it is unrolled."""
        return self.is_additive()

    def weighted_count(self, level: Level) -> WeightedCount | None:
        return None
