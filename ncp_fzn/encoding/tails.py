"""A quantile or a CVaR: evaluated once its arguments are fixed, and bounded before that."""

from __future__ import annotations

import math

from ncp_fzn.encoding.evaluated import evaluated
from ncp_fzn.encoding.operands import Operands
from ncp_fzn.engine.views import negated
from ncp_fzn.ir.nodes import Constant, Function
from ncp_fzn.ir.tails import needed_weight, split
from ncp_fzn.propagators.float_arithmetic import ROUNDING
from ncp_fzn.propagators.tails import QuantileBound, TailMeanBound


def define_tail(encoder: Operands, node: Function) -> int:
    result = evaluated(encoder, node)
    share, terms, weight_nodes = split(node.arguments)
    if not all(isinstance(weight, Constant) for weight in weight_nodes):
        return result
    views, weights = list(map(encoder.view, terms)), [weight.lower for weight in weight_nodes]
    total, add = math.fsum(weights), encoder.engine.add_propagator
    if node.name == "quantile":
        needed = needed_weight(share.lower, weights)
        margin = 2 * ROUNDING * len(views) * total
        add(QuantileBound(views, weights, total - needed + margin, result))
        add(QuantileBound(list(map(negated, views)), weights, needed + margin, negated(result)))
    else:
        for side in range(2):
            add(TailMeanBound(views, weights, share.lower * total, result, side))
    return result
