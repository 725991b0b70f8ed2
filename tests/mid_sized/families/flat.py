"""Single linear and mixed-integer programs, as the whole model or as an inner level."""

import math
from itertools import combinations

import numpy as np

from ..answers import CONTINUOUS, Oracle
from ..draws import decimal, ints, size
from ..equivalent import oracle_of
from ..model import literal
from ..stages import Certain, Stage, Sum
from .equations import define


def _root(rng, model, whole_money=False):
    return Stage(model, model.unit(whole=whole_money), rng.choice((1, -1)))


def _production(rng, stage, extra_hours=0, least_unit=1e-6):
    """Plants with nearly equal costs make products from shared resources. Gives what each makes."""
    model, products = stage.model, []
    plants = range(size(rng, 2, 10))
    for _ in range(size(rng, 1, 5)):
        unit, price, demand = model.unit(least_unit), decimal(rng, 1, 9), decimal(rng, 50, 200)
        made = [
            stage.continuous("make", unit, high, price + decimal(rng, 0, 0.3))
            for high in rng.choices([math.inf, round(0.7 * demand)], k=len(plants))
        ]
        supply = sum(made) + stage.shortage(unit, price * rng.choice((2, 10)))
        if rng.random() < 0.3:
            stage.equate(supply, demand, unit)
        else:
            stage.require(supply >= demand, unit)
        products.append(made)
    for _ in range(rng.randint(1, 4)):
        use = sum(decimal(rng, 0.5, 3) * amount for made in products for amount in made)
        stage.require(use <= len(products) * decimal(rng, 100, 300) + extra_hours, model.unit())
    return products


def _add_ints(rng, stage, products):
    """Set-up costs, whole crates and fees above a threshold."""
    by_logic = rng.random() < 0.3
    for made in list(zip(*products, strict=True))[:6]:
        is_open = stage.whole("open", cost=decimal(rng, 5, 90))
        for amount in made:
            stage.require_unless(is_open, amount <= 0, 1500, amount.unit, by_logic)
    for made in products[:2]:
        unit = made[0].unit
        if rng.random() < 0.5:
            crate = rng.randint(5, 20)
            waste = stage.continuous("waste", unit, crate, cost=1)
            packed = rng.choice([sum(made), Sum() + decimal(rng, 20, 90)])
            stage.equate(crate * stage.whole("crates", 400) - waste, packed, unit)
        if rng.random() < 0.6:
            load = decimal(rng, 0.3, 1.5) * rng.choice([made[0], sum(made)])
            stage.pay_if_exceeded(load <= rng.randint(20, 60), 3000, unit, rng.randint(50, 900))


def flat_lp(rng, model):
    root = _root(rng, model)
    made = _production(rng, root)[0]
    unit, fate = made[0].unit, rng.random()
    if fate < 0.1:  # the resources may not suffice for this
        root.require(sum(made) >= rng.randint(100, 900), unit)
    elif fate < 0.2:  # a small gain without end
        scrap = root.continuous("scrap", unit, cost=-0.01, may_loosen=False)
        root.require(scrap >= made[0], unit)
    elif fate < 0.5:
        root.pay_for_excess(made[0] - made[1] <= 10, unit, decimal(rng, 0.1, 2))
    root.as_root()
    return oracle_of(root)


def flat_mip(rng, model):
    if rng.random() < 0.2:
        return _whole_prices(rng, model)
    root = _root(rng, model)
    _add_ints(rng, root, _production(rng, root, least_unit=1))
    root.as_root()
    return oracle_of(root)


def _whole_prices(rng, model):
    """The objective is an int, although the amounts are continuous."""
    root, unit, supply = _root(rng, model, whole_money=True), model.unit(), 0
    count = size(rng, 3, 12)
    for _ in range(count):
        built, capacity = root.whole("build", cost=rng.randint(40, 99)), decimal(rng, 40, 99)
        output = root.continuous("output", unit, capacity)
        root.require_unless(built, output <= 0, capacity, unit, by_logic=False)
        supply += output
    root.require(supply >= count * rng.randint(15, 45) + 0.005, unit)
    root.as_root("int")
    return oracle_of(root)


def partly_linear(rng, model):
    """A linear program beside an int whose cost has no linear form: a spread, or an equation."""
    root = _root(rng, model)
    crews, peaks = root.whole("crews", 8), ints(rng, size(rng, 3, 30), 0, 9)
    _production(rng, root, 25 * crews)
    model.data(peak=peaks)
    gaps = np.abs(peaks - np.arange(9)[:, None])
    if rng.random() < 0.5:
        day = [f"var int: day = ncp_local(1..{len(peaks)})"]
        body = model.body(day, [], f"ncp_term(abs(peak[day] - {crews.text}))", idle="unread")
        strain, strains = f"ncp_stddev({body})", gaps.std(axis=1)
    else:
        value = f"if day = 0 then 0 else abs(peak[day] - {crews.text}) + strain(day - 1) endif"
        define(model, "strain", "int", value, day=f"0..{len(peaks)}")
        strain, strains = f"strain({len(peaks)})", gaps.sum(axis=1)
    price = root.sign * rng.randint(2, 30)
    root.as_root(total=f"{root.total()} + {literal(price * root.money)} * {strain}")
    linear = oracle_of(root)

    def worth(**decisions):
        value = linear.worth(**decisions)
        return None if value is None else value + price * strains[decisions[crews.text]]

    pick = min if root.sign > 0 else max
    return Oracle(lambda: pick(worth(**{crews.text: n}) for n in range(9)), worth, CONTINUOUS)


def _around(rng, model):
    """A root that may buy overtime, and a level within it."""
    root = _root(rng, model)
    overtime = 0
    if rng.random() < 0.5:
        overtime = root.whole("overtime", rng.randint(1, 5), cost=decimal(rng, 1, 30))
    root.future = Certain(root.following())
    return root, root.future.stage, overtime


def inner_lp(rng, model):
    root, inner, overtime = _around(rng, model)
    _production(rng, inner, 20 * overtime)
    root.as_root()
    return oracle_of(root)


def inner_mip(rng, model):
    root, inner, overtime = _around(rng, model)
    if rng.random() < 0.5:
        _add_ints(rng, inner, _production(rng, inner, 20 * overtime, least_unit=1))
    else:
        _schedule(rng, inner, overtime)
    root.as_root()
    return oracle_of(root)


def _schedule(rng, stage, overtime):
    """Jobs on one machine, each pair in one order or the other."""
    unit, by_logic = stage.model.unit(), rng.random() < 0.3
    jobs = [
        (stage.continuous("start", unit, 24, decimal(rng, 1, 9), decimal(rng, 0, 2)), hours)
        for hours in (decimal(rng, 0.3, 3) for _ in range(rng.randint(2, 4)))
    ]
    for (one, one_hours), (other, other_hours) in combinations(jobs, 2):
        first = stage.whole("first")
        stage.require_unless(1 - first, one + one_hours <= other, 30, unit, by_logic)
        stage.require_unless(first, other + other_hours <= one, 30, unit, by_logic)
    for start, hours in jobs:
        stage.pay_for_excess(start + hours <= 3 + overtime, unit, rng.randint(1, 9))
