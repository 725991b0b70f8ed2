"""Discrete models with a structure that a rewrite or a bound looks for, or nearly such a one."""

import numpy as np

from ..answers import Oracle, by_enumeration
from ..draws import all_values, graph, ints, size
from ..model import literal


def _over_scenarios(model, aggregator, count, term):
    outcome = [f"var int: s = ncp_local(1..{count})"]
    idle = None if aggregator == "ncp_sum" else "unread"
    return f"{aggregator}({model.body(outcome, [], f'ncp_term({term})', idle=idle)})"


def machines(rng, model):
    """Jobs go to machines that are alike, unless one is slower in a single scenario."""
    jobs, count, unit = rng.randint(8, 9), size(rng, 2, 8), model.unit(whole=True)
    hours, lag = np.array([ints(rng, jobs, 1, 20) for _ in range(count)]), np.zeros((count, 3), int)
    lag[0, rng.randrange(3)] = rng.choice((0, 0, 15))
    model.data(hours=hours * unit, lag=lag * unit)
    finish = f"max(m in 1..3)(lag[s, m] + sum(j in 1..{jobs})(hours[s, j] * (machine[j] = m)))"
    mean = _over_scenarios(model, "ncp_average", count, finish)

    def worths(plans):
        return np.max([(plans == m) @ hours.T + lag[:, m] for m in range(3)], axis=0).mean(axis=-1)

    oracle = Oracle(lambda: worths(all_values(jobs, 3)).min())
    if rng.random() < 0.4:
        body = model.body([model.locals("machine", jobs, "1..3")], [], f"ncp_term({mean})")
        model.solve("satisfy", f"ncp_min_float({body})", unit=unit)
        return oracle
    model.decide("machine", "1..3", jobs)
    model.solve("minimize", mean, unit=unit)
    return oracle._replace(worth=lambda machine: worths(np.array(machine) - 1))


def sites(rng, model):
    """Each client goes to an open site, for each scenario's demands or for the worst ones."""
    count, clients, money = rng.randint(4, 6), size(rng, 8, 20), model.unit(whole=True)
    scenarios, is_robust = rng.randint(2, 6), rng.random() < 0.4
    rent, far = (
        ints(rng, count, 20, 150),
        np.array([ints(rng, count, 1, 20) for _ in range(clients)]),
    )
    demand = np.array([ints(rng, clients, 0, 5) for _ in range(scenarios)])
    model.decide("open", "bool", count)
    model.data(rent=rent * money, far=far * money, demand=demand)
    need = "(demand[1, i] + surge[i])" if is_robust else "demand[s, i]"
    travel = f"sum(i in 1..{clients}, j in 1..{count})({need} * far[i, j] * (site[i] = j))"
    choices = [model.locals("site", clients, f"1..{count}")]
    body = model.body(choices, [f"forall(i in 1..{clients})(open[site[i]])"], f"ncp_term({travel})")
    if is_robust:
        surges = [model.locals("surge", clients, "0..2")]
        later = f"ncp_max({model.body(surges, [], f'ncp_term(ncp_min({body}))')})"
    else:
        later = _over_scenarios(model, "ncp_average", scenarios, f"ncp_min({body})")
    model.solve("minimize", f"sum(j in 1..{count})(rent[j] * open[j]) + {later}", unit=money)
    needs = demand[0] + 2 if is_robust else demand.mean(axis=0)

    def worth(open):
        return rent @ open + needs @ far[:, np.flatnonzero(open)].min(axis=1) if any(open) else None

    return by_enumeration(min, worth, zip(all_values(count)))


def newsstands(rng, model, count=None):
    """Many stands that have nothing to do with each other, each with its own demands."""
    count, money = count or rng.choice([size(rng, 5, 40)] * 4 + [140]), model.unit(whole=True)
    least, price = ints(rng, count, 0, 5), ints(rng, count, 300, 900)
    model.decide("order", "0..9", count)
    model.data(least=least, price=price * money)
    sold = _over_scenarios(model, "ncp_sum", 4, "price[k] * min(order[k], least[k] + s)")
    model.solve(
        "maximize", f"sum(k in 1..{count})({sold} - {800 * money} * order[k])", "int", money
    )
    orders = np.arange(10)[:, None]
    gain = sum(price * np.minimum(orders, least + s) for s in range(1, 5)) - 800 * orders
    return Oracle(lambda: gain.max(axis=0).sum(), lambda order: gain[order, range(count)].sum())


