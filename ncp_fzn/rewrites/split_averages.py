"""Turns a large average or variance into sums, which can be counted."""

from __future__ import annotations

from ncp_fzn.aggregators.average import Average, weighted_mean
from ncp_fzn.aggregators.spread import StandardDeviation, Variance
from ncp_fzn.aggregators.sum import Total
from ncp_fzn.ir.fragments import COMPUTABLE, Fragment, Trait
from ncp_fzn.ir.level import Call, Level
from ncp_fzn.ir.nodes import Node
from ncp_fzn.rewrites.problem import Pass, Problem, Treatment
from ncp_fzn.tuning import COUNTED_SPACE

# Each part has the same entries, and reads the same nodes for each.
_BODIES = Fragment(
    *COMPUTABLE,
    *(Trait.FLOATS, Trait.WIDE, Trait.CLAMPED, Trait.WEIGHTS, Trait.UNDEFINED, Trait.SEARCH),
)
_AVERAGES = _BODIES.plus(Average, Trait.CONTINUOUS_VALUES)
_SPREADS = _BODIES.plus(Variance, StandardDeviation)


class SplitAverages(Pass):
    """An average whose total weight varies is a quotient of sums. A variance is two averages."""

    def apply(self, problem: Problem) -> Problem:
        if self.rewriter.options.learn and any(splits(call.level) for call in problem.calls):
            return self.rewriter.expand_calls(problem, self._expand)
        return problem

    def _expand(self, call: Call, arguments: list[Node]) -> list[Node] | None:
        if _is_large_spread(call.level):
            return [self._spread(call.level, arguments)]
        return [self._average(call.level, arguments)] if _is_large_average(call.level) else None

    def _average(self, level: Level, arguments: list[Node]) -> Node:
        builder, body = self.builder, level.body
        if not _is_large_average(level):
            return builder.call(level, arguments)
        weight = body.weight or builder.constant(1.0)
        sums = [
            builder.level(Total(), body._replace(terms=(term,), weight=None))
            for term in (builder.float_times(weight, body.terms[0]), weight)
        ]
        self._record(level, "sums", sums, "it is large, and its total weight varies")
        # The total is found first, so that bounds on the other sum are bounds on the average.
        total, moment = (builder.call(part, arguments) for part in reversed(sums))
        return weighted_mean(builder, level, moment, total)

    def _spread(self, level: Level, arguments: list[Node]) -> Node:
        """The mean square distance from the mean. Unlike two moments, that cannot cancel."""
        builder, body = self.builder, level.body
        first = builder.level(Average(), body)
        mean = self._average(first, arguments)
        centre = builder.input(len(arguments), mean.lower, mean.upper)
        distance = builder.float_absolute(builder.float_sum([(1.0, body.terms[0]), (-1.0, centre)]))
        squares = body._replace(
            inputs=(*body.inputs, centre), terms=(builder.float_times(distance, distance),)
        )
        second = builder.level(Average(), squares)
        self._record(level, "averages", [first, second], "it is large")
        value = self._average(second, [*arguments, mean])
        if isinstance(level.aggregator, StandardDeviation):
            value = builder.function("sqrt", [value])
        value = builder.clamp(value, *level.aggregator.ranges(level)[0])
        if level.undefined is None or first.undefined is None:
            return value
        absent = builder.float_at_most(mean, first.undefined)
        return builder.choose(absent, builder.constant(level.undefined), value)

    def _record(self, level: Level, kind: str, parts: list[Level], reason: str) -> None:
        method = f"divided into two {kind} (levels {parts[0].number + 1} and {parts[1].number + 1})"
        self.rewriter.record(level, Treatment(method, reason))


def splits(level: Level) -> bool:
    return _is_large_average(level) or _is_large_spread(level)


def _is_large_average(level: Level) -> bool:
    if level.space <= COUNTED_SPACE or not _AVERAGES.has_level(level):
        return False
    return not level.may_have_negative_weight() and level.aggregator.weighted_count(level) is None


def _is_large_spread(level: Level) -> bool:
    """It takes up to four counts, each with a term that ties the locals together."""
    if level.space <= COUNTED_SPACE**2 or not _SPREADS.has_level(level):
        return False
    return not level.may_have_negative_weight() and len(level.body.locals) > 1
