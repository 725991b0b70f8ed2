"""Quantified Boolean formulas and stochastic SAT: a chain of levels that is solved as clauses."""

from __future__ import annotations

from ncp_fzn.ir.level import Level
from ncp_fzn.methods.plan import Context, Method, Plan, Request
from ncp_fzn.rewrites.merge_blocks import MergeBlocks
from ncp_fzn.rewrites.problem import Fate
from ncp_fzn.rewrites.simplify_prefix import SimplifyPrefix
from ncp_fzn.search.level_solver import LevelSolver

_FATE = Fate("solved as a formula", "it and the levels within it are logic over many Booleans")


def _plan(context: Context, request: Request) -> Plan | None:
    level = request.level
    chain = context.pipeline.find(SimplifyPrefix).closed_chain(level)
    if chain is None:
        return None
    if all(link.aggregator.is_additive() for link in chain.levels) and _is_count(context, level):
        return None
    for inner in chain.levels[1:]:
        fate = Fate(f"part of the formula of level {level.number + 1}", _FATE.reason)
        context.pipeline.record(inner, fate)

    def build() -> LevelSolver:
        from ncp_fzn.methods.formula_solver import FormulaSolver  # few runs need it

        return FormulaSolver(context, level, chain)

    return Plan(_FATE, (), build)


def _is_count(context: Context, level: Level) -> bool:
    """Whether exact counting has the advantage.

    It can take a complement without cancellation, and a sweep keeps only the value of a gate, where
    clauses would keep its inputs.
    """
    from ncp_fzn.methods.count_sweep import SweepPlan
    from ncp_fzn.rewrites.weighted_count import Counting

    counting = Counting(context.builder, level, context.pipeline.find(MergeBlocks).expand)
    if counting.whole is not None:
        return True
    return SweepPlan(context.builder, level, counting).code is not None


METHOD = Method(
    _plan,
    (
        *("simplifiedLevels", "pureLiterals", "blockedClauses", "definitions"),
        *("eliminatedVariables", "independentLiterals", "expandedVariables", "cutoffs"),
    ),
)
