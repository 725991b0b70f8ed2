"""An attacker removes a few arcs or items, and a follower makes the best of the rest."""

import math
from itertools import combinations

import numpy as np

from ..answers import CONTINUOUS, Oracle, by_enumeration
from ..draws import all_values, decimals, graph, ints, size
from ..model import literal

_NET_FLOW = "sum(a in 1..{0} where tail[a] = v)(x[a]) - sum(a in 1..{0} where head[a] = v)(x[a])"


def _attacks(model, count, budget, pick, damage, **options):
    """Declares `hit`. `damage` is the follower's value for an array of Booleans."""
    model.decide("hit", "bool", count)
    model.add(f"constraint sum(hit) <= {budget}")
    hits = [([at in hit for at in range(count)],) for hit in combinations(range(count), budget)]

    def worth(hit):
        return float(damage(np.array(hit))) if sum(hit) <= budget else None

    return by_enumeration(pick, worth, hits, **options)


def _network(rng, model):
    nodes = size(rng, 6, 10)
    arcs = rng.randint(2 * nodes, 2 * nodes + 3)
    tails, heads = graph(rng, nodes, arcs)
    model.data(tail=tails, head=heads)
    return nodes, arcs, tails - 1, heads - 1


def _greatest_flow(model, network, limit, unit, whole):
    """States the objective. Gives a row for each cut, which says whether each arc crosses it."""
    nodes, arcs, tails, heads = network
    most = (model.loose_bound(unit) or 20) * unit
    flows = model.locals("x", arcs, f"0..{20 * unit}" if whole else (0.0, float(most)))
    rows = [f"forall(a in 1..{arcs})({limit})"]
    rows += [f"forall(v in 2..{nodes - 1})({_NET_FLOW.format(arcs)} = 0)"]
    sent = f"ncp_term(sum(a in 1..{arcs} where tail[a] = 1)(x[a]))"
    body = model.body([flows], rows, sent, idle="free" if whole else "continuous")
    call, kind = ("ncp_max", "int") if whole else ("ncp_max_float", "float")
    model.solve("minimize", f"{call}({body})", kind, unit)
    sides = np.pad(all_values(nodes - 2), ((0, 0), (1, 1)), constant_values=((0, 0), (0, 1)))
    return sides[:, tails] < sides[:, heads]


def flow_interdiction(rng, model):
    network, whole = _network(rng, model), rng.random() < 0.3
    unit, capacity = model.unit(whole=whole), ints(rng, network[1], 1, 20)
    model.data(capacity=capacity * unit)
    limits = [
        "x[a] <= capacity[a] * (1 - hit[a])",
        "x[a] <= capacity[a] /\\ (hit[a] -> x[a] = 0)",
        "x[a] <= if hit[a] then 0 else capacity[a] endif",
    ]
    cuts = _greatest_flow(model, network, rng.choice(limits), unit, whole) * capacity
    oracle = _attacks(model, len(capacity), rng.randint(1, 2), min, lambda hit: min(cuts @ ~hit))
    return oracle if whole else oracle._replace(tolerance=CONTINUOUS, size=1)


def partial_interdiction(rng, model):
    """The attacker lowers capacities by any amount, at a price for each arc."""
    network, unit, money = _network(rng, model), model.unit(), model.unit()
    arcs, budget = network[1], rng.randint(5, 25)
    capacity, price = ints(rng, arcs, 5, 20), decimals(rng, arcs, 1, 4)
    model.decide("lost", f"0.0..{literal(20.0 * unit)}", arcs, unit)
    model.data(capacity=capacity * unit, price=price * money / unit)
    model.add(
        f"constraint forall(a in 1..{arcs})(lost[a] <= capacity[a])",
        f"constraint sum(a in 1..{arcs})(price[a] * lost[a]) <= {literal(budget * money)}",
    )
    cuts = _greatest_flow(model, network, "x[a] <= capacity[a] - lost[a]", unit, whole=False)

    def left_of(cut):
        """The budget goes to the cheapest arcs of a cut."""
        order = [arc for arc in np.argsort(price) if cut[arc]]
        costs = (price * capacity)[order]
        return (np.clip(costs.cumsum() - budget, 0, costs) / price[order]).sum()

    def worth(lost):
        excess = max(price @ lost - budget, -min(lost), *(lost - capacity))
        return min(cuts @ (capacity - lost)) if excess <= CONTINUOUS * budget else None

    return Oracle(lambda: min(map(left_of, cuts)), worth, CONTINUOUS, size=10)


def path_interdiction(rng, model):
    nodes, arcs, tails, heads = _network(rng, model)
    whole, unit = rng.random() < 0.5, model.unit()
    length, delay = ints(rng, arcs, 2, 9) * (heads - tails), ints(rng, arcs, 3, 20)
    model.data(hours=length * unit, delay=delay * unit)
    used = model.locals("x", arcs, "0..1" if whole else (0.0, 1.0))
    row = f"forall(v in 1..{nodes})({_NET_FLOW.format(arcs)} = (v = 1) - (v = {nodes}))"
    time = f"ncp_term(sum(a in 1..{arcs})((hours[a] + delay[a] * hit[a]) * x[a]))"
    body = model.body([used], [row], time, idle="free" if whole else "continuous")
    model.solve("maximize", f"ncp_min_float({body})", unit=unit)

    def shortest(hit):
        distance = [0] + [math.inf] * (nodes - 1)
        for tail, head, hours in sorted(zip(tails, heads, length + delay * hit, strict=True)):
            distance[head] = min(distance[head], distance[tail] + hours)
        return distance[-1]

    return _attacks(model, arcs, rng.randint(1, 2), max, shortest, tolerance=CONTINUOUS)


def knapsack_interdiction(rng, model, count=None):
    count = count or size(rng, 8, 20)
    money, unit = model.unit(whole=True), model.unit(whole=True)
    profit, weight = ints(rng, count, 5, 60), ints(rng, count, 3, 30)
    room, by_profit = int(weight.sum()) // 2, rng.random() < 0.5
    model.data(profit=profit * money, weight=weight * unit)
    rows = [f"sum(i in 1..{count})(weight[i] * x[i]) <= {room * unit}"]
    rows += [f"forall(i in 1..{count})(hit[i] -> not x[i])"] * (not by_profit)
    gain = f"ncp_term(sum(i in 1..{count})(profit[i] * {'(1 - hit[i]) * ' * by_profit}x[i]))"
    body = model.body([model.locals("x", count)], rows, gain)
    model.solve("minimize", f"ncp_max({body})", "int", money)

    def packed(hit):
        best = np.zeros(room + 1)
        for gain, load in zip(profit[~hit], weight[~hit], strict=True):
            best[load:] = np.maximum(best[load:], best[:-load] + gain)
        return best[-1]

    return _attacks(model, count, 2 if count < 30 else 1, min, packed)