def picks_in_turn(rng, model, read=None):
    """Projects, and then extensions of some of them from the same budget: two levels of one aim."""
    count, read, money = 13, read or rng.randint(4, 8), model.unit(whole=True)
    gain, cost = ints(rng, count + read, 1, 30), ints(rng, count + read, 1, 20)
    budget = int(cost.sum()) // 3
    model.data(gain=gain * money, cost=cost)
    spent = f"sum(i in 1..{count})(cost[i] * x[i])"
    rows = [
        f"forall(i in 1..{read})(y[i] -> x[i])",
        f"{spent} + sum(i in 1..{read})(cost[{count} + i] * y[i]) <= {budget}",
    ]
    extra = f"ncp_term(sum(i in 1..{read})(gain[{count} + i] * y[i]))"
    later = f"ncp_max({model.body([model.locals('y', read)], rows, extra)})"
    term = f"ncp_term(sum(i in 1..{count})(gain[i] * x[i]) + {later})"
    model.solve(
        "satisfy", f"ncp_max({model.body([model.locals('x', count)], [], term)})", "int", money
    )
    best = np.zeros(budget + 1, dtype=int)
    for i in range(count):
        before, options = best.copy(), [[i], [i, count + i]][: 1 + (i < read)]
        for need, value in ((cost[option].sum(), gain[option].sum()) for option in options):
            best[need:] = np.maximum(best[need:], before[:-need] + value)
    return Oracle(lambda: int(best[-1]))


def overbooking(rng, model, count=None):
    """Orders of uncertain size, and a penalty for the expected excess, which is convex in them."""
    count, money = count or rng.randint(10, 11), model.unit()
    light, extra, gain = ints(rng, count, 2, 9), ints(rng, count, 1, 9), ints(rng, count, 5, 30)
    room, fine = int(light.sum()) * 2 // 3, rng.randint(3, 8)
    model.decide("take", "bool", count)
    model.data(light=light, extra=extra, gain=gain * money)
    load = f"sum(i in 1..{count})(take[i] * (light[i] + extra[i] * heavy[i]))"
    body = model.body([model.locals("heavy", count)], [], f"ncp_term(max(0, {load} - {room}))")
    income = f"sum(i in 1..{count})(gain[i] * take[i])"
    model.solve("maximize", f"{income} - {literal(fine * money)} * ncp_average({body})", unit=money)
    loads = (light + extra * all_values(count)).astype(float)

    def worth(take):
        return gain @ take - fine * np.maximum(loads @ take - room, 0).mean()

    return by_enumeration(max, worth, zip(all_values(count)))


def clues(rng, model, nodes=None):
    """Hints that two bits are equal. The cheapest that leave one solution are a spanning tree."""
    nodes, money = nodes or rng.randint(10, 13), model.unit(whole=True)
    count = 3 * nodes
    (tails, heads), cost = graph(rng, nodes, count), ints(rng, count, 1, 9)
    model.decide("told", "bool", count)
    model.data(tail=tails, head=heads, cost=cost * money)
    x = [model.locals("x", nodes)]
    rows = ["x[1]", f"forall(k in 1..{count})(told[k] -> x[tail[k]] = x[head[k]])"]
    if rng.random() < 0.5:
        model.add(f"constraint ncp_count({model.body(x, rows, 'true', idle='fixed')}) = 1")
    else:
        model.add(f"constraint ncp_forall({model.body(x, rows, 'ncp_term(forall(x))')})")
    model.solve("minimize", f"sum(k in 1..{count})(cost[k] * told[k])", "int", money)

    def tree(hints):
        """Kruskal's algorithm."""
        part, kept = np.arange(nodes + 1), []
        for hint in hints:
            if part[tails[hint]] != part[heads[hint]]:
                part[part == part[tails[hint]]] = part[heads[hint]]
                kept.append(hint)
        return kept

    def worth(told):
        return cost @ told if len(tree(np.flatnonzero(told))) == nodes - 1 else None

    return Oracle(lambda: cost[tree(np.argsort(cost))].sum(), worth)
