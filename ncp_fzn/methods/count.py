"""Counting by components, for large counts, sums and averages."""

from __future__ import annotations

from ncp_fzn.ir.level import space_of
from ncp_fzn.methods.assembly import Assembly
from ncp_fzn.methods.plan import Context, Method, Plan, Request
from ncp_fzn.rewrites.merge_blocks import MergeBlocks, record_merge
from ncp_fzn.rewrites.problem import Fate, Problem
from ncp_fzn.rewrites.weighted_count import Counting
from ncp_fzn.search.cdcl import Search
from ncp_fzn.tuning import COUNTED_SPACE

_FATE = Fate(
    "counted by components",
    f"it adds up more than {COUNTED_SPACE} assignments, which may fall into independent parts",
)


def _plan(context: Context, request: Request) -> Plan | None:
    level = request.level
    if request.stops_early or not context.options.learn:
        return None
    if level.space <= COUNTED_SPACE and not level.calls:
        return None
    if level.aggregator.weighted_count(level) is None:
        return None
    counting = Counting(context.builder, level, context.pipeline.find(MergeBlocks).expand)
    # Where each value of a single local matters, there is nothing to split or to skip.
    plain = len(counting.counted) == 1 and (counting.factors or counting.addends)
    if space_of(counting.counted) <= COUNTED_SPACE or plain:
        return None
    for inner in counting.merged:
        record_merge(context.pipeline, inner, level)
    valued = [*counting.factors, *(node for _, node in counting.addends)]
    variables = [*counting.counted, *counting.hidden]
    problem = Problem(level.body.inputs, variables, counting.constraints, valued).with_calls()

    def build() -> Search:
        from ncp_fzn.methods.count_components import make_counter  # few runs need it

        assembly = Assembly(context, problem, level)
        search = make_counter(assembly, level, counting)
        context.assembled(assembly, search)
        return search

    return Plan(_FATE, problem.calls, build)


METHOD = Method(_plan, ("componentSplits", "componentCacheHits", "earlyStops"))
