"""Rewrites the inner levels of an optimiser before its own caller looks at it.

They would be rewritten anyway when it is first solved. Done now, its caller sees the tighter
bounds, and the copies that the caller makes of it are plain expressions.
"""

from __future__ import annotations

from ncp_fzn.ir.fragments import Trait
from ncp_fzn.ir.level import Level
from ncp_fzn.rewrites.extreme_values import ExtremeValues
from ncp_fzn.rewrites.gather_elements import GatherElements
from ncp_fzn.rewrites.level_pass import PLAIN_OPTIMISERS, LevelDraft, LevelPass
from ncp_fzn.rewrites.problem import Problem, Rewriter
from ncp_fzn.rewrites.split_independent import SplitIndependent


class InnerFirst(LevelPass):
    """Applies the other rewrites from the inside out."""

    understood = PLAIN_OPTIMISERS.plus(Trait.SEARCH)

    def __init__(self, rewriter: Rewriter) -> None:
        super().__init__(rewriter)
        self._passes = [
            kind(rewriter) for kind in (GatherElements, ExtremeValues, SplitIndependent)
        ]

    def rewrite(self, level: Level) -> LevelDraft | None:
        if not any(self.is_large(call.level) for call in level.calls):
            return None
        before = after = Problem.of(level, LevelDraft.of(level).terms)
        for rewrite in self._passes:
            after = rewrite.apply(after)
        if after is before:
            return None
        return LevelDraft(level.body.locals, after.conditions[0], after.valued, after.search)
