"""Linear models with a level that pulls the other way, or follows an aim of its own."""

import math
from functools import partial

import numpy as np

from ..answers import UNSATISFIABLE
from ..draws import decimal, size
from ..equivalent import Equivalent, bases, coefficients, corners, inequalities, oracle_of
from ..stages import Attack, Stage


def _budget(rng, root, count, whole, unit=1):
    """A set of deviations from 0 to 1, which may have a second budget for some of them."""
    polytope = root.following()
    new = polytope.whole if whole else partial(polytope.continuous, unit=unit, high=1)
    shares = [new("surge") for _ in range(count)]
    polytope.require(sum(shares) <= rng.choice((1, 2) if whole else (1, 1.5, 1.75, 2)), unit)
    if count > 2 and rng.random() < 0.4:
        polytope.require(shares[0] + 2 * shares[1] <= 2, unit)
    return polytope, shares


def robust(rng, model):
    """Sites first, then the worst demands within a budget, and then the cheapest deliveries."""
    root, unit = Stage(model, model.unit(), rng.choice((1, -1))), model.unit()
    has_shortage, whole, later = rng.random() < 0.7, rng.random() < 0.3, root.following()
    share_unit = 1 if whole or rng.random() < 0.7 else model.unit()
    polytope, surges = _budget(rng, root, size(rng, 2, 5), whole, share_unit)
    root.future = Attack(later, polytope, not has_shortage)
    is_fixed, sent = rng.random() < 0.2, []
    for _ in range(rng.randint(1, 3)):
        capacity = rng.randint(150, 400)
        if not is_fixed:
            capacity = root.continuous("size", unit, 400, decimal(rng, 1, 4))
            if rng.random() < 0.5:
                is_open = root.whole("open", cost=rng.randint(50, 300))
                root.require_unless(is_open, capacity <= 0, 400, unit, by_logic=False)
        sent.append([later.continuous("send", unit, cost=decimal(rng, 1, 9)) for _ in surges])
        later.require(sum(sent[-1]) <= capacity, unit)
    for surge, arriving in zip(surges, zip(*sent, strict=True), strict=True):
        short = later.shortage(unit, rng.choice((15, 40, 400))) if has_shortage else 0
        demand = decimal(rng, 20, 60) + rng.randint(5, 40) * surge
        later.require(sum(arriving) + short >= demand, unit)
    root.as_root()
    return oracle_of(root)


def robust_rows(rng, model):
    """Orders must fit each resource under all deviations, often with nothing to spare."""
    root = Stage(model, model.unit(), -1)
    orders = [
        root.whole("batches", 10, cost=-decimal(rng, 2, 9))
        if rng.random() < 0.7
        else root.continuous("order", model.unit(), 10, -decimal(rng, 2, 9))
        for _ in range(size(rng, 1, 6))
    ]
    for _ in range(rng.randint(1, 3)):
        unit = model.unit(least=1)  # a counterexample is a strict comparison
        polytope, surges = _budget(rng, root, size(rng, 2, 5), whole=False)
        use = sum(rng.randint(1, 3) * order for order in orders)
        deviation = sum(4 * rng.randint(1, 3) * surge for surge in surges)
        limit = rng.randint(25, 30 + 5 * len(orders))
        worst = max(
            sum(c * point.get(u, 1) for u, c in deviation.terms.items())
            for point in corners(polytope)
        )
        if rng.random() < 0.7:
            body = polytope.body(f"ncp_term({root.compared(use + deviation <= limit, unit)})")
            written = f"ncp_forall({body})"
        else:
            breach = root.compared(use + deviation <= limit, unit, ">")
            written = f"not ncp_exists({polytope.body(breach)})"
        root.require(use + worst <= limit, unit, written)
    root.as_root()
    return oracle_of(root, size=10)


def bilevel(rng, model):
    """A leader's cost reads the reply of a linear follower, by ncp_lex_min or ncp_arg_min."""
    root, follower = Stage(model, model.unit()), Stage(model, model.unit())
    signed = partial(decimal, rng, -5, 5)
    moves = [root.continuous("x", model.unit(), 10, signed()) for _ in range(rng.randint(1, 3))]
    replies = [
        follower.continuous("y", model.unit(), 10, rng.choice((1, -1, -1)) * decimal(rng, 1, 5))
        for _ in range(rng.randint(2, 4))
    ]
    for _ in range(rng.randint(2, 4)):
        left = sum(signed() * variable for variable in moves + replies)
        follower.require(left <= decimal(rng, 3, 20), model.unit())
    effect = sum(signed() * reply for reply in replies)
    own, count = follower.total(), len(replies)
    if rng.random() < 0.5 and _optimal_bases(follower)[1]:
        choice = ", ".join(reply.text for reply in replies)
        body = follower.body(f"ncp_term({own}) /\\ ncp_choice([{choice}])")
        model.add(f"array[1..{count}] of var float: reply = ncp_arg_min_float({count}, {body})")
        for at, reply in enumerate(replies):
            reply.text = f"reply[{at + 1}]"
        paid = root.text(effect, root.money)
    else:
        body = follower.body(f"ncp_term([{own}, {root.text(effect, root.money)}])")
        paid = f"ncp_lex_min_float(2, {body})[2]"
    root.as_root(total=f"{root.total()} + {paid}")
    return oracle_of(root, 100, partial(_AllBases, follower=follower, effect=effect))


def _optimal_bases(follower):
    """The sets of tight rows that make a point optimal, and whether it is then the only one."""
    matrix = coefficients(inequalities(follower), follower.variables)
    cost, tight = coefficients([follower.cost], follower.variables), bases(matrix)
    prices = np.linalg.solve(matrix[tight].transpose(0, 2, 1), -cost.T[None]).min(axis=(1, 2))
    return tight[prices > -1e-9], bool((abs(prices) > 1e-3).all())


class _AllBases(Equivalent):
    """The leader's best over one linear program for each optimal basis of the follower."""

    def __init__(self, root, follower, effect):
        super().__init__(root)
        for reply in follower.variables:
            self.columns[reply] = self.program.column(-math.inf)
        self._rows = [self.program.row(self.sum(r, self.columns)) for r in inequalities(follower)]
        self._bases = _optimal_bases(follower)[0]
        self.cost = self.sum(root.cost + effect, self.columns)

    def minimum(self):
        values = []
        for tight in self._bases:
            for at, row in enumerate(self._rows):
                self.program.bound_row(row, 0 if at in tight else -math.inf, 0)
            values.append(super().minimum())
        return min((value for value in values if value != UNSATISFIABLE), default=UNSATISFIABLE)
