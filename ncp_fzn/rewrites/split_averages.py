"""Turns a large average whose total weight varies into two sums, which can be counted."""

from __future__ import annotations

from ncp_fzn.aggregators.average import Average, weighted_mean
from ncp_fzn.aggregators.sum import Total
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Call, Node
from ncp_fzn.limits import TRUSTED
from ncp_fzn.rewrites.problem import Fate, Pass, Problem
from ncp_fzn.tuning import COUNTED_SPACE


class SplitAverages(Pass):
    def apply(self, problem: Problem) -> Problem:
        if self.rewriter.options.learn and any(_is_large(call.level) for call in problem.calls):
            return self.rewriter.expand_calls(problem, self._expand)
        return problem

    def _expand(self, call: Call, arguments: list[Node]) -> list[Node] | None:
        builder, level, body = self.builder, call.level, call.level.body
        if not _is_large(level):
            return None
        weight = body.weight or builder.constant(1.0)
        sums = [
            builder.level(Total(), body._replace(terms=(term,), weight=None))
            for term in (builder.float_times(weight, body.terms[0]), weight)
        ]
        method = f"divided into two sums (levels {sums[0].number + 1} and {sums[1].number + 1})"
        self.rewriter.record(level, Fate(method, "it is large, and its total weight varies"))
        # The total is found first, so that bounds on the other sum are bounds on the average.
        total, moment = (builder.call(part, arguments) for part in reversed(sums))
        return [weighted_mean(builder, level, moment, total)]


def _is_large(level: Level) -> bool:
    if not isinstance(level.aggregator, Average) or level.may_have_negative_weight():
        return False
    large = COUNTED_SPACE < level.space < TRUSTED * TRUSTED // 64  # the space is not saturated
    return large and level.aggregator.weighted_count(level) is None
