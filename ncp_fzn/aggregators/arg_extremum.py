"""arg_min and arg_max: the choice that is made at the best term."""

from __future__ import annotations

from collections.abc import Callable
from itertools import accumulate

from ncp_fzn.aggregators.extremum import Extremum
from ncp_fzn.ir.aggregator import TermRule
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.level import Body, Level
from ncp_fzn.ir.nodes import Function, Node, Output, Ratio

_BASE = 1 << 28  # two ints below this never tie as floats


class ArgExtremum(Extremum):
    """A lexicographic min or max of the term and then the choice.

    A maximum negates the choice, so that ties go to the least one there too. A level's terms are
    all ints or all floats. Among floats an int is written as its digits in `_BASE`, most
    significant first, because large ints that differ would tie within the tolerance.
    """

    term_rule = TermRule(choice=True)

    def __init__(self, *digits: int) -> None:
        """For the term and each value of the choice: its number of digits, or 0 if it has none."""
        super().__init__(*digits)
        self._digits = digits
        self._starts = [0, *accumulate(count or 1 for count in digits)]

    def level(self, builder: Builder, body: Body) -> Level:
        floating = any(term.floating for term in body.terms)
        terms, counts = [], []
        for place, term in enumerate(body.terms):
            turned = self._turned(builder, term, place)
            digits = _digits_of(builder, turned) if floating and not term.floating else []
            terms += digits or [turned]
            counts.append(len(digits))
        return builder.level(type(self)(*counts), body._replace(terms=tuple(terms)))

    def value(self, builder: Builder, output: Callable[[int], Node], position: int) -> Node:
        return self.written(builder, output, position + 1)

    def written(self, builder: Builder, output: Callable[[int], Node], place: int) -> Node:
        """As the model writes it: the term at place 0, and the choice's values after that."""
        start, count = self._starts[place], self._digits[place]
        if not count:
            return self._turned(builder, output(start), place)
        digits = [builder.function("round", [output(start + at)]) for at in range(count)]
        whole = builder.linear([(_BASE**power, digit) for power, digit in enumerate(digits[::-1])])
        return self._turned(builder, whole, place)

    def _turned(self, builder: Builder, node: Node, place: int) -> Node:
        if place == 0 or self.direction < 0:
            return node
        return builder.float_sum([(-1.0, node)]) if node.floating else builder.linear([(-1, node)])


class ArgMin(ArgExtremum):
    name = "arg_min"
    direction = -1


class ArgMax(ArgExtremum):
    name = "arg_max"
    direction = 1


def is_whole_choice(node: Node) -> bool:
    """Whether it rounds a digit of a choice, which is whole already, and so equals its argument."""
    digit = node.arguments[0] if isinstance(node, Function) and node.name == "round" else None
    if not isinstance(digit, Output) or not isinstance(digit.call.level.aggregator, ArgExtremum):
        return False
    term = digit.call.level.body.terms[digit.position]
    return isinstance(term, Ratio) and term.divisor == 1


def _digits_of(builder: Builder, node: Node) -> list[Node]:
    """Each has the sign of the int, so their lexicographic order is the order of the ints."""
    base, digits = builder.constant(_BASE), []
    while max(-node.lower, node.upper) >= _BASE:
        digits.append(builder.remainder(node, base))
        node = builder.quotient(node, base)
    return [builder.to_float(digit) for digit in (node, *digits[::-1])]
