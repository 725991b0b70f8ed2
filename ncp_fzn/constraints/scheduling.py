"""cumulative and disjunctive: tasks that share a resource."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, combinations, pairwise

from ncp_fzn.encoding.encoder import Encoder
from ncp_fzn.encoding.global_constraint import GlobalConstraint
from ncp_fzn.encoding.variables import negated
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import Node
from ncp_fzn.limits import ENGINE_LIMIT
from ncp_fzn.propagators.timetable import Timetable
from ncp_fzn.tuning import LARGEST_DECOMPOSITION

_MOST_ORDERED_TASKS = 120  # more tasks than this get no literal per pair


def _may_overflow(arguments: Sequence[Node]) -> bool:
    return bool(sum(max(-node.lower, node.upper) for node in arguments) > ENGINE_LIMIT // 8)


class Cumulative(GlobalConstraint):
    """The arguments are start, duration and height of each task in turn, then the capacity."""

    def holds(self, values: Sequence[int]) -> bool:
        changes = []
        for start, duration, height in zip(values[:-1:3], values[1::3], values[2::3], strict=True):
            if duration < 0 or height < 0:
                return False
            changes += [(start, height), (start + duration, -height)]
        return max(accumulate(change for _, change in sorted(changes))) <= values[-1]

    def monotonicity(self, position: int, arity: int) -> int:
        return int(position == arity - 1)

    def post(self, encoder: Encoder, arguments: Sequence[Node]) -> None:
        if _may_overflow(arguments):
            encoder.require(self._at_each_start(encoder.builder, arguments))
            return
        views = list(map(encoder.view, arguments))
        for view in (*views[1::3], *views[2::3], views[-1]):
            encoder.add_clause([(view, 0)])
        upper = encoder.engine.upper
        used = [at for at in range(0, len(views) - 1, 3) if upper(views[at + 1]) > 0]
        used = [at for at in used if upper(views[at + 2]) > 0]
        starts, durations, heights = ([views[at + field] for at in used] for field in range(3))
        encoder.engine.add_propagator(Timetable(starts, durations, heights, views[-1]))

    def decompose(self, builder: Builder, arguments: Sequence[Node]) -> Node | None:
        if len(arguments) ** 2 > 2 * LARGEST_DECOMPOSITION:
            return None
        return self._at_each_start(builder, arguments)

    def _at_each_start(self, builder: Builder, arguments: Sequence[Node]) -> Node:
        starts, durations, heights = arguments[:-1:3], arguments[1::3], arguments[2::3]
        parts = [builder.at_least(node, 0) for node in (*durations, *heights)]
        for time in starts:
            terms = [(-1, arguments[-1])]
            for start, duration, height in zip(starts, durations, heights, strict=True):
                ended = _ends_by(builder, start, duration, time)
                running = [builder.less_or_equal(start, time), builder.negation(ended)]
                terms.append((1, builder.times(builder.conjunction(running), height)))
            parts.append(builder.sum_at_most(terms, 0))
        return builder.conjunction(parts)


class Disjunctive(GlobalConstraint):
    """The arguments are start and duration of each task in turn.

    If it is `strict`, even a task of duration 0 cannot lie inside another.
    """

    def __init__(self, strict: bool) -> None:
        super().__init__(strict)
        self._strict = strict

    def holds(self, values: Sequence[int]) -> bool:
        tasks = sorted(zip(values[::2], values[1::2], strict=True))
        tasks = [task for task in tasks if self._strict or task[1]]
        return all(duration >= 0 for _, duration in tasks) and all(
            sum(task) <= following[0] for task, following in pairwise(tasks)
        )

    def post(self, encoder: Encoder, arguments: Sequence[Node]) -> None:
        builder = encoder.builder
        tasks = list(zip(arguments[::2], arguments[1::2], strict=True))
        for _, duration in tasks:
            encoder.require(builder.at_least(duration, 0))
        if _may_overflow(arguments):
            encoder.require(self._pairwise(builder, arguments))
            return
        views = {node: encoder.view(node) for node in arguments}
        lasting = [encoder.engine.lower(views[duration]) > 0 for _, duration in tasks]
        if len(tasks) > _MOST_ORDERED_TASKS and (all(lasting) or not self._strict):
            flat = [node for task in tasks for node in (*task, builder.true)]
            Cumulative().post(encoder, [*flat, builder.true])
            return
        branchable = encoder.after_calls.isdisjoint(arguments)
        for one, other in combinations(range(len(tasks)), 2):
            if lasting[one] and lasting[other]:
                pair = [views[node] for node in (*tasks[one], *tasks[other])]
                _post_order(encoder, branchable, *pair)
            else:
                encoder.require(self._apart(builder, *tasks[one], *tasks[other]))

    def decompose(self, builder: Builder, arguments: Sequence[Node]) -> Node | None:
        if len(arguments) ** 2 > 2 * LARGEST_DECOMPOSITION:
            return None
        return self._pairwise(builder, arguments)

    def _pairwise(self, builder: Builder, arguments: Sequence[Node]) -> Node:
        tasks = list(zip(arguments[::2], arguments[1::2], strict=True))
        parts = [builder.at_least(duration, 0) for _, duration in tasks]
        parts += [self._apart(builder, *one, *other) for one, other in combinations(tasks, 2)]
        return builder.conjunction(parts)

    def _apart(
        self, builder: Builder, start: Node, duration: Node, other: Node, other_duration: Node
    ) -> Node:
        ways = [
            _ends_by(builder, start, duration, other),
            _ends_by(builder, other, other_duration, start),
        ]
        if not self._strict:
            ways += [builder.at_most(duration, 0), builder.at_most(other_duration, 0)]
        return builder.disjunction(ways)


def _ends_by(builder: Builder, start: Node, duration: Node, time: Node) -> Node:
    return builder.sum_at_most([(1, start), (1, duration), (-1, time)], 0)


def _post_order(
    encoder: Encoder, branchable: bool, start: int, duration: int, other: int, other_duration: int
) -> None:
    """One literal tells which of two tasks that take time comes first."""
    engine = encoder.engine
    if engine.upper(start) + engine.upper(duration) <= engine.lower(other):
        return
    if engine.upper(other) + engine.upper(other_duration) <= engine.lower(start):
        return
    before = encoder.new_boolean(branchable)
    encoder.post_at_most([(1, start), (1, duration), (-1, other)], 0, before)
    encoder.post_at_most([(1, other), (1, other_duration), (-1, start)], 0, negated(before))


def cumulative(
    builder: Builder, starts: list[Node], durations: list[Node], heights: list[Node], capacity: Node
) -> Node:
    flat = [node for task in zip(starts, durations, heights, strict=True) for node in task]
    return builder.global_constraint(Cumulative(), [*flat, capacity]) if flat else builder.true


def disjunctive(
    builder: Builder, starts: list[Node], durations: list[Node], strict: bool = False
) -> Node:
    flat = [node for task in zip(starts, durations, strict=True) for node in task]
    return builder.global_constraint(Disjunctive(strict), flat)


def disjunctive_strict(builder: Builder, starts: list[Node], durations: list[Node]) -> Node:
    return disjunctive(builder, starts, durations, strict=True)
