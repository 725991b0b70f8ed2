"""Dynamic programs and games, as equations or recursive functions, and often under decisions."""

from functools import cache
from itertools import product

import numpy as np

from ..answers import CONTINUOUS, Oracle, by_enumeration
from ..draws import decimal, ints, size
from ..model import literal

_SUFFIXES = {"bool": "_bool", "int": "", "float": "_float"}


def define(model, name, kind, value, **domains):
    """An equation, and a function of the same name that calls it."""
    state, parameters = ", ".join(domains), ", ".join(f"var int: {part}" for part in domains)
    call = f'ncp_call{_SUFFIXES[kind]}("{name}", [{state}])'
    locals_ = [f"var int: {part} = ncp_local({domain})" for part, domain in domains.items()]
    body = model.body(locals_, [], f'ncp_equation("{name}", [{state}], {value})', idle=None)
    model.add(
        f"function var {kind}: {name}({parameters}) = {call}", f"constraint ncp_define({body})"
    )


def _over(model, aggregator, local, domain, term, *constraints):
    """An aggregator over one local. One that calls an equation tries all its assignments."""
    declared = [f"var int: {local} = ncp_local({domain})"]
    return f"{aggregator}({model.body(declared, constraints, f'ncp_term({term})', idle='unread')})"


def reorder_policy(rng, model):
    """The best (s, S) rule for an inventory. Only the equation reads the two decisions."""
    weeks, most, demands = size(rng, 3, 10), rng.randint(12, 19), rng.randint(4, 7)
    money, fee, lost = model.unit(), rng.randint(5, 30), decimal(rng, 4, 12)
    for name in ("order_up_to", "reorder_at"):
        model.decide(name, f"0..{most}")
    week = (
        f"{literal(float(money))} * max(0, level - demand) + {literal(lost * money)}"
        " * max(0, demand - level) + cost(t + 1, max(0, level - demand))"
    )
    value = (
        f"if t > {weeks} then 0.0 else let {{\n"
        "  var bool: orders = stock <= reorder_at /\\ stock < order_up_to;\n"
        "  var int: level = if orders then order_up_to else stock endif;\n"
        f"}} in {literal(fee * money)} * orders"
        f" + {_over(model, 'ncp_average', 'demand', f'0..{demands - 1}', week)} endif"
    )
    define(model, "cost", "float", value, t=f"1..{weeks + 1}", stock=f"0..{most}")
    model.solve("minimize", "cost(1, 0)", unit=money)
    stock = np.arange(most + 1)
    left = stock[:, None] - np.arange(demands)
    now, left = np.maximum(left, -lost * left), np.maximum(left, 0)

    def worth(order_up_to, reorder_at):
        orders, cost = (stock <= reorder_at) & (stock < order_up_to), np.zeros(most + 1)
        level = np.where(orders, order_up_to, stock)
        for _ in range(weeks):
            cost = fee * orders + (now + cost[left]).sum(axis=1)[level] / demands
        return cost[0]

    return by_enumeration(min, worth, product(range(most + 1), repeat=2))


def warehouse(rng, model, most=None):
    """Its size first, and then an order each week, whose cost may be a linear program."""
    weeks, most, limit = size(rng, 3, 20), most or size(rng, 5, 40), size(rng, 4, 12)
    money, rent, has_lp = model.unit(), decimal(rng, 0.5, 4), rng.random() < 0.4
    price, demands = ints(rng, weeks, 1, 6), rng.randint(2, 6)
    model.decide("room", f"0..{most}")
    model.data(price=price * money)
    bought = "price[t] * (order + max(0, order - 3))"
    if has_lp:  # beyond three, the price doubles
        unit = model.unit()
        rows = [f"y[1] <= {literal(3 * unit)}", f"sum(y) >= {literal(unit)} * order"]
        end = f"ncp_term({literal(1 / unit)} * price[t] * (y[1] + 2 * y[2]))"
        amounts = model.locals("y", 2, (0.0, float((model.loose_bound(unit) or limit) * unit)))
        bought = f"ncp_min_float({model.body([amounts], rows, end, idle='continuous')})"
    week = f"{literal(9.0 * money)} * max(0, demand - stock - order)"
    week += " + cost(t + 1, max(0, stock + order - demand))"
    term = f"{bought} + {_over(model, 'ncp_average', 'demand', f'1..{demands}', week)}"
    best = _over(
        model, "ncp_min_float", "order", f"0..{limit}", term, "order <= max(0, room - stock)"
    )
    value = f"if t > {weeks} then 0.0 else {best} endif"
    define(model, "cost", "float", value, t=f"1..{weeks + 1}", stock=f"0..{most}")
    model.solve("minimize", f"{literal(rent * money)} * room + cost(1, 0)", unit=money)

    def worth(room):
        stock, cost = np.arange(room + 1), np.zeros(room + 1)
        left, order = stock[:, None] - np.arange(1, demands + 1), stock - stock[:, None]
        paid = np.where((order >= 0) & (order <= limit), order + np.maximum(order - 3, 0), np.inf)
        for t in reversed(range(weeks)):
            after = (9 * np.maximum(-left, 0) + cost[np.maximum(left, 0)]).mean(axis=1)
            cost = (price[t] * paid + after).min(axis=1)
        return rent * room + cost[0]

    # A warehouse that all orders together cannot fill only costs rent.
    rooms = zip(range(min(most, weeks * limit) + 1))
    return by_enumeration(min, worth, rooms, *[CONTINUOUS] * has_lp)


