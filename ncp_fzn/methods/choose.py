"""The ways of solving a level. The first that suits a level is taken."""

from __future__ import annotations

from ncp_fzn.methods import continuous, count, enumerate_entries, evaluate, formula, optimise
from ncp_fzn.methods.plan import Context, Method, Plan, Request

METHODS: tuple[Method, ...] = (
    continuous.METHOD,  # no other suits its levels
    formula.METHOD,
    evaluate.METHOD,  # it may compete with the first of the others that suits the level
    optimise.METHOD,
    count.METHOD,
    enumerate_entries.METHOD,  # it suits every level
)


def choose(context: Context, request: Request) -> Plan:
    methods = [method for method in METHODS if method.gives_witness or not request.needs_witness]
    return next(filter(None, (method.plan(context, request) for method in methods)))
