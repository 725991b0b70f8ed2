"""arg_min and arg_max: the choice that is made at the best term."""

from __future__ import annotations

from collections.abc import Callable
from itertools import accumulate
from typing import NamedTuple

from ncp_fzn.aggregators.extremum import Extremum
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.level import Body, Level, Output, TermRule
from ncp_fzn.ir.nodes import Function, Node, Ratio

_BASE = 1 << 28  # two ints below this never tie as floats


class _Form(NamedTuple):
    """How a level holds a value of the model. With two zeros, it holds it as it is."""

    digits: int  # an int, as so many floats
    divisor: int  # a float, as its numerator over this


class ArgExtremum(Extremum):
    """A lexicographic min or max of the term and then the choice.

    A maximum negates the choice, so that ties go to the least one there too. A level's terms are
    all ints or all floats, and ints are searched much faster. So simple fractions become their
    numerators, if that leaves no float. Otherwise each int is written as its digits in `_BASE`,
    most significant first, because large ints that differ would tie as floats.
    """

    term_rule = TermRule(choice=True)

    def __init__(self, *forms: _Form) -> None:
        """One for the term, and one for each value of the choice."""
        super().__init__(*forms)
        self._forms = forms
        self._starts = [0, *accumulate(form.digits or 1 for form in forms)]

    def level(self, builder: Builder, body: Body) -> Level:
        whole = all(not term.floating or _is_short_fraction(term) for term in body.terms)
        terms, forms = [], []
        for place, term in enumerate(body.terms):
            divisor = 0
            if whole and isinstance(term, Ratio):
                divisor, term = term.divisor, term.numerator
            turned = self._turned(builder, term, place)
            digits = [] if whole or term.floating else _digits_of(builder, turned)
            terms += digits or [turned]
            forms.append(_Form(len(digits), divisor))
        return builder.level(type(self)(*forms), body._replace(terms=tuple(terms)))

    def value(self, builder: Builder, output: Callable[[int], Node], position: int) -> Node:
        return self.written(builder, output, position + 1)

    def written(self, builder: Builder, output: Callable[[int], Node], place: int) -> Node:
        """As the model writes it: the term at place 0, and the choice's values after that."""
        start, (count, divisor) = self._starts[place], self._forms[place]
        digits = [builder.function("round", [output(start + at)]) for at in range(count)][::-1]
        parts = [(_BASE**power, digit) for power, digit in enumerate(digits)]
        node = self._turned(builder, builder.linear(parts) if count else output(start), place)
        return builder.ratio(node, divisor) if divisor else node

    def _turned(self, builder: Builder, node: Node, place: int) -> Node:
        if place == 0 or self.direction < 0:
            return node
        return builder.float_sum([(-1.0, node)]) if node.floating else builder.linear([(-1, node)])


class ArgMin(ArgExtremum):
    """The choice at the least term."""

    name = "arg_min"
    direction = -1


class ArgMax(ArgExtremum):
    """The choice at the greatest term."""

    name = "arg_max"
    direction = 1


def is_whole_choice(node: Node) -> bool:
    """Whether it rounds a digit of a choice, which is whole already, and so equals its argument."""
    digit = node.arguments[0] if isinstance(node, Function) and node.name == "round" else None
    if not isinstance(digit, Output) or not isinstance(digit.call.level.aggregator, ArgExtremum):
        return False
    term = digit.call.level.body.terms[digit.position]
    return isinstance(term, Ratio) and term.divisor == 1


def _is_short_fraction(node: Node) -> bool:
    """Whether its values tie only if their numerators are equal."""
    return isinstance(node, Ratio) and max(-node.numerator.lower, node.numerator.upper) < _BASE


def _digits_of(builder: Builder, node: Node) -> list[Node]:
    """Each has the sign of the int, so their lexicographic order is the order of the ints."""
    base, digits = builder.constant(_BASE), []
    while max(-node.lower, node.upper) >= _BASE:
        digits.append(builder.remainder(node, base))
        node = builder.quotient(node, base)
    return [builder.to_float(digit) for digit in (node, *digits[::-1])]
