"""Equations, which only direct evaluation solves."""

from __future__ import annotations

from ncp_fzn.ir.equations import Sealed, levels_below
from ncp_fzn.ir.level import Level
from ncp_fzn.methods.direct import Evaluators, is_left
from ncp_fzn.methods.plan import Context, Member, Method, Request
from ncp_fzn.rewrites.problem import Treatment
from ncp_fzn.search.level_solver import LevelSolver

_READING = Treatment("evaluated directly", "it reads an equation")
_SMALL = Treatment("evaluated directly", "it is small, and within an equation")


def _plan(context: Context, request: Request) -> Member | None:
    level = request.level
    if not isinstance(level.aggregator, Sealed):
        return None
    direct = [inner for inner in levels_below(level.aggregator.inner) if not is_left(inner)]
    for inner in direct:
        context.pipeline.record(inner, _READING if inner.reads_equations else _SMALL)

    def solver_of(inner: Level) -> LevelSolver:
        return context.solver(Request(inner))

    def build() -> LevelSolver:
        from ncp_fzn.direct.sealed import SealedSolver  # few runs need it

        evaluator = context.kept(Evaluators).for_equations
        return SealedSolver(level, context.shared, evaluator, solver_of)

    left = [call for inner in direct for call in inner.calls if is_left(call.level)]
    return Member(_READING, build, left)


METHOD = Method(_plan, statistics=("states",), is_exclusive=True)
