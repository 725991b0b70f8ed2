"""The linear form, for optimisers and for the root. Its solvers are loaded only when they start."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache

from ncp_fzn.ir.level import Level, calls_in
from ncp_fzn.ir.nodes import Node, Sum, reachable
from ncp_fzn.linear.master.refusal import Refusal
from ncp_fzn.methods.assembly import is_tiny
from ncp_fzn.methods.charge import loading_seconds
from ncp_fzn.methods.plan import Context, Member, Method, Request, RootRequest
from ncp_fzn.rewrites.problem import Treatment
from ncp_fzn.search.level_solver import LevelSolver
from ncp_fzn.tuning import HIGHS_SLICE_SECONDS, MOST_LINEAR_LEVELS

_NEEDED = Treatment("solved by HiGHS", "it has continuous variables")
_HELPFUL = Treatment("solved by HiGHS", "it has sums, and so may have a linear form")


def _size_if_linear(nodes: Iterable[Node]) -> int:
    """Of the nodes and their levels. It is 0 if they are plainly no case for a linear form."""
    groups = [list(nodes)]
    seen: set[Level] = set()
    for group in groups:
        inner = {call.level for call in calls_in(group)} - seen
        seen |= inner
        groups += [level.nodes for level in inner]
        if len(seen) > MOST_LINEAR_LEVELS:
            return 0
    has_sum = any(isinstance(n, Sum) and len(n.arguments) > 1 for group in groups for n in group)
    return sum(map(len, groups)) * has_sum


def _may_join_search(context: Context) -> bool:
    return context.options.linear and not context.options.check_explanations


def _head_start(context: Context) -> int:
    """The search settles small problems before HiGHS is even loaded."""
    return context.charge.work_for(2 * loading_seconds() + HIGHS_SLICE_SECONDS)


def _plan(context: Context, request: Request) -> Member | None:
    level, size = request.level, 0
    if not level.continuous:
        worthwhile = context.options.forced_linear_method or not is_tiny(level)
        if not (level.aggregator.direction and worthwhile and _may_join_search(context)):
            return None
        if not (size := _size_if_linear(level.nodes)):
            return None

    def build() -> LevelSolver:
        from ncp_fzn.methods.linear_level import LinearLevel

        return LinearLevel(context, request, size)

    if level.continuous:
        return Member(_NEEDED, build, level.calls)
    return Member(_HELPFUL, build, set_up=lambda: _head_start(context))


def _plan_root(context: Context, request: RootRequest) -> Member | None:
    program = request.program
    size = cache(lambda: _size_if_linear(reachable(program.roots())))

    def build() -> LevelSolver:
        from ncp_fzn.methods.linear_root import LinearRoot

        return LinearRoot(context, request, 0 if program.is_continuous() else size())

    if program.is_continuous():
        if not context.options.linear:
            raise Refusal("flag", None)
        return Member(_NEEDED, build)
    # A linear form finds one solution or ever better ones, but cannot list them all.
    forced = context.options.forced_linear_method
    if (
        request.is_listing
        or forced == "levels"
        or not (program.variables and _may_join_search(context))
    ):
        return None
    return Member(_HELPFUL, build, (), lambda: _head_start(context), lambda: bool(forced or size()))


METHOD = Method(
    _plan,
    _plan_root,
    (
        *("highsRuns", "highsProofs", "dualisedLevels", "bendersCuts", "integerCuts"),
        *("looserCuts", "solutionCuts", "greedyCuts", "valueCuts", "vertexRuns"),
    ),
    gives_witness=True,
)
