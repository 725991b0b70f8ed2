"""Makes the locals of a min into variables of a level that wants it small, and likewise for a max.

`min over x of (f(x) + min over y of g(x, y))` is one min over x and y. That pays where the inner
level reads so much of the outer one that its memo would never answer.
"""

from __future__ import annotations

from collections.abc import Sequence

from ncp_fzn.aggregators.extremum import Max, Min
from ncp_fzn.ir.level import Call, Level
from ncp_fzn.ir.nodes import Node, Ratio, Restriction, Variable
from ncp_fzn.ir.polarity import DOWN, UP, polarities
from ncp_fzn.rewrites.level_pass import OPTIMISERS, PLAIN, LevelDraft, LevelPass, Replacement
from ncp_fzn.rewrites.merge_blocks import record_merge
from ncp_fzn.rewrites.problem import Problem, Rewriter, Treatment
from ncp_fzn.rewrites.unroll import Unroll
from ncp_fzn.tuning import MANY_INPUTS, MERGED_NODES

_INTO_ROOT = Treatment("merged into the root", "the objective pulls the same way")
_ABSORBABLE = PLAIN.plus(Min, Max)


class AbsorbInner(LevelPass):
    """Merges a level into a caller that pulls the same way."""

    understood = PLAIN.plus(*OPTIMISERS)

    def apply(self, problem: Problem) -> Problem:
        problem = super().apply(problem)
        return self._into_root(problem) if problem.aim else problem

    def rewrite(self, level: Level) -> LevelDraft | None:
        draft = LevelDraft.of(level)
        host = Problem.of(level, draft.terms)
        if not (call := _absorbable(host, draft.terms, level.aggregator.direction)):
            return None
        if not self.may_rewrite(call.level):
            return None
        record_merge(self.rewriter, call.level, level)
        extensive_form = _Opener(self.rewriter)
        host = extensive_form.replace_calls(host, {call})
        return LevelDraft(
            [*draft.locals, *extensive_form.variables], host.conditions[0], host.valued
        )

    def _into_root(self, root: Problem) -> Problem:
        """Each solution must show the call's true value, so the call stays.

        The root gets variables for its locals from a witness (methods/relax.py), which needs a
        level of ints. So a float level is opened here, if that leaves an exact fraction.
        """
        assert root.aim is not None
        call = _absorbable(root, [root.valued[root.aim.position]], root.aim.direction)
        if call is None or not call.floating or not self.may_rewrite(call.level):
            return root
        level = call.level
        inner = Unroll(self.rewriter).apply(Problem.of(level, level.body.terms))
        if inner.calls or not isinstance(inner.valued[0], Ratio):
            return root
        self.record(level, _INTO_ROOT)
        self._rewritten[level] = self.derive(
            level, LevelDraft(level.body.locals, inner.conditions[0], inner.valued)
        )
        return self.replace_calls(root, {call})


class _Opener(LevelPass):
    """Replaces a call by its level's body, over new variables."""

    def __init__(self, rewriter: Rewriter) -> None:
        super().__init__(rewriter)
        self.variables: list[Variable] = []

    def replace(self, call: Call, arguments: list[Node]) -> Replacement:
        level = call.level
        self.variables = [self.builder.variable(local.domain) for local in level.body.locals]
        copy = self.builder.instantiate(level, arguments, self.variables)
        return Replacement(copy[level.goal], [copy[level.body.terms[0]]])


def _absorbable(host: Problem, terms: Sequence[Node], direction: int) -> Call | None:
    """The host's one call, if the host only ever gains from a better solution of it.

    Several calls are better left apart: each is solved alone, where one search would combine them.
    """
    calls = [c for c in host.calls if c.level.aggregator.direction]
    if len(calls) != 1:
        return None
    (call,) = calls
    level, own = call.level, {*host.inputs, *host.variables}
    forgetful = len(call.arguments) >= MANY_INPUTS or own.issubset(call.arguments)
    if not forgetful or len(level.nodes) > MERGED_NODES or not _ABSORBABLE.has_call(call):
        return None
    given = dict.fromkeys(terms, UP if direction > 0 else DOWN)
    given |= {node: given.get(node, 0) | UP for node in host.conditions}
    given |= {node: given.get(node, 0) for node in host.valued if isinstance(node, Restriction)}
    improving = UP if level.aggregator.direction > 0 else DOWN
    return call if polarities(host.nodes(), given).get(call) == improving else None
