"""Levels evaluated by plain enumeration, with no engine: the reference for --check-explanations."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import product

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.level import MAXIMA, MINIMA, QUANTIFIERS, Level
from ncp_fzn.ir.nodes import Node, Number, values_of
from ncp_fzn.ir.operations import compute


class OutOfReach(Exception):
    """The value takes too long to find, or does not exist."""


class Reference:
    def __init__(self, steps: int) -> None:
        self._steps = steps  # for all evaluations together
        self._known: dict[tuple[Level, tuple[Number, ...]], list[Number]] = {}

    def evaluate(self, nodes: Iterable[Node], values: dict[Node, Number]) -> dict[Node, Number]:
        """Extend `values` to those of the nodes, listed arguments first, that follow from them."""
        for node in nodes:
            if node in values or node.operation in (op.VARIABLE, op.INPUT):
                continue
            self._steps -= 1
            source = node.arguments[0] if node.operation == op.OUTPUT else node
            if not all(argument in values for argument in source.arguments):
                continue
            arguments = [values[argument] for argument in source.arguments]
            if node.operation == op.OUTPUT:
                values[node] = self.outputs(source.data[0], arguments)[node.data]
            elif node.operation == op.CALL:
                values[node] = min(
                    max(self.outputs(node.data[0], arguments)[0], node.lower), node.upper
                )
            else:
                values[node] = compute(node, arguments)
        return values

    def outputs(self, level: Level, inputs: Sequence[Number]) -> list[Number]:
        key = level, tuple(inputs)
        if key not in self._known:
            if level.space * level.chain_size > self._steps or level.chain_size > 2000:
                raise OutOfReach
            body, entries = level.body, []
            for assignment in product(*map(values_of, body.locals)):
                given = dict(zip((*body.inputs, *body.locals), (*inputs, *assignment), strict=True))
                values = self.evaluate(level.nodes, given)
                if values[level.goal]:
                    weight = values[body.weight] if body.weight else 1
                    entries.append(([values[term] for term in body.terms], weight))
            self._known[key] = _aggregate(level, entries)
        return self._known[key]


def _aggregate(level: Level, entries: list[tuple[list[Number], Number]]) -> list[Number]:
    kind = level.kind
    if kind in (*QUANTIFIERS, "count"):
        return [len(entries) if kind == "count" else int(bool(entries))]
    if any(weight < 0 for _, weight in entries):
        raise OutOfReach
    values = [terms[0] for terms, _ in entries]
    if kind in ("sum", "product"):
        return [type(level.ranges[0][0])(sum(values) if kind == "sum" else math.prod(values))]
    total = sum(weight for _, weight in entries)
    if not total:
        return [level.undefined, *(lower for lower, _ in level.ranges[1:])]
    if kind in MAXIMA + MINIMA:
        return (max if kind in MAXIMA else min)(terms for terms, _ in entries)
    if kind == "median":
        values.sort()
        return [(values[len(values) // 2] + values[(len(values) - 1) // 2]) / 2]
    origin = min(terms[0] for terms, weight in entries if weight)
    mean = sum((terms[0] - origin) * weight for terms, weight in entries) / total
    variance = sum((terms[0] - origin - mean) ** 2 * weight for terms, weight in entries) / total
    result = {"average": origin + mean, "variance": variance, "stddev": math.sqrt(variance)}[kind]
    return [min(result, level.ranges[0][1])]
