"""What the median, the quantile and the CVaR share: how they are unrolled."""

from __future__ import annotations

from ncp_fzn.aggregators.distribution import Statistic
from ncp_fzn.aggregators.sum import present_weights
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.level import Entry, Level
from ncp_fzn.ir.nodes import Node


class RisingStatistic(Statistic):
    """It rises with each term, so that bounds on the terms bound it."""

    def expression(self, builder: Builder, terms: list[Node], weights: list[Node]) -> Node:
        """Its value wherever some weight is above 0."""
        raise NotImplementedError

    def is_monotone(self) -> bool:
        return True

    def can_unroll(self, level: Level) -> bool:
        return not level.may_have_negative_weight()

    def unroll(self, builder: Builder, level: Level, entries: list[Entry]) -> list[Node]:
        weights = present_weights(builder, entries)
        terms = [e.terms[0] for e, weight in zip(entries, weights, strict=True) if weight.upper > 0]
        weights = [weight for weight in weights if weight.upper > 0]
        term = level.body.terms[0]
        value = self.expression(builder, terms, weights) if terms else builder.constant(term.lower)
        if level.undefined is None:
            return [value]
        weightless = builder.conjunction([builder.float_at_most(w, 0.0) for w in weights])
        value = builder.clamp(value, term.lower, term.upper)
        return [builder.choose(weightless, builder.constant(level.undefined), value)]
