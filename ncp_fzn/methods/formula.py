"""Quantified Boolean formulas and stochastic SAT: a chain of levels that is solved as clauses."""

from __future__ import annotations

from ncp_fzn.methods.plan import Context, Method, Plan, Request
from ncp_fzn.rewrites.problem import Fate
from ncp_fzn.rewrites.simplify_prefix import SimplifyPrefix
from ncp_fzn.search.level_solver import LevelSolver

_FATE = Fate("solved as a formula", "it and the levels within it are logic over many Booleans")


def _plan(context: Context, request: Request) -> Plan | None:
    level = request.level
    chain = context.pipeline.find(SimplifyPrefix).closed_chain(level)
    if chain is None:
        return None
    for inner in chain.levels[1:]:
        fate = Fate(f"part of the formula of level {level.number + 1}", _FATE.reason)
        context.pipeline.record(inner, fate)

    def build() -> LevelSolver:
        from ncp_fzn.methods.formula_solver import FormulaSolver  # few runs need it

        return FormulaSolver(context, level, chain)

    return Plan(_FATE, (), build)


METHOD = Method(
    _plan,
    (
        *("simplifiedLevels", "pureLiterals", "blockedClauses", "definitions"),
        *("eliminatedVariables", "independentLiterals", "expandedVariables", "cutoffs"),
    ),
)
