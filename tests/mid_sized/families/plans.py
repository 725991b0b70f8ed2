"""Plans over two or more stages, whose levels all pull the same way."""

import math

import numpy as np

from ..draws import chances, decimal, decimals, ints, size
from ..equivalent import oracle_of
from ..model import Model, literal
from ..stages import Risk, Stage

_MEASURES = (*[{"average": 1}] * 4, {"cvar": 1}, {"average": 0.75, "cvar": 0.25}, {"worst": 1})


def _add_risk(rng, stage, count, required, measures=_MEASURES):
    """Gives the next stage."""
    share = rng.choice((0.5, 0.75, 0.9))
    risk = Risk(stage.following(), chances(rng, count), rng.choice(measures), share, required)
    stage.future = risk
    return risk.stage


def two_stage(rng, model):
    """Capacities first, and then a dispatch for each scenario's demands and prices."""
    count = rng.choice([size(rng, 3, 99), size(rng, 3, 99), size(rng, 100, 300)])
    has_shortage, has_chance_row = rng.random() < 0.7, count < 30 and rng.random() < 0.3
    root, unit = (
        Stage(model, model.unit(), rng.choice((1, -1))),
        model.unit(1 if has_chance_row else 1e-6),
    )
    measures = _MEASURES + ({"quantile": 1},) * 3 * (count < 9)
    later = _add_risk(rng, root, count, not has_shortage or rng.random() < 0.3, measures)
    capacities = [
        50 * root.whole("plants", 6, cost=50 * price)
        if rng.random() < 0.4
        else root.continuous("capacity", unit, 300, price)
        for price in decimals(rng, rng.randint(2, 3), 2, 6).tolist()
    ]
    if rng.random() < 0.5:
        budget = sum(decimal(rng, 0.8, 1.5) * capacity for capacity in capacities)
        root.require(budget <= rng.randint(150, 400), model.unit())
    if has_chance_row:
        _cover_most_peaks(rng, root, sum(capacities), unit, count)
    markets = range(1 if count > 50 else rng.randint(1, 3))
    prices_vary, sent = rng.random() < 0.3, []
    for capacity in capacities:
        prices = [
            decimals(rng, count, 1, 5) if prices_vary else decimal(rng, 1, 5) for _ in markets
        ]
        sent.append([later.continuous("send", unit, cost=price) for price in prices])
        later.require(sum(sent[-1]) <= capacity, unit)
    for arriving in zip(*sent, strict=True):
        short = later.shortage(unit, rng.randint(12, 40)) if has_shortage else 0
        later.require(sum(arriving) + short >= decimals(rng, count, 20, 200 / len(markets)), unit)
    root.as_root()
    return oracle_of(root)


def _cover_most_peaks(rng, root, capacity, unit, count):
    """A chance constraint over equally likely peaks, which is one row for the oracle."""
    peaks, share = decimals(rng, count, 50, 200), rng.choice((0.5, 0.75, 0.875))
    view = root.following()
    outcome = [f"var int: {view.outcome} = ncp_local(1..{count})"]
    if rng.random() < 0.5:
        term = f"ncp_term({view.compared(capacity >= peaks, unit)})"
        written = f"ncp_average({root.model.body(outcome, [], term, idle='unread')}) >= {share}"
    else:
        term = f"ncp_term({view.text(peaks - capacity, unit)})"
        written = f"ncp_quantile({share}, {root.model.body(outcome, [], term, idle='unread')}) <= 0"
    root.require(capacity >= np.sort(peaks)[math.ceil(share * count) - 1], unit, written)


def integer_recourse(rng, model):
    """Depots first, and then whole trucks for each scenario's load."""
    count, has_shortage = size(rng, 3, 16), rng.random() < 0.7
    root, unit = Stage(model, model.unit(), rng.choice((1, -1))), model.unit()
    later = _add_risk(rng, root, count, not has_shortage, _MEASURES[:-1])
    carried, rented = 0, rng.random() < 0.8
    for _ in range(rng.randint(2, 3)):
        depots = root.whole("depots", rng.choice((1, 3)), cost=decimal(rng, 20, 60))
        if rented:
            root.require(root.continuous("land", unit, cost=0.5) >= 7.5 * depots, unit)
        trucks = later.whole("trucks", 9, cost=decimal(rng, 10, 30))
        later.require(trucks <= rng.randint(2, 4) * depots, 1)
        carried += rng.randint(8, 20) * trucks
    short = later.shortage(unit, rng.randint(4, 9)) if has_shortage else 0
    later.require(carried + short >= ints(rng, count, 10, 70), unit)
    root.as_root()
    return oracle_of(root)


