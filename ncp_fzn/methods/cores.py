"""The implicit hitting set method, for a root whose objective counts Booleans."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

from ncp_fzn.methods.plan import Context, Member, Method, RootRequest
from ncp_fzn.rewrites.problem import Treatment
from ncp_fzn.search.level_solver import LevelSolver
from ncp_fzn.tuning import CORE_SET_UP

if TYPE_CHECKING:
    from ncp_fzn.methods.soft_literals import SoftLiterals

_TREATMENT = Treatment(
    "bounded by cores", "it pays for each of its Booleans that an aggregator needs"
)


def _plan_root(context: Context, request: RootRequest) -> Member | None:
    program, options = request.program, context.options
    if not (program.nested and program.objective and options.learn) or options.check_explanations:
        return None
    if program.is_continuous():
        return None

    @cache
    def soft() -> SoftLiterals | None:
        from ncp_fzn.methods.soft_literals import find_soft_literals  # short runs do without it

        return find_soft_literals(program)

    def build() -> LevelSolver:
        from ncp_fzn.methods.core_search import CoreSearch

        literals = soft()
        assert literals is not None
        return CoreSearch(context, request, literals)

    return Member(_TREATMENT, build, (), lambda: CORE_SET_UP, lambda: soft() is not None)


METHOD = Method(plan_root=_plan_root, statistics=("cores",))
