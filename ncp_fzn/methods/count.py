"""Counting by components or by a sweep, for large counts, sums and averages."""

from __future__ import annotations

from functools import partial

from ncp_fzn.aggregators.average import Average
from ncp_fzn.ir.level import Body, Level, space_of
from ncp_fzn.ir.nodes import Call, Global, Node
from ncp_fzn.methods.assembly import Assembly
from ncp_fzn.methods.plan import Context, Method, Plan, Request
from ncp_fzn.rewrites.merge_blocks import MergeBlocks, record_merge
from ncp_fzn.rewrites.problem import Fate, Problem
from ncp_fzn.rewrites.split_averages import SplitAverages, splits
from ncp_fzn.search.cdcl import Search
from ncp_fzn.search.driver import FOREVER
from ncp_fzn.tuning import COUNTED_SPACE, SWEEP_HEAD_START

_BY_COMPONENTS = Fate(
    "counted by components",
    f"it adds up more than {COUNTED_SPACE} assignments, which may fall into independent parts",
)
_SWEPT = Fate("swept", "many assignments of its first locals leave the same state behind")
_EITHER = Fate("swept or counted by components", "both suit it, so they race")
_REACHABILITY = Fate("replaced by reachability", "it only looks for a subgraph")


def _plan(context: Context, request: Request) -> Plan | None:
    level = request.level
    if request.stops_early or not context.options.learn:
        return None
    few = 1 if context.options.eager else COUNTED_SPACE
    if level.space <= few and not level.calls:
        return None
    if level.aggregator.weighted_count(level) is None:
        may_split = splits(level) and SplitAverages.__name__ not in context.pipeline.switched_off
        return context.plan(Request(_as_one_entry(context, level))) if may_split else None
    from ncp_fzn.rewrites.weighted_count import Counting  # few runs get here
    from ncp_fzn.search.portfolio import Portfolio

    counting = Counting(context.builder, level, partial(_expand, context))
    # Where each value of a single local matters, there is nothing to split or to skip.
    plain = len(counting.counted) == 1 and (counting.factors or counting.addends)
    if space_of(counting.counted) <= few or plain:
        return None
    if counting.whole is not None:
        context.pipeline.counted.setdefault("complements", set()).add(level.number)
    for inner in counting.merged:
        record_merge(context.pipeline, inner, level)
    valued = [*counting.factors, *(node for _, node in counting.addends)]
    variables = [*counting.counted, *counting.hidden]
    problem = Problem(level.body.inputs, variables, counting.constraints, valued).with_calls()

    def by_components() -> Search:
        from ncp_fzn.methods.count_components import make_counter  # few runs need it

        assembly = Assembly(context, problem, level)
        search = make_counter(assembly, level, counting)
        context.assembled(assembly, search)
        return search

    if problem.calls or counting.hidden:
        return Plan(_BY_COMPONENTS, problem.calls, by_components)
    from ncp_fzn.methods.count_sweep import SweepPlan

    sweep = SweepPlan(context.builder, level, counting)
    if sweep.code is None:
        return Plan(_BY_COMPONENTS, (), by_components)
    alone = sweep.has_graph or sweep.has_buckets

    def build() -> Portfolio:
        eager = context.options.eager
        head_start = FOREVER if alone else 0 if eager else SWEEP_HEAD_START
        counter = sweep.build(context.shared, eager)
        return Portfolio(counter, by_components, head_start, counter.promise)

    return Plan(_SWEPT if alone else _EITHER, (), build)


def _as_one_entry(context: Context, level: Level) -> Level:
    """A level that only calls this one, so that the rewrites can split the call into sums.

    A caller that is searched has done so itself, but a policy or an equation asks for the whole.
    """
    builder, inputs = context.builder, level.body.inputs
    defined = builder.defined(level, inputs)
    body = Body(inputs, (), (), defined, (builder.call(level, inputs),), None, ())
    return Level(level.number, Average(), body, defined, like=level)


def _expand(context: Context, call: Call, arguments: list[Node]) -> list[Node] | None:
    if any(isinstance(node, Global) for node in call.level.nodes):
        from ncp_fzn.rewrites.connectivity import as_reachability

        if reached := as_reachability(context.builder, call, arguments):
            context.pipeline.record(call.level, _REACHABILITY, "subgraphLevels")
            return [reached]
    return context.pipeline.find(MergeBlocks).expand(call, arguments)


METHOD = Method(
    _plan,
    (
        *("componentSplits", "componentCacheHits", "treeOrders", "complements"),
        *("sweptStates", "bucketHits", "subgraphLevels", "earlyStops"),
    ),
)
