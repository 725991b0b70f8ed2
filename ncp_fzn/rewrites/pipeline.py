"""What a level's engine will really hold: its body after fusing, unrolling and clamping."""

from __future__ import annotations

from collections.abc import Sequence

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder, Mapping
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Node, reachable
from ncp_fzn.rewrites.clamp import clamp_calls
from ncp_fzn.rewrites.merge_blocks import Fusion
from ncp_fzn.rewrites.unroll import Unroller, weighted_mean
from ncp_fzn.rewrites.weighted_count import is_countable

TINY_SPACE = 4096  # with at most two locals, such a level is searched without nogoods
COUNTED_SPACE = 512  # a larger count, sum or average goes to the component counter


def is_tiny(level: Level) -> bool:
    return level.space <= TINY_SPACE and len(level.body.locals) <= 2


class Lowering:
    def __init__(self, builder: Builder, unroll_limit: int, learning: bool) -> None:
        self._builder = builder
        self._learning = learning
        self.fusion = Fusion(builder)
        self.unroller = Unroller(builder, unroll_limit)

    def lower(self, valued: Sequence[Node], conditions: Sequence[Node], unroll: bool) -> Mapping:
        """What each of these roots becomes. Of the `valued` ones, more than the truth matters."""
        result = {node: node for node in (*valued, *conditions)}

        def apply(mapping: Mapping | None) -> None:
            if mapping is not None:
                result.update({root: mapping[node] for root, node in result.items()})

        if self._learning:
            apply(self._builder.substitute(reachable(result.values()), {}, self.fusion.expand))
        if unroll:
            apply(self.unroller.unroll(list(result.values())))
        if self._learning:
            apply(self._divide_averages(list(result.values())))
        apply(
            clamp_calls(self._builder, [result[n] for n in valued], [result[n] for n in conditions])
        )
        return result

    def _divide_averages(self, roots: list[Node]) -> Mapping | None:
        """A large average whose total weight varies is two sums, which can be counted."""
        nodes = reachable(roots)
        large = {n for n in nodes if n.operation == op.CALL and _is_large_average(n.data[0])}
        if not large:
            return None
        builder = self._builder

        def expand(call: Node, arguments: list[Node]) -> list[Node] | None:
            if call not in large:
                return None
            body = call.data[0].body
            weight = body.weight or builder.constant(1.0)
            moment, total = (
                builder.call(
                    builder.level("sum", body._replace(terms=(t,), weight=None)), arguments
                )
                for t in (builder.float_times(weight, body.terms[0]), weight)
            )
            return [weighted_mean(builder, call.data[0], moment, total)]

        return builder.substitute(nodes, {}, expand)


def _is_large_average(level: Level) -> bool:
    if level.kind != "average" or is_countable(level) or not COUNTED_SPACE < level.space < 1 << 250:
        return False
    return level.body.weight is None or level.body.weight.lower >= 0
