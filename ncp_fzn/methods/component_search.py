"""Sets up counting by components for one level."""

from __future__ import annotations

from collections.abc import Sequence

from ncp_fzn.counting.bounds import Remainders, Span
from ncp_fzn.counting.components import DESCENDING, HIDDEN, REQUIRED, VALUED, Component
from ncp_fzn.counting.model_counter import CountingRules, Frame, ModelCounter
from ncp_fzn.counting.weights import Scale, ScaledTotal, rises_with
from ncp_fzn.encoding.evaluated import exact_value
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Node, Range
from ncp_fzn.methods.assembly import Assembly
from ncp_fzn.rewrites.weighted_count import Counting
from ncp_fzn.tuning import FAILURES_BEFORE_LEARNING, PROGRESS_DEPTH, STEPS_PER_SLICE


def make_counter(assembly: Assembly, level: Level, counting: Counting) -> ModelCounter:
    parts = assembly.parts(enumerating=True, in_order=True)
    scale = Scale(level, counting)
    remainders = Remainders(counting, scale)
    # Without a table a local's holes are unseen, so it must be branched on until it is fixed.
    holed = [
        local
        for local, view in zip(counting.counted, assembly.locals, strict=False)
        if len(local.domain) > 1 and not parts.engine.has_table(view)
    ]
    roles = [(gate, REQUIRED) for gate in parts.goals]
    roles += [(gate, VALUED) for gate in (*parts.valued, *assembly.gates(holed))]
    roles += [(gate, HIDDEN) for gate in assembly.gates(counting.hidden)]
    # Taking the heavier branch first narrows the bounds sooner.
    descending = remainders.prefers_high_values()
    roles += [(gate, DESCENDING) for gate in assembly.gates(descending)]
    nodes = {gate: node for node, gate in parts.circuit.offsets.items()}
    rules = CountingRules(
        roles,
        lambda gate, key: scale.worth(nodes[gate], exact_value(nodes[gate], key)),
        lambda: ScaledTotal(scale),
        rises_with(level, counting),
        _FrameBounds(remainders, nodes, descending).bounds,
        2 if assembly.context.options.eager else STEPS_PER_SLICE,
        0 if assembly.context.options.eager else FAILURES_BEFORE_LEARNING,
    )
    return ModelCounter(parts, rules)


class _FrameBounds:
    """Bounds on a count, from the branches that its search has yet to finish."""

    def __init__(
        self, remainders: Remainders, nodes: dict[int, Node], descending: Sequence[Node]
    ) -> None:
        self._remainders = remainders
        self._nodes = nodes
        self._descending = set(descending)

    def bounds(self, frames: list[Frame], last_is_new: bool) -> Range:
        """The whole is `done + scale * rest`, where the rest is the part that a frame counts."""
        done, scale = Span.exactly(0, 0), Span.exactly(1, 0)
        ranges: dict[Node, Range] = {}  # what the branches under way leave of their locals
        for depth, frame in enumerate(frames):
            is_last = depth + 1 == len(frames)
            if frame.component.hidden and depth:  # it counts as 0 or 1
                return self._remainders.value(done.plus(scale.times(Span((0, 1), (0, 0)))))
            own = Span.exactly(frame.total_weight, frame.total_moment)
            if depth:
                own = own.plus(self._later_branches(frame, ranges))
            done = done.plus(scale.times(own))
            if depth == PROGRESS_DEPTH or (is_last and last_is_new):
                scale = scale.times(self._span(frame.component, ranges))
                break
            scale = scale.times(Span.exactly(frame.weight, frame.moment))
            for part in frame.parts[frame.next_part :]:
                scale = scale.times(self._span(part, ranges))
        return self._remainders.value(done.plus(scale))

    def _later_branches(self, frame: Frame, ranges: dict[Node, Range]) -> Span:
        """Also confines the frame's local to the branch under way."""
        local = self._nodes[frame.component.local]
        low, high = ranges.get(local, (local.lower, local.upper))
        now, later = (frame.first_value, frame.next_value - 1), (frame.next_value, high)
        if local in self._descending:
            now, later = (-now[1], -now[0]), (low, -frame.next_value)
        ranges[local] = later
        span = self._span(frame.component, ranges)
        ranges[local] = now
        return span

    def _span(self, part: Component, ranges: dict[Node, Range]) -> Span:
        return self._remainders.of(map(self._nodes.__getitem__, part.gates.to_list()), ranges)
