"""Levels evaluated by plain enumeration, with no engine: the reference for --check-explanations."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import product

from ncp_fzn.ir.keys import decode, encode
from ncp_fzn.ir.level import Call, Level, Output
from ncp_fzn.ir.nodes import Input, Node, Number, Variable
from ncp_fzn.ir.operations import compute
from ncp_fzn.limits import ENGINE_LIMIT
from ncp_fzn.native.vector import IntVector

_LONGEST_CHAIN = 2000  # nodes; this bounds the depth of the recursion


class OutOfReach(Exception):
    """The value takes too long to find, or the engine could not hold it."""


class Reference:
    """An evaluator with a budget of steps."""

    def __init__(self, steps: int) -> None:
        self._steps = steps  # for all evaluations together
        self._known: dict[tuple[Level, tuple[Number, ...]], list[Number]] = {}

    def evaluate(self, nodes: Iterable[Node], values: dict[Node, Number]) -> dict[Node, Number]:
        """Extend `values` to those of the nodes, listed arguments first, that follow from them."""
        for node in nodes:
            if node in values or isinstance(node, Variable | Input):
                continue
            self._steps -= 1
            source = node.call if isinstance(node, Output) else node
            if not all(argument in values for argument in source.arguments):
                continue
            arguments = [values[argument] for argument in source.arguments]
            if isinstance(node, Output):
                values[node] = self.outputs(node.call.level, arguments)[node.position]
            elif isinstance(node, Call):
                first = self.outputs(node.level, arguments)[0]
                values[node] = min(max(first, node.lower), node.upper)
            else:
                values[node] = compute(node, arguments)
        return values

    def outputs(self, level: Level, inputs: Sequence[Number]) -> list[Number]:
        key = level, tuple(inputs)
        if key not in self._known:
            if level.aggregator.opaque:
                raise OutOfReach
            if level.space * level.chain_size > self._steps or level.chain_size > _LONGEST_CHAIN:
                raise OutOfReach
            keys = self._enumerate(level, inputs)
            if level.floating:
                keys = [decode(level.body.terms[0], key) for key in keys]
            elif max(map(abs, keys)) > ENGINE_LIMIT:
                raise OutOfReach
            self._known[key] = keys
        return self._known[key]

    def _enumerate(self, level: Level, inputs: Sequence[Number]) -> list[int]:
        body, accumulator = level.body, level.aggregator.accumulator(level)
        for assignment in product(*map(Variable.values, body.locals)):
            given = dict(zip((*body.inputs, *body.locals), (*inputs, *assignment), strict=True))
            values = self.evaluate(level.nodes, given)
            if values[level.goal]:
                if any(term.wide and abs(values[term]) > ENGINE_LIMIT for term in body.terms):
                    raise OutOfReach
                terms = IntVector([encode(values[term]) for term in body.terms])
                accumulator.take(terms, values[body.weight] if body.weight else 1.0)
        return level.output_keys(accumulator.result())
