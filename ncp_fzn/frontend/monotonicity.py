"""Finds the inputs and parameters in which a level that reads equations is monotone.

More capacity never raises the least cost, for example. The cost at the greatest capacity then
bounds that at every other, and spares the root most of them.
"""

from __future__ import annotations

from ncp_fzn.aggregators.average import Average
from ncp_fzn.aggregators.extremum import Max, Min
from ncp_fzn.aggregators.quantifier import Exists, Forall
from ncp_fzn.aggregators.sum import Total
from ncp_fzn.ir.equations import Definition, Equation, Lookup, levels_below
from ncp_fzn.ir.level import Call, Level
from ncp_fzn.ir.nodes import Node
from ncp_fzn.ir.polarity import DOWN, EITHER, UP, opposite, passed_down

# The way in which each should go for a level's first output to rise.
Polarities = dict[Node | Equation, int]


def _turned(own: int, wanted: int) -> int:
    return (own if wanted & UP else 0) | (opposite(own) if wanted & DOWN else 0)


def rising_with(top: Level) -> tuple[list[int], dict[Node, int]]:
    """The polarity of each input, and of each parameter. It is 0 for one that has no effect."""
    known: dict[Level, Polarities] = {}
    for level in sorted(levels_below(top), key=lambda level: level.number):  # callees come first
        known[level] = _within(level, known)
    equations: dict[Equation, int] = {}
    parameters: dict[Node, int] = {}
    pending = [(top, UP)]
    while pending:
        level, wanted = pending.pop()
        for equation, own in known[level].items():
            if not isinstance(equation, Equation) or equation.definition is None:
                continue
            if new := _turned(own, wanted) & ~equations.get(equation, 0):
                equations[equation] = equations.get(equation, 0) | new
                definition = equation.definition
                pending.append((definition, new))
                for node, parameter in zip(
                    definition.body.inputs, equation.parameters, strict=True
                ):
                    turned = _turned(known[definition].get(node, 0), new)
                    parameters[parameter] = parameters.get(parameter, 0) | turned
    return [known[top].get(node, 0) for node in top.body.inputs], parameters


def _within(level: Level, known: dict[Level, Polarities]) -> Polarities:
    aggregator, found = level.aggregator, Polarities()

    def add(key: Node | Equation, polarity: int) -> None:
        found[key] = found.get(key, 0) | polarity

    if isinstance(aggregator, Lookup):
        return {aggregator.equation: UP, **dict.fromkeys(level.body.inputs, EITHER)}
    for node, polarity in _of_roots(level):
        add(node, polarity)
    for node in reversed(level.nodes):
        wanted = found.get(node, 0)
        if isinstance(node, Call):
            inner = known[node.level]
            for own_input, argument in zip(node.level.body.inputs, node.arguments, strict=True):
                add(argument, _turned(inner.get(own_input, 0), wanted))
            for equation, own in inner.items():
                if isinstance(equation, Equation):
                    add(equation, _turned(own, wanted))
        elif wanted:
            for at, argument in enumerate(node.arguments):
                add(argument, passed_down(node, at, wanted))
    return found


def _of_roots(level: Level) -> list[tuple[Node, int]]:
    kind, body = type(level.aggregator), level.body
    if kind is Definition:  # its conditions only decide on errors
        return [(body.terms[0], UP)]
    if kind in (Exists, Forall):
        return [(level.goal, UP)]
    if kind in (Min, Max):
        return [(body.terms[0], UP), (level.goal, UP if kind is Max else DOWN)]
    if kind in (Average, Total):
        term, *weight = body.valued()
        return [(term, UP), *((node, EITHER) for node in (level.goal, *weight))]
    return [(node, EITHER) for node in (level.goal, *body.valued(), *body.inputs)]