def counting_game(rng, model):
    """Players add to a total in turn, and lose if they cannot. Find the latest winning start."""
    top, steps = size(rng, 20, 900), sorted(rng.sample(range(1, 9), 3))
    barred, spelling, latest = rng.randint(5, 11), rng.randrange(3), rng.randint(5, 15)
    define(model, "fits", "bool", f"n <= {top} /\\ n mod {barred} != 0", n=f"0..{top + 9}")
    moves = "{" + str(steps)[1:-1] + "}"
    wins = [
        _over(
            model, "ncp_exists", "k", moves, "if fits(n + k) then not wins(n + k) else false endif"
        ),
        "not "
        + _over(model, "ncp_forall", "k", moves, "if fits(n + k) then wins(n + k) else true endif"),
        _over(
            model,
            "ncp_exists",
            "k",
            moves,
            "not wins(n + k)",
            f"n + k <= {top}",
            f"(n + k) mod {barred} != 0",
        ),
    ]
    define(model, "wins", "bool", wins[spelling], n=f"0..{top}")
    model.decide("start", f"0..{latest}")
    model.add("constraint wins(start)")
    model.solve("maximize", "start + 1", "int")
    winning = {}
    for n in range(top, -1, -1):
        winning[n] = any(n + k <= top and (n + k) % barred and not winning[n + k] for k in steps)
    return by_enumeration(
        max, lambda start: start + 1 if winning[start] else None, zip(range(latest + 1))
    )


def coin_game(rng, model):
    """Players take coins from either end of a row, and each wants to end up furthest ahead."""
    count, money, as_equation = size(rng, 8, 40), model.unit(whole=True), rng.random() < 0.4
    coin = ints(rng, count, 1, 50)
    model.data(coin=coin * money)
    term = f"coin[if right = 1 then first + {count} - turn else first endif]"
    move = _over(model, "ncp_max", "right", "0..1", f"{term} - lead(turn + 1, first + 1 - right)")
    value = f"if turn > {count} then 0 else {move} endif"
    if as_equation:
        define(model, "lead", "int", value, turn=f"1..{count + 1}", first=f"1..{count + 1}")
    else:
        model.add(f"function var int: lead(int: turn, var int: first) = {value}")
    model.solve("satisfy", "lead(1, 1)", "int", money)

    @cache
    def lead(first, last):
        if first > last:
            return 0
        return max(coin[first] - lead(first + 1, last), coin[last] - lead(first, last - 1))

    return Oracle(lambda: int(lead(0, count - 1)), size=1)


def daily_packing(rng, model, count=None):
    """Each day packs some of many items, and passes only the fuel that is left to the next."""
    days, count, fuel = rng.randint(2, 3), count or rng.randint(17, 19), rng.randint(5, 9)
    money, burn = model.unit(whole=True), ints(rng, count, 0, 2)
    gain = np.array([ints(rng, count, -9, 20) for _ in range(days)])
    model.data(gain=gain * money, burn=burn)
    used = f"sum(i in 1..{count})(burn[i] * x[i])"
    term = f"ncp_term(sum(i in 1..{count})(gain[t, i] * x[i]) + earned(t + 1, fuel - {used}))"
    best = f"ncp_max({model.body([model.locals('x', count)], [f'{used} <= fuel'], term)})"
    value = f"if t > {days} then 0 else {best} endif"
    define(model, "earned", "int", value, t=f"1..{days + 1}", fuel=f"0..{fuel}")
    model.solve("satisfy", f"earned(1, {fuel})", "int", money)
    most = np.zeros(fuel + 1, dtype=int)  # all the days together are one knapsack
    for value, need in zip(gain.ravel(), np.tile(burn, days), strict=True):
        most[need:] = np.maximum(most[need:], most[: fuel + 1 - need] + value)
    return Oracle(lambda: int(most[-1]))
