"""Fragments of the language: what a rewrite or an analysis understands.

A level's *features* are its aggregator's class, the operations of its nodes, the names of its
functions, and its traits. A rewrite lists the features that it is right for, and leaves alone all
that has another. So a new kind of node or aggregator is slow until it is listed, and never wrong.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from enum import Enum, auto
from functools import cache
from itertools import compress
from operator import attrgetter
from weakref import WeakKeyDictionary

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.level import Call, Level, calls_in
from ncp_fzn.ir.nodes import Function, Node


class Trait(Enum):
    """A feature that is neither an operation nor an aggregator."""

    FLOATS = auto()
    WIDE = auto()  # an int that may overflow
    CONTINUOUS_VALUES = auto()  # floats that read a continuous variable, which compare otherwise
    CONTINUOUS_LOCALS = auto()
    # A call that reads an equation, or is sealed. Its nodes do not tell its value, and it must be
    # needed exactly where the model needs it.
    EQUATIONS = auto()
    CLAMPED = auto()  # a call whose value is not quite its level's
    SEVERAL_OUTPUTS = auto()
    WEIGHTS = auto()
    UNDEFINED = auto()  # it may be
    SEARCH = auto()  # an annotation

    __hash__ = object.__hash__  # that of Enum is slow, and a model may have thousands of levels


# Nodes that are a function of their arguments and do nothing else. They may be copied, moved and
# rebuilt over other arguments. A global is one too: its Relation says what more is known of it.
PURE: tuple[Hashable, ...] = (
    *(op.CONSTANT, op.VARIABLE, op.INPUT, op.NOT, op.AND, op.OR, op.AT_MOST, op.EQUALS),
    *(op.FLOAT_AT_MOST, op.GLOBAL, op.LINEAR, op.FLOAT_SUM, op.TIMES, op.MAXIMUM, op.MINIMUM),
    *(op.SELECT, op.QUOTIENT, op.REMAINDER, op.RATIO, op.CALL, op.OUTPUT),
    *("int_pow", "div", "pow", "sqrt", "exp", "ln", "log2", "log10", "floor", "ceil", "round"),
    *("sin", "cos", "tan", "sinh", "cosh", "tanh"),
    *("asin", "acos", "atan", "asinh", "acosh", "atanh", "quantile", "tail_mean"),
)
# With the function that may raise an error, which a copy may do only for values that can occur.
COMPUTABLE = (*PURE, "insist")

_NODE_TRAITS = (Trait.FLOATS, Trait.WIDE, Trait.CONTINUOUS_VALUES)
_kind_of = attrgetter("operation", "floating", "wide", "continuous")
_of_bodies: WeakKeyDictionary[Level, set[Hashable]] = WeakKeyDictionary()


def operation_of(node: Node) -> Hashable:
    """Its operation, or the name of its function."""
    return node.name if isinstance(node, Function) else node.operation


@cache
def _of_kind(operation: int, *flags: bool) -> list[Hashable]:
    return [operation, *compress(_NODE_TRAITS, flags)]


def _of_nodes(nodes: Sequence[Node]) -> set[Hashable]:
    features: set[Hashable] = set()
    for kind in set(map(_kind_of, nodes)):
        features.update(_of_kind(*kind))
    if op.FUNCTION in features:
        features.remove(op.FUNCTION)
        features.update(map(operation_of, nodes))
    for call in calls_in(nodes) if op.CALL in features else ():
        if call.level.reads_equations or call.level.aggregator.opaque:
            features.add(Trait.EQUATIONS)
        if call.is_clamped():
            features.add(Trait.CLAMPED)
    return features


def _of_body(level: Level) -> set[Hashable]:
    features = _of_bodies.get(level)
    if features is None:
        traits = {
            Trait.CONTINUOUS_LOCALS: level.continuous,
            Trait.EQUATIONS: level.aggregator.opaque,
            Trait.SEVERAL_OUTPUTS: len(level.ranges) > 1,
            Trait.WEIGHTS: level.body.weight is not None,
            Trait.UNDEFINED: level.undefined is not None,
            Trait.SEARCH: bool(level.body.search),
        }
        features = _of_bodies[level] = _of_nodes(level.nodes).union(filter(traits.get, traits))
    return features


class Fragment:
    """The expressions and levels that have no features but these."""

    def __init__(self, *features: Hashable) -> None:
        self._features = frozenset[object](features)

    def plus(self, *features: Hashable) -> Fragment:
        return Fragment(*self._features, *features)

    def has_nodes(self, nodes: Sequence[Node]) -> bool:
        return self._features.issuperset(_of_nodes(nodes))

    def has_body(self, level: Level) -> bool:
        """For a user that asks the aggregator itself what may be done with it."""
        return self._features.issuperset(_of_body(level))

    def has_level(self, level: Level) -> bool:
        return type(level.aggregator) in self._features and self.has_body(level)

    def has_call(self, call: Call) -> bool:
        clamp_fits = Trait.CLAMPED in self._features or not call.is_clamped()
        return clamp_fits and self.has_level(call.level)
