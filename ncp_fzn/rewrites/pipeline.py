"""The rewrites that every level goes through before it is solved, in their order."""

from __future__ import annotations

from typing import TypeVar

from ncp_fzn.ir.builder import Builder
from ncp_fzn.options import Options
from ncp_fzn.rewrites.absorb import AbsorbInner
from ncp_fzn.rewrites.break_symmetry import BreakSymmetry
from ncp_fzn.rewrites.clamp import ClampCalls
from ncp_fzn.rewrites.extreme_values import ExtremeValues
from ncp_fzn.rewrites.gather_elements import GatherElements
from ncp_fzn.rewrites.inner_first import InnerFirst
from ncp_fzn.rewrites.merge_blocks import MergeBlocks
from ncp_fzn.rewrites.problem import Pass, Problem, Rewriter
from ncp_fzn.rewrites.root_groups import SplitRoot
from ncp_fzn.rewrites.simplify_prefix import SimplifyPrefix
from ncp_fzn.rewrites.specialise import Specialise
from ncp_fzn.rewrites.split_averages import SplitAverages
from ncp_fzn.rewrites.split_independent import SplitIndependent
from ncp_fzn.rewrites.split_wide import SplitWideOperations
from ncp_fzn.rewrites.unread import DropUnread
from ncp_fzn.rewrites.unroll import Unroll

PASSES: tuple[type[Pass], ...] = (
    DropUnread,
    SimplifyPrefix,
    Specialise,
    InnerFirst,
    AbsorbInner,
    MergeBlocks,
    GatherElements,
    ExtremeValues,
    SplitIndependent,
    BreakSymmetry,
    Unroll,
    SplitRoot,
    SplitAverages,
    ClampCalls,
    SplitWideOperations,
)

AnyPass = TypeVar("AnyPass", bound=Pass)


class Pipeline(Rewriter):
    """The passes of one run, and what they have done."""

    def __init__(self, builder: Builder, options: Options) -> None:
        super().__init__(builder, options)
        self._passes = [kind(self) for kind in PASSES]
        self.switched_off = set(filter(None, options.without.split(","))) - {"none"}
        self.used: set[str] = set()  # the passes that changed a problem, and the chosen methods

    def run(self, problem: Problem, without: tuple[type[Pass], ...] = ()) -> Problem:
        for rewrite in self._passes:
            name = type(rewrite).__name__
            if name in self.switched_off or isinstance(rewrite, without):
                continue
            if problem.calls or not rewrite.needs_calls:
                before, problem = problem, rewrite.apply(problem)
                if [*before.conditions, *before.valued] != [*problem.conditions, *problem.valued]:
                    self.used.add(name)
        return problem

    def find(self, kind: type[AnyPass]) -> AnyPass:
        return next(rewrite for rewrite in self._passes if isinstance(rewrite, kind))
