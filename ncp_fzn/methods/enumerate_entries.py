"""Enumeration: find every entry of a level, and hand each to its accumulator."""

from __future__ import annotations

from ncp_fzn.methods.assembly import Assembly, lowered
from ncp_fzn.methods.plan import Context, Method, Plan, Request
from ncp_fzn.rewrites.problem import Fate
from ncp_fzn.search.enumeration import EnumerationSearch


def _plan(context: Context, request: Request) -> Plan:
    level, body = request.level, request.level.body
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
    return Plan(Fate("searched", reason), problem.calls, build)


METHOD = Method(_plan)
