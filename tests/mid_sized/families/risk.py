"""Every risk measure, over the cost of a recourse to a few whole decisions."""

import math
from fractions import Fraction
from itertools import accumulate, product

import numpy as np

from ..answers import CONTINUOUS, ROUNDING, by_enumeration
from ..draws import ints, size
from ..model import literal


def _quantile(share, costs, weights):
    order = np.argsort(costs)
    reached = accumulate(weights[order].tolist())
    return next(c for c, w in zip(costs[order], reached, strict=True) if w >= share * weights.sum())


def _cvar(share, costs, weights):
    tails = (np.average(np.maximum(costs - level, 0), weights=weights) for level in costs)
    return min(level + tail / (1 - share) for level, tail in zip(costs, tails, strict=True))


def _variance(costs, weights):
    return np.average((costs - np.average(costs, weights=weights)) ** 2, weights=weights)


# The head of each call, and its meaning.
_MEASURES = {
    "ncp_average(": lambda costs, weights: np.average(costs, weights=weights),
    "ncp_cvar(0.8, ": lambda *entries: _cvar(0.8, *entries),
    "ncp_quantile(0.9, ": lambda *entries: _quantile(Fraction(9, 10), *entries),
    "ncp_median(": lambda costs, weights: (
        (_quantile(0.5, costs, weights) - _quantile(0.5, -costs, weights)) / 2
    ),
    "ncp_variance(": _variance,
    "ncp_stddev(": lambda *entries: math.sqrt(_variance(*entries)),
}


def dispatch_risk(rng, model):
    """Two kinds of plant, a dispatch for each load, and a campaign that changes the chances."""
    count, head, whole = size(rng, 3, 40), rng.choice(list(_MEASURES)), rng.random() < 0.3
    load, weights = ints(rng, count, 10, 90), np.array([ints(rng, count, 1, 9) for _ in range(2)])
    build, run, shed = ints(rng, 2, 20, 60), np.sort(ints(rng, 2, 1, 6)), rng.randint(9, 20)
    has_campaign, has_chance = rng.random() < 0.4, rng.random() < 0.3
    bill = rng.randint(300, 600) + 0.5
    money, unit = model.unit(least=1 if has_chance else 1e-6), 1 if whole else model.unit()
    model.decide("plants", "0..3", 2)
    model.decide("campaign", "0..1")
    model.data(load=load * unit, weight=weights, build=build * money)
    model.data(price=np.array([*run, shed]) * money / unit)
    rows = [
        f"forall(i in 1..2)(used[i] <= {literal(20 * unit)} * plants[i])",
        "sum(used) >= load[s]",
    ]
    most = (model.loose_bound(unit) or math.inf) * unit
    used = model.locals("used", 3, "0..90" if whole else (0.0, most))
    cost = "ncp_term(sum(i in 1..3)(price[i] * used[i]))"
    body = model.body([used], rows, cost, idle="free" if whole else "continuous")
    model.add(f"function var float: cost(var int: s) = ncp_min_float({body})")

    def over_loads(term):
        weight = "weight[1 + campaign, s]" if has_campaign else "weight[1, s]"
        outcome = f"var int: s = ncp_local(1..{count})"
        return model.body([outcome], [], f"ncp_term({term}, {weight})", idle="unread")

    if has_chance:
        affordable = over_loads(f"cost(s) <= {literal(bill * money)}")
        model.add(f"constraint ncp_average({affordable}) >= 0.75")
    factor = 0.01 / money if head == "ncp_variance(" else 1.0
    risk = f"{literal(factor)} * {head}{over_loads('cost(s)')})"
    outlay = f"sum(i in 1..2)(build[i] * plants[i]) + {literal(15 * money)} * campaign"
    model.solve("minimize", f"{outlay} + {risk}", unit=money)

    def worth(plants, campaign):
        first = np.minimum(load, 20 * plants[0])
        second = np.minimum(load - first, 20 * plants[1])
        costs = run[0] * first + run[1] * second + shed * (load - first - second)
        own = weights[campaign * has_campaign]
        if has_chance and 4 * own[costs < bill].sum() < 3 * own.sum():
            return None
        risk = _MEASURES[head](costs, own) * (0.01 if head == "ncp_variance(" else 1)
        return build @ plants + 15 * campaign + risk

    plans = list(product(product(range(4), repeat=2), (0, 1)))
    return by_enumeration(min, worth, plans, ROUNDING if whole else CONTINUOUS)
