"""Weighted model counting, for large counts, sums and averages: by a sweep, and by components."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from ncp_fzn.ir.level import Call, space_of
from ncp_fzn.ir.nodes import Global, Node
from ncp_fzn.methods.assembly import Assembly
from ncp_fzn.methods.plan import NEVER, Context, Member, Method, Request
from ncp_fzn.rewrites.merge_blocks import MergeBlocks, record_merge
from ncp_fzn.rewrites.problem import Problem, Treatment
from ncp_fzn.search.cdcl import Search
from ncp_fzn.tuning import COUNTED_SPACE, SWEEP_HEAD_START

if TYPE_CHECKING:
    from ncp_fzn.counting.sweep_plan import SweepPlan
    from ncp_fzn.rewrites.weighted_count import Counting

_BY_COMPONENTS = Treatment(
    "counted by components",
    f"it adds up more than {COUNTED_SPACE} assignments, which may fall into independent parts",
)
_SWEPT = Treatment("swept", "many assignments of its first locals leave the same state behind")
_REACHABILITY = Treatment("replaced by reachability", "it only looks for a subgraph")


class _Analysis(NamedTuple):
    """What both methods need to know of a level."""

    counting: Counting
    problem: Problem
    sweep: SweepPlan | None


def is_large(context: Context, request: Request) -> bool:
    """Whether its entries may be too many to enumerate."""
    if request.stops_early or not context.options.learn:
        return False
    return request.level.space > _few(context) or bool(request.level.calls)


def _few(context: Context) -> int:
    return 1 if context.options.eager else COUNTED_SPACE


def _analyse(context: Context, request: Request) -> _Analysis | None:
    level = request.level
    if not is_large(context, request) or level.aggregator.weighted_count(level) is None:
        return None
    from ncp_fzn.rewrites.weighted_count import Counting  # few runs get here

    counting = Counting(context.builder, level, partial(_expand, context))
    # Where each value of a single local matters, there is nothing to split or to skip.
    plain = len(counting.counted) == 1 and (counting.factors or counting.addends)
    if space_of(counting.counted) <= _few(context) or plain:
        return None
    if counting.whole is not None:
        context.pipeline.counted.setdefault("complements", set()).add(level.number)
    for inner in counting.merged:
        record_merge(context.pipeline, inner, level)
    valued = [*counting.factors, *(node for _, node in counting.addends)]
    variables = [*counting.counted, *counting.hidden]
    problem = Problem(level.body.inputs, variables, counting.constraints, valued).with_calls()
    if problem.calls or counting.hidden:
        return _Analysis(counting, problem, None)
    from ncp_fzn.counting.sweep_plan import SweepPlan

    sweep = SweepPlan(context.builder, level, counting)
    return _Analysis(counting, problem, sweep if sweep.code else None)


def _plan_sweep(context: Context, request: Request) -> Member | None:
    analysis = context.kept(_analyse, request)
    if analysis is None or analysis.sweep is None:
        return None
    return Member(_SWEPT, partial(analysis.sweep.build, context.shared, context.options.eager))


def _plan_components(context: Context, request: Request) -> Member | None:
    analysis, level = context.kept(_analyse, request), request.level
    if analysis is None:
        return None
    counting, problem, sweep = analysis

    def build() -> Search:
        from ncp_fzn.methods.component_search import make_counter  # few runs need it

        assembly = Assembly(context, problem, level)
        search = make_counter(assembly, level, counting)
        context.assembled(assembly, search)
        return search

    set_up = 0 if context.options.eager or sweep is None else SWEEP_HEAD_START
    if sweep is not None and (sweep.has_graph or sweep.has_buckets):
        set_up = NEVER
    return Member(_BY_COMPONENTS, build, problem.calls, lambda: set_up)


def _expand(context: Context, call: Call, arguments: list[Node]) -> list[Node] | None:
    if any(isinstance(node, Global) for node in call.level.nodes):
        from ncp_fzn.rewrites.connectivity import as_reachability

        if reached := as_reachability(context.builder, call, arguments):
            context.pipeline.record(call.level, _REACHABILITY, "subgraphLevels")
            return [reached]
    return context.pipeline.find(MergeBlocks).expand(call, arguments)


SWEEP = Method(_plan_sweep, statistics=("sweptStates", "bucketHits", "earlyStops"))
COMPONENTS = Method(
    _plan_components,
    statistics=(
        *("componentSplits", "componentCacheHits", "treeOrders", "complements", "subgraphLevels"),
    ),
    splits=True,
)