def multi_stage(rng, model):
    """An inventory, with a risk measure nested in each stage."""
    stages = rng.randint(2, 4)
    count = size(rng, 2, {2: 12, 3: 4, 4: 3}[stages])
    has_shortage, measures = rng.random() < 0.6, [rng.choice(_MEASURES[: 5 if stages > 3 else 7])]
    root, unit = Stage(model, model.unit(), rng.choice((1, -1))), model.unit()
    stage, stock = root, root.continuous("stock", unit, 150, decimal(rng, 2, 4))
    room = rng.choice((150, math.inf))
    # Where a stage can get more stock than the next one has room for, a scenario could drop out.
    may_overflow = room == math.inf and model.loose_bound(unit) is not None
    for _ in range(stages):
        stage = _add_risk(rng, stage, count, may_overflow or not has_shortage, measures)
        bought = stage.continuous("buy", unit, rng.randint(40, 70), decimals(rng, count, 2, 6))
        bought += stage.shortage(unit, rng.randint(8, 20)) if has_shortage else 0
        left = stage.continuous("stock", unit, room, decimal(rng, 0.1, 1))
        stage.equate(left, stock + bought - decimals(rng, count, 20, 90), unit)
        stock = left
    root.as_root()
    return oracle_of(root)


def recursive_plan(rng, model):
    """Reservoirs, written as a recursive function over arrays of locals."""
    stages, count, lakes = rng.randint(2, 3), rng.randint(2, 3), rng.randint(1, 3)
    money, water, power = model.unit(), model.unit(), model.unit()
    rain = np.array([decimals(rng, count, 0, 30) for _ in range(lakes)])
    start, gain = decimals(rng, lakes, 10, 50), decimals(rng, lakes, 0.8, 1.5)
    prices, demand = decimals(rng, stages, 2, 9), lakes * rng.randint(40, 60)
    stage = root = Stage(Model(), 1)  # for the oracle alone
    levels = start.tolist()
    for price in prices.tolist():
        stage.future = Risk(stage.following(), np.ones(count), {"average": 1}, 0, False)
        stage, before = stage.future.stage, levels
        levels = [stage.continuous("keep", 1, 60) for _ in range(lakes)]
        used = [stage.continuous("use", 1, cost=0.1) for _ in range(lakes)]
        for level, use, old, inflow in zip(levels, used, before, rain, strict=True):
            stage.equate(level + use, inflow + old, 1)
        made = sum(g * use for g, use in zip(gain.tolist(), used, strict=True))
        stage.require(made + stage.continuous("burn", 1, cost=price) >= demand, 1)

    model.needs_source = True
    model.data(rain=rain * water, gain=gain * power / water, price=prices * money / power)
    locals_ = [
        model.locals("keep", lakes, (0.0, 60.0 * water)),
        model.locals("use", lakes, (0.0, (model.loose_bound(water) or math.inf) * water)),
        "var float: burn = ncp_local_float(0, infinity)",
    ]
    rows = [
        f"forall(i in 1..{lakes})(keep[i] + use[i] = level[i] + rain[i, s])",
        f"sum(i in 1..{lakes})(gain[i] * use[i]) + burn >= {literal(demand * power)}",
    ]
    cost = f"price[t] * burn + {literal(0.1 * money / water)} * sum(use) + future(t + 1, keep)"
    best = f"ncp_min_float({model.body(locals_, rows, f'ncp_term({cost})', idle='continuous')})"
    outcomes = model.body(
        [f"var int: s = ncp_local(1..{count})"], [], f"ncp_term({best})", idle="unread"
    )
    model.add(
        "function var float: future(int: t, array[int] of var float: level) =\n"
        f"  if t > {stages} then 0.0 else ncp_average({outcomes}) endif"
    )
    model.solve("satisfy", f"future(1, {literal(start * water)})", unit=money)
    return oracle_of(root)
