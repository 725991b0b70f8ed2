"""Quantified Boolean formulas and stochastic SAT: a chain of levels that is solved as clauses."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from ncp_fzn.ir.level import Level
from ncp_fzn.methods.plan import Context, Member, Method, Request
from ncp_fzn.rewrites.merge_blocks import MergeBlocks
from ncp_fzn.rewrites.problem import Treatment
from ncp_fzn.rewrites.simplify_prefix import SimplifyPrefix
from ncp_fzn.search.level_solver import LevelSolver
from ncp_fzn.tuning import EXPANSION_SET_UP, EXPANSION_SET_UP_PER_LITERAL

if TYPE_CHECKING:
    from ncp_fzn.rewrites.chain import Chain

_TREATMENT = Treatment(
    "solved as a formula", "it and the levels within it are logic over many Booleans"
)
_EXPANDED = Treatment("expanded", "its clauses may hold in every case")


def _chain(context: Context, level: Level) -> Chain | None:
    chain = context.pipeline.find(SimplifyPrefix).closed_chain(level)
    if chain is None:
        return None
    if all(link.aggregator.is_additive() for link in chain.levels) and _is_count(context, level):
        return None
    for inner in chain.levels[1:]:
        treatment = Treatment(f"part of the formula of level {level.number + 1}", _TREATMENT.reason)
        context.pipeline.record(inner, treatment)
    return chain


def _build(context: Context, level: Level, chain: Chain, expands: bool) -> LevelSolver:
    from ncp_fzn.methods import formula_solver as solvers  # few runs need it

    kind = solvers.ExpansionSolver if expands else solvers.FormulaSolver
    return kind(context, level, chain, context.kept(solvers.simplified_search, chain))


def _plan(context: Context, request: Request) -> Member | None:
    chain = context.kept(_chain, request.level)
    if chain is None:
        return None
    return Member(_TREATMENT, partial(_build, context, request.level, chain, False))


def _plan_expansion(context: Context, request: Request) -> Member | None:
    if (chain := context.kept(_chain, request.level)) is None:
        return None

    def set_up() -> int:
        work = EXPANSION_SET_UP + EXPANSION_SET_UP_PER_LITERAL * chain.formula.size
        return 0 if context.options.eager else work

    return Member(_EXPANDED, partial(_build, context, request.level, chain, True), (), set_up)


def _is_count(context: Context, level: Level) -> bool:
    """Whether exact counting has the advantage.

    It can take a complement without cancellation, and a sweep keeps only the value of a gate, where
    clauses would keep its inputs.
    """
    from ncp_fzn.counting.sweep_plan import SweepPlan
    from ncp_fzn.rewrites.weighted_count import Counting

    counting = Counting(context.builder, level, context.pipeline.find(MergeBlocks).expand)
    if counting.whole is not None:
        return True
    return SweepPlan(context.builder, level, counting).code is not None


METHOD = Method(
    _plan,
    statistics=(
        *("simplifiedLevels", "pureLiterals", "blockedClauses", "definitions"),
        *("eliminatedVariables", "independentLiterals", "expandedVariables", "cutoffs"),
    ),
)
EXPANSION = Method(_plan_expansion, is_exclusive=True)
