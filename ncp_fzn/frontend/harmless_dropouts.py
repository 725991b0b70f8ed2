"""The levels in which an entry that drops out cannot improve the objective."""

from __future__ import annotations

from ncp_fzn.aggregators.sum import Total
from ncp_fzn.ir.level import Call, Level
from ncp_fzn.ir.nodes import reachable
from ncp_fzn.ir.polarity import DOWN, UP, polarities
from ncp_fzn.ir.program import Program


def sums_that_only_lose(program: Program) -> set[Level]:
    """Sums in the objective for which no term is worse than none, such as a revenue."""
    if program.objective is None:
        return set()
    given = dict.fromkeys(program.restrictions, 0) | dict.fromkeys(program.constraints, UP)
    given[program.objective] = given.get(program.objective, 0) | (
        UP if program.maximising else DOWN
    )
    wanted: dict[Level, int] = {}
    for node, polarity in polarities(reachable(list(given)), given).items():
        if isinstance(node, Call) and type(node.level.aggregator) is Total:
            wanted[node.level] = wanted.get(node.level, 0) | polarity
    return {
        level
        for level, polarity in wanted.items()
        if (polarity == UP and level.body.terms[0].lower >= 0)
        or (polarity == DOWN and level.body.terms[0].upper <= 0)
    }
