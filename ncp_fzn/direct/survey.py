"""What has to be known of a group of levels before any of them is compiled."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ncp_fzn.aggregators.extremum import Max, Min
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.equations import Definition, definition_of, levels_below
from ncp_fzn.ir.intervals import range_from
from ncp_fzn.ir.level import Call, Level
from ncp_fzn.ir.nodes import Node, Range, Select, Sum, dependents
from ncp_fzn.limits import ENGINE_LIMIT

_EXACT_ROUNDS = 8  # after these, a bound that still moves is given up (widening)
_LARGEST_OFFSET = 1 << 40  # moving a window by this much cannot overflow


class Route(NamedTuple):
    """How a term follows a call: as `sign * call + constant + sum(offsets)`, or not at all."""

    sign: int
    constant: int
    offsets: tuple[tuple[int, Node], ...]


def routes(term: Node, may_pass: Callable[[Node], bool]) -> Iterator[tuple[Call, Route]]:
    """The calls to which a window on the term can be passed on, through nodes that `may_pass`."""
    pending = [(term, Route(1, 0, ()))]
    seen = set()
    while pending:
        node, route = pending.pop()
        if node in seen or not may_pass(node):
            continue
        seen.add(node)
        if isinstance(node, Call):
            yield node, route
        elif isinstance(node, Select):
            pending += [(option, route) for option in node.options()]
        elif node.operation in (op.MAXIMUM, op.MINIMUM):
            pending += [(argument, route) for argument in node.arguments]
        elif isinstance(node, Sum):
            inner = [pair for pair in node.terms() if may_pass(pair[1])]
            if len(inner) != 1 or abs(inner[0][0]) != 1:
                continue
            rest = [
                (route.sign * c, other) for c, other in node.terms() if other is not inner[0][1]
            ]
            constant = route.constant + route.sign * node.constant
            route = Route(route.sign * inner[0][0], constant, (*route.offsets, *rest))
            size = sum(abs(c) * max(-other.lower, other.upper) for c, other in route.offsets)
            if size + abs(constant) < _LARGEST_OFFSET:
                pending.append((inner[0][1], route))


class Survey:
    """The bounds of levels, and which of them are games."""

    def __init__(self) -> None:
        self.sites: Counter[Level] = Counter()  # how many nodes call each level
        self._bounds: dict[Level, Range | None] = {}  # None while no value is known to occur
        # The ways in which the choices at and below a level pull its value: 1 is up, -1 down.
        self._pulls: dict[Level, set[int]] = {}

    def add(self, top: Level) -> None:
        if top in self._bounds:
            return
        levels = levels_below(top, self._bounds)
        for level in levels:
            self.sites.update(call.level for call in level.calls)
            self._bounds[level] = None
            self._pulls[level] = set()
        rounds = 0
        while sum(self._update(level, rounds >= _EXACT_ROUNDS) for level in levels):
            rounds += 1
            if not top.reads_equations:  # there is no cycle
                break

    def bounds(self, level: Level) -> Range:
        """On the first output, where it is defined."""
        return self._bounds.get(level) or _stated_bounds(level)

    def has_window(self, level: Level) -> bool:
        return len(self._pulls.get(level, ())) == 2

    def is_game(self, level: Level) -> bool:
        """Whether it chooses a move, to which another choice replies."""
        if not level.aggregator.is_quantifier:
            return self.has_window(level)
        replies = [call.level for call in level.calls]
        for definition in filter(None, map(definition_of, list(replies))):
            replies += [call.level for call in definition.calls if definition.aggregator.opaque]
        return any(reply.aggregator.is_quantifier for reply in replies)

    def _update(self, level: Level, widen: bool) -> bool:
        """Returns whether anything has changed."""
        old, pulls = self._bounds[level], self._pulls[level]
        count = len(pulls)
        definition = definition_of(level)
        new: Range | None = _stated_bounds(level)
        if definition is not level:
            new = self._bounds[definition] if definition else None
            pulls.update(self._pulls[definition] if definition else ())
        elif isinstance(level.aggregator, Min | Max | Definition) and not level.floating:
            reading = dependents(level.nodes, op.CALL)
            new = self._term_bounds(level, reading)
            pulls.update([level.aggregator.direction] if level.aggregator.direction else [])
            for call, route in routes(level.body.terms[0], reading.__contains__):
                pulls.update([route.sign * pull for pull in self._pulls[call.level]])
        if old and new:
            lower = old[0] if new[0] >= old[0] else -ENGINE_LIMIT if widen else new[0]
            upper = old[1] if new[1] <= old[1] else ENGINE_LIMIT if widen else new[1]
            new = lower, upper
        self._bounds[level] = new
        return new != old or len(pulls) > count

    def _term_bounds(self, level: Level, reading: set[Node]) -> Range | None:
        found: dict[Node, Range | None] = {}
        for node in level.nodes:
            bounds: Range | None = (node.lower, node.upper)
            if node in reading and not node.floating:
                bounds = self._node_bounds(node, [found[argument] for argument in node.arguments])
            found[node] = bounds
        bounds = found[level.body.terms[0]]
        return bounds and (max(bounds[0], -ENGINE_LIMIT), min(bounds[1], ENGINE_LIMIT))

    def _node_bounds(self, node: Node, arguments: list[Range | None]) -> Range | None:
        if isinstance(node, Call) and not node.is_clamped():
            return self._bounds[node.level]
        if isinstance(node, Select):
            return _hull(filter(None, arguments[1:]))
        known = list(filter(None, arguments))
        if node.operation not in (op.LINEAR, op.MAXIMUM, op.MINIMUM):
            return node.lower, node.upper
        return range_from(node, known) if len(known) == len(arguments) else None


def _stated_bounds(level: Level) -> Range:
    if level.aggregator.is_best_term:
        return level.body.terms[0].lower, level.body.terms[0].upper
    return level.ranges[0]


def _hull(all_bounds: Iterable[Range]) -> Range | None:
    ends = [end for bounds in all_bounds for end in bounds]
    return (min(ends), max(ends)) if ends else None
