"""How a sweep reads a global constraint, or any operation that has no instruction of its own."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

from ncp_fzn.constraints.reachable import Reachable
from ncp_fzn.counting import connectivity as frontier
from ncp_fzn.counting.sweep_machine import ACCEPTED, OPENING, REJECTED, Transducer
from ncp_fzn.ir.keys import decode, encode
from ncp_fzn.ir.nodes import Constant, Global, Node
from ncp_fzn.ir.operations import compute
from ncp_fzn.ir.relation import Reading
from ncp_fzn.tuning import STATES_PER_FRONTIER_NODE

_WORDS_PER_STATE = 48  # a tuple or a set of some values, and its place in a dict


class Stages(NamedTuple):
    """A transducer, and the size of its state after each argument."""

    transducer: Transducer
    bits: Sequence[float] | None = None  # per stage: the logarithm of its number of states


class _Interning(Transducer):
    """Gives numbers to states that are Python values."""

    def __init__(self, opening: Hashable, step: Callable[[int, Any, int], Hashable]) -> None:
        """`step` gives an int for a result, which ends the reading."""
        self._opening = opening
        self._step = step
        self.forget()

    def forget(self) -> None:
        self._states = [self._opening]
        self._numbers = {self._opening: OPENING}

    def words(self) -> int:
        return _WORDS_PER_STATE * len(self._states)

    def step(self, stage: int, state: int, value: int) -> int:
        found = self._step(stage, self._states[state - OPENING], value)
        if isinstance(found, int):
            return found
        if found not in self._numbers:
            self._numbers[found] = OPENING + len(self._states)
            self._states.append(found)
        return self._numbers[found]


def stages_of(node: Node, order: Sequence[Node]) -> Stages | None:
    """`order` has the node's distinct arguments, without the constants. None if it is too wide."""
    if isinstance(node, Global) and isinstance(node.relation, Reachable):
        return _connectivity(node.relation, node.arguments, order)
    if isinstance(node, Global) and (reading := node.relation.reading()):
        return _reader(reading, node.arguments, order)

    def collect(stage: int, keys: tuple[int, ...], key: int) -> Hashable:
        if stage + 1 < len(order):
            return (*keys, key)
        values = dict(zip(order, map(decode, order, (*keys, key)), strict=True))
        return encode(compute(node, [values.get(a, a.lower) for a in node.arguments]))

    return Stages(_Interning((), collect))


def _positions(arguments: Sequence[Node], order: Sequence[Node]) -> list[list[int]]:
    """Those of each stage's argument, and then those of the constants."""
    stages = {argument: stage for stage, argument in enumerate(order)}
    positions: list[list[int]] = [[] for _ in range(len(order) + 1)]
    for position, argument in enumerate(arguments):
        positions[stages.get(argument, -1)].append(position)
    return positions


def _reader(reading: Reading, arguments: Sequence[Node], order: Sequence[Node]) -> Stages:
    *positions, constants = _positions(arguments, order)

    def step(stage: int, state: Hashable, value: int) -> Hashable:
        known = [(position, arguments[position].lower) for position in constants if stage == 0]
        for position, read in [*known, *((position, value) for position in positions[stage])]:
            state = reading.step(state, position, read)
            if state is None:
                return REJECTED
        return ACCEPTED if stage + 1 == len(order) else state

    values = max(node.upper for node in arguments) - min(node.lower for node in arguments) + 1
    bits = [math.log2(reading.states(stage + 1, values)) for stage in range(len(order))]
    return Stages(_Interning(reading.opening, step), bits)


def _connectivity(
    relation: Reachable, arguments: Sequence[Node], order: Sequence[Node]
) -> Stages | None:
    size = relation.size
    *positions, constants = _positions(arguments, order)

    def event(position: int) -> tuple[int, int, int, bool]:
        varies = not isinstance(arguments[position], Constant)
        if position >= 2 * size:
            return frontier.EDGE, *relation.edges[position - 2 * size], varies
        kind = frontier.ROOT if position < size else frontier.CHOSEN
        return kind, position % size, position % size, varies

    stages = [list(map(event, own)) for own in positions]
    # What is always so is stated when its node is met, which keeps that out of earlier states.
    met = {n: stage for stage in reversed(range(len(order))) for e in stages[stage] for n in e[1:3]}
    for position in constants:
        if arguments[position].lower:
            fact = event(position)
            stages[max(met.get(fact[1], 0), met.get(fact[2], 0))].append(fact)
    last = {node: stage for stage, own in enumerate(stages) for e in own for node in e[1:3]}
    last_of_kind = {e[0]: stage for stage, own in enumerate(stages) for e in own}
    slots: dict[int, int] = {}
    free = list(reversed(range(frontier.MOST_SLOTS)))
    events, bits, used = [], [], 0
    for stage, own in enumerate(stages):
        nodes = dict.fromkeys(node for e in own for node in e[1:3])
        if len(nodes.keys() - slots.keys()) > len(free):
            return None
        slots |= {node: free.pop() for node in nodes if node not in slots}
        used = max(used, len(slots))
        row = [x for kind, a, b, varies in own for x in (kind, slots[a], slots[b], varies)]
        for node in nodes:
            if last[node] == stage:
                free.append(slots.pop(node))
                row += frontier.LEAVE, free[-1], 0, 0
        if stage >= last_of_kind.get(frontier.ROOT, 0):
            row += frontier.NO_MORE_ROOTS, 0, 0, 0
        if stage >= last_of_kind.get(frontier.CHOSEN, 0):
            row += frontier.NO_MORE_CHOSEN, 0, 0, 0
        events.append(row)
        bits.append(len(slots) * math.log2(STATES_PER_FRONTIER_NODE))
    return Stages(frontier.FrontierTransducer(used, events), bits)
