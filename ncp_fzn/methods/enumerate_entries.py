"""Enumeration: find every entry of a level, and hand each to its accumulator."""

from __future__ import annotations

from ncp_fzn.aggregators.average import Average
from ncp_fzn.ir.level import Body, Level
from ncp_fzn.methods.assembly import Assembly, lowered
from ncp_fzn.methods.count import is_large
from ncp_fzn.methods.plan import Context, Member, Method, Request
from ncp_fzn.rewrites.problem import Treatment
from ncp_fzn.rewrites.split_averages import SplitAverages, splits
from ncp_fzn.search.enumeration import EnumerationSearch


def _plan(context: Context, request: Request) -> Member | None:
    level = request.level
    if level.continuous:
        return None
    may_split = SplitAverages.__name__ not in context.pipeline.switched_off and splits(level)
    if may_split and is_large(context, request) and level.aggregator.weighted_count(level) is None:
        level = _as_one_entry(context, level)
    body = level.body
    problem = lowered(context, level, body.valued())

    def build() -> EnumerationSearch:
        assembly = Assembly(context, problem, level)
        parts = assembly.parts(enumerating=True)
        term = parts.valued[0] if body.terms else -1
        weight = parts.valued[-1] if body.weight else -1
        search = EnumerationSearch(parts, level, term, weight)
        context.assembled(assembly, search)
        return search

    reason = "it can stop after a few entries" if request.stops_early else "it needs every entry"
    return Member(Treatment("searched", reason), build, problem.calls)


def _as_one_entry(context: Context, level: Level) -> Level:
    """A level that only calls this one, so that the rewrites can split the call into sums.

    A caller that is searched has done so itself, but a policy or an equation asks for the whole.
    """
    builder, inputs = context.builder, level.body.inputs
    defined = builder.defined(level, inputs)
    body = Body(inputs, (), (), defined, (builder.call(level, inputs),), None, ())
    return Level(level.number, Average(), body, defined, like=level)


METHOD = Method(_plan, splits=True, is_fallback=True)
