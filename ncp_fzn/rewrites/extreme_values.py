"""Gives a local only its extreme values, where one of them is always best.

If the constraints and the terms all gain by moving a local one way, it is fixed at that end. If no
constraint reads it, and the term of a max is convex in it (or that of a min concave), it keeps its
two ends.
"""

from __future__ import annotations

from collections.abc import Sequence

from ncp_fzn.ir.builder import Mapping
from ncp_fzn.ir.curvature import Curvature, curvature_of
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Node, Variable, reachable
from ncp_fzn.ir.polarity import DOWN, EITHER, UP, polarities
from ncp_fzn.rewrites.level_pass import PLAIN_OPTIMISERS, LevelDraft, LevelPass
from ncp_fzn.rewrites.problem import Treatment

_TREATMENT = Treatment("kept to extreme values", "its term is monotone or convex in some locals")


class ExtremeValues(LevelPass):
    """Narrows locals to one end of their range, or to both."""

    understood = PLAIN_OPTIMISERS

    def rewrite(self, level: Level) -> LevelDraft | None:
        builder, draft = self.builder, LevelDraft.of(level)
        # Among floats that tie, a better first term can lose on the second.
        if level.floating and len(draft.terms) > 1:
            return None
        open_ = [local for local in draft.locals if draft.terms or not local.boolean]
        if not open_:
            return None
        given = dict.fromkeys(draft.terms, UP if level.aggregator.direction > 0 else DOWN)
        given[draft.goal] = given.get(draft.goal, 0) | UP
        polarity_of = polarities(level.nodes, given)
        mapping: Mapping = {
            local: builder.constant(local.upper if polarity_of[local] == UP else local.lower)
            for local in open_
            if polarity_of.get(local, EITHER) != EITHER
        }
        ends = {
            local: builder.variable(((0, 1),))
            for local in _convex_locals(level, [v for v in open_ if v not in mapping])
        }
        for local, end in ends.items():
            mapping[local] = builder.linear([(local.upper - local.lower, end)], local.lower)
        if not mapping:
            return None
        self.record(level, _TREATMENT)
        draft = draft._replace(locals=[ends.get(local, local) for local in draft.locals])
        return draft.mapped(builder.substitute(level.nodes, mapping))


def _convex_locals(level: Level, locals_: Sequence[Variable]) -> list[Variable]:
    """Those that no constraint reads, and in which the term is best at one end or the other."""
    terms = LevelDraft.of(level).terms
    if len(terms) != 1 or not (locals_ := [local for local in locals_ if local.size() > 2]):
        return []
    constrained = set(reachable([level.goal]))
    free = [local for local in locals_ if local not in constrained]
    bits: dict[Node, int] = {local: 1 << place for place, local in enumerate(free)}
    curvature = curvature_of(terms[0], bits) if free else Curvature()
    good = curvature.reads & ~curvature.failing(level.aggregator.direction)
    return [local for local in free if good & bits[local]]
