"""Random models with continuous variables, each with its exact optimum.

Small whole coefficients make degenerate, infeasible and unbounded programs common.
"""

import math
import random
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from exact_lp import INFEASIBLE, UNBOUNDED, added, fixed, least, minimum, value_at, vertices

INNER_UNBOUNDED = "an inner level is unbounded"
FUNCTIONS_OF_N = {  # with their values for n = 0..3
    "0": [0, 0, 0, 0],
    "(n * n)": [0, 1, 4, 9],
    "ncp_count(ncp_local(0..3) * ncp_local(0..3) <= n)": [7, 8, 10, 12],
    "ncp_median(ncp_term(ncp_local(0..4) * n mod 5))": [0, 2, 2, 2],
    "ncp_product(let { var int: z = ncp_local(0..2) } in ncp_term(1 + (z = n)))": [2, 2, 2, 1],
}


class Case(NamedTuple):
    text: str
    answer: Fraction | str  # the value of `cost`, or one of the three words


def written(total):
    terms = [f"{float(c)} * {name}" for name, c in total.items() if name != 1 and c]
    return f"({' + '.join([*terms, str(float(total.get(1, 0)))])})"


def conjunction(rows):
    return " /\\ ".join([f"{written(row)} <= 0" for row in rows] or ["true"])


class Block:
    """Continuous variables with their bounds."""

    def __init__(self, source, prefix, count, bounded):
        self.names = [f"{prefix}{at}" for at in range(count)]
        self.bounds = {}
        for name in self.names:
            low = source.choice((0, 0, 0, -2, 1))
            self.bounds[name] = (
                low if bounded or source.random() < 0.85 else -math.inf,
                low + source.randint(1, 6) if bounded or source.random() < 0.5 else math.inf,
            )

    def rows(self):
        return [
            {name: sign, 1: -sign * end}
            for name, ends in self.bounds.items()
            for sign, end in zip((-1, 1), ends, strict=True)
            if abs(end) < math.inf
        ]

    def as_locals(self):
        def show(end):
            return str(float(end)).replace("inf", "infinity")

        return " ".join(
            f'var float: {name} = ncp_local_float("{name}", {show(low)}, {show(high)});'
            for name, (low, high) in self.bounds.items()
        )

    def as_variables(self):
        bounded = {n: ends for n, ends in self.bounds.items() if ends[1] - ends[0] < math.inf}
        lines = [f"var {float(low)}..{float(high)}: {n};" for n, (low, high) in bounded.items()]
        lines += [f"var float: {name};" for name in self.names if name not in bounded]
        return "\n".join([*lines, f"constraint {conjunction(self.rows())};"])


class Drawer:
    """Every model is drawn as a minimisation, and half of them are written as its mirror image."""

    def __init__(self, source):
        self.random = source
        self.sign = source.choice((1, -1))
        self.best, self.worst = ("min", "max")[:: self.sign]

    def chance(self, probability):
        return self.random.random() < probability

    def block(self, prefix, most, bounded=True):
        return Block(self.random, prefix, self.random.randint(1, most), bounded)

    def total(self, names, constant=0):
        scale = self.random.choice((1, 1, 1, Fraction(1, 4), 10))
        total = {
            name: scale * self.random.choice((-3, -2, -1, -1, 0, 1, 1, 2, 3)) for name in names
        }
        return total | {1: scale * constant}

    def rows(self, names, most):
        count = self.random.randint(1, most)
        rows = [self.total(names, self.random.randint(-6, 1)) for _ in range(count)]
        return rows + [added((-1, rows[0]))] * self.chance(0.15)

    def turned(self, total):
        return written(added((self.sign, total)))

    def case(self, declarations, objective, answer):
        lines = ['include "ncp.mzn";', *declarations]
        lines += [
            f"var float: cost :: add_to_output = {objective};",
            f"solve {self.best}imize cost;",
        ]
        return Case("\n".join(lines), answer if isinstance(answer, str) else self.sign * answer)

    def optimiser(self, kind, block, rows, term, extra=""):
        return (
            f"ncp_{kind}_float({extra}let {{ {block.as_locals()} "
            f"constraint {conjunction(rows)}; }} in ncp_term({term}))"
        )

    def piecewise(self):
        """The first kind: logic and kinks in the root, beside an aggregator over its ints."""
        x, draw = self.block("x", 3, self.chance(0.6)), self.random
        names = [*x.names, "n"]
        rows, cost = self.rows(names, 3), self.total(names)
        either = [self.total(names, draw.randint(-3, 3)) for _ in range(2)]
        a, b = self.total(x.names), self.total(x.names, draw.randint(-2, 2))
        weight, factor = draw.choice((-2, -1, 1, 2)), draw.choice((0, 0, 1, -1))
        above, negated = added((1, a), (-1, b)), added((-1, b))
        below, pair = added((-1, above)), f"({written(a)}, {written(b)})"
        branches = f"(if {written(a)} {{}} {written(b)} then {written(a)} else {written(b)} endif)"
        kink, cases = draw.choice((  # each case is a value, and the row that holds where it applies
            ("max" + pair, [(a, below), (b, above)]),
            ("min" + pair, [(a, above), (b, below)]),
            (f"abs({written(b)})", [(b, negated), (negated, b)]),
            (branches.format("<="), [(a, above), (b, below)]),
            (branches.format(">"), [(a, below), (b, above)]),
        ))  # fmt: skip
        inner, values = draw.choice(list(FUNCTIONS_OF_N.items()))
        answer = least(
            minimum(
                added(
                    (1, fixed(cost, {"n": n})),
                    (weight, piece),
                    (factor * n, a),
                    (-1, {1: values[n]}),
                ),
                [fixed(row, {"n": n}) for row in (*x.rows(), *rows, choice, where)],
            )
            for n, choice, (piece, where) in product(range(4), either, cases)
        )
        declarations = [
            "var 0..3: n;",
            x.as_variables(),
            f"constraint {conjunction(rows)};",
            f"constraint {written(either[0])} <= 0 \\/ {written(either[1])} <= 0;",
        ]
        rest = f"{weight} * {kink} + {factor} * n * {written(a)} - {inner}"
        return self.case(declarations, f"{self.turned(cost)} + {self.sign} * ({rest})", answer)

    def two_stage(self):
        """The second kind: a mean, a worst case or a CVaR of best replies."""
        x, y = self.block("x", 2, self.chance(0.7)), self.block("y", 2, self.chance(0.4))
        whole = ["k"] * self.chance(0.3)
        own = self.rows(x.names, 1)
        first, second = self.total(x.names), self.total([*y.names, *whole])
        rows = self.rows([*x.names, *y.names, *whole, "d"], 3)
        data = [self.random.randint(-2, 3) for _ in range(self.random.randint(2, 3))]
        risk = self.random.choice(("average", "average", self.worst + "_float", "cvar"))
        risk = "average" if risk == "cvar" and self.sign < 0 else risk

        def extensive(ints, cost):
            all_rows, costs = [*x.rows(), *own], []
            for at, (datum, k) in enumerate(zip(data, ints, strict=True)):
                renamed = {name: {f"{name}_{at}": 1} for name in y.names} | {"d": datum, "k": k}
                all_rows += [fixed(row, renamed) for row in (*rows, *y.rows())]
                costs.append(fixed(second, renamed))
            if not cost:
                return minimum({}, all_rows)
            if risk == "average":
                total = added(*((Fraction(1, len(data)), part) for part in costs))
            elif risk == "cvar":
                total = {"t": 1} | {f"e{at}": Fraction(2, len(data)) for at in range(len(data))}
                all_rows += [
                    added((1, c), (-1, {"t": 1, f"e{at}": 1})) for at, c in enumerate(costs)
                ]
                all_rows += [{f"e{at}": -1} for at in range(len(data))]
            else:
                total = {"t": 1}
                all_rows += [added((1, part), (-1, total)) for part in costs]
            return minimum(added((1, first), (1, total)), all_rows)

        answer = least(
            extensive(ints, True) for ints in product(range(1 + len(whole)), repeat=len(data))
        )
        if self.is_unbounded(y, rows, second):
            if answer == INFEASIBLE:
                return None  # either "no solution" or the error is right
            answer = INNER_UNBOUNDED
        recourse = self.optimiser(self.best, y, rows, self.turned(second))
        recourse = recourse.replace(
            "let { ", "let { var int: k = ncp_local(0..1); " if whole else "let { "
        )
        scenario = f"var int: s = ncp_local(1..{len(data)}); var int: d = {data}[s]"
        body = f"let {{ {scenario} }} in ncp_require(ncp_term({recourse}))"
        objective = f"{self.turned(first)} + ncp_{risk}({'0.5, ' * (risk == 'cvar')}{body})"
        return self.case([x.as_variables(), f"constraint {conjunction(own)};"], objective, answer)

    def is_unbounded(self, block, rows, cost):
        """Wherever it has a solution: whether some direction improves it without end."""
        directions = [
            {name: row.get(name, 0) for name in block.names} for row in (*rows, *block.rows())
        ]
        return minimum({name: cost.get(name, 0) for name in block.names}, directions) == UNBOUNDED

    def bilevel(self):
        """The third kind. Its optimum is a vertex of the constraints that both levels share."""
        x, y = self.block("x", 2), self.block("y", 2)
        rows = self.rows([*x.names, *y.names], 3)
        first, follower = self.total(x.names), self.total(y.names)
        style = self.random.choice(("lex", "value", "opposed", "arg"))
        second = added((-1, follower)) if style == "opposed" else self.total(y.names)
        if style == "arg":  # the least of the best replies: the leader minimises its first value
            second = {"y0": self.random.randint(1, 3)}
        costs = []
        for point in vertices([*x.rows(), *y.rows(), *rows]):
            given = {name: point[name] for name in x.names}
            best = minimum(follower, [fixed(row, given) for row in (*rows, *y.rows())])
            costs += [value_at(added((1, first), (1, second)), point)] * (
                best == value_at(follower, point)
            )
        declarations, kind = [x.as_variables()], self.best
        if style == "lex":
            tuple_ = f"[{self.turned(follower)}, {self.turned(second)}]"
            reply = self.optimiser(f"lex_{kind}", y, rows, tuple_, "2, ") + "[2]"
        elif style == "arg":
            term = f"{self.turned(follower)}) /\\ ncp_choice([y0]"
            reply = (
                f"{self.sign * second['y0']} * "
                + self.optimiser(f"arg_{kind}", y, rows, term, "1, ")
                + "[1]"
            )
        elif style == "opposed":
            reply = self.optimiser(self.worst, y, rows, self.turned(second))
        else:
            value = self.optimiser("min", y, rows, written(follower))
            declarations += [y.as_variables(), f"constraint {conjunction(rows)};"]
            declarations.append(f"constraint {written(follower)} <= {value};")
            reply = self.turned(second)
        return self.case(declarations, f"{self.turned(first)} + {reply}", least(costs))

    def robust(self):
        """A forall over a polytope, which holds if it does at each vertex."""
        x, u = self.block("x", 2, self.chance(0.7)), self.block("u", 2)
        region, cost = self.rows(u.names, 2), self.total(x.names)
        limits = self.rows([*x.names, *u.names], 2)[:2]
        corners = list(vertices([*u.rows(), *region]))
        answer = minimum(cost, [*x.rows(), *(fixed(row, at) for row in limits for at in corners)])
        body = f"let {{ {u.as_locals()} constraint {conjunction(region)}; }}"
        body += f" in ncp_term({conjunction(limits)})"
        return self.case(
            [x.as_variables(), f"constraint ncp_forall({body});"], self.turned(cost), answer
        )

    def adjustable(self):
        """The worst point of a polytope, with a best reply to it. That point is a vertex."""
        x, u, y = self.block("x", 2), self.block("u", 3), self.block("y", 2)
        region, first = self.rows(u.names, 2), self.total(x.names)
        rows, second = self.rows([*x.names, *u.names, *y.names], 2), self.total(y.names)
        corners = {tuple(at.items()) for at in vertices([*u.rows(), *region])}
        all_rows = x.rows()
        for number, corner in enumerate(corners):
            renamed = {name: {f"{name}_{number}": 1} for name in y.names} | dict(corner)
            all_rows += [fixed(row, renamed) for row in (*rows, *y.rows(), second | {"t": -1})]
        answer = minimum(first | {"t": 1}, all_rows) if corners else INFEASIBLE
        recourse = self.optimiser(self.best, y, rows, self.turned(second))
        body = f"let {{ {u.as_locals()} constraint {conjunction(region)}; }}"
        worst = f"ncp_{self.worst}_float({body} in ncp_require(ncp_term({recourse})))"
        return self.case([x.as_variables()], f"{self.turned(first)} + {worst}", answer)

    def interdiction(self):
        """Ints of the leader limit and price a continuous follower, who need have no network."""
        y, names = self.block("y", 3, self.chance(0.6)), ["b0", "b1", "b2"]
        rows, first = self.rows([*y.names, *names], 3), self.total(names)
        gain, price = self.total(y.names), self.random.choice((0, 1, -2))
        if any(
            self.is_unbounded(y, rows, added((-1, gain), (-price * b, {"y0": 1}))) for b in (0, 1)
        ):
            return None
        costs = []
        for values in product((0, 1), repeat=3):
            given = dict(zip(names, values, strict=True))
            loss = added((-1, gain), (-price * values[0], {"y0": 1}))
            best = minimum(loss, [fixed(row, given) for row in (*rows, *y.rows())])
            costs.append(best if best == INFEASIBLE else value_at(first, given) - best)
        term = f"{self.turned(gain)} + {self.sign * price} * b0 * y0"
        objective = f"{self.turned(first)} + {self.optimiser(self.worst, y, rows, term)}"
        return self.case([f"var 0..1: {name};" for name in names], objective, least(costs))

    def network(self):
        """The leader shuts or narrows the arcs and nodes of flows that may share capacities.

        If its choices are continuous, its cost is concave in them, and so least at a vertex.
        """
        draw, switches = self.random, ["b0", "b1", "b2"]
        arcs = [draw.sample(range(4), 2) for _ in range(draw.randint(3, 6))]
        goods = draw.choice((1, 1, 2))
        y = Block(draw, "y", goods * len(arcs), True)
        low = draw.choice((0, 0, 0, -3))
        y.bounds = {name: (low, draw.choice((2, 6, 6, math.inf))) for name in y.names}
        on_arc = [y.names[at :: len(arcs)] for at in range(len(arcs))]
        rows, balanced = [], self.chance(0.6)
        for good, node in product(range(goods), range(1, 4)):
            row = {
                f[good]: (a == node) - (b == node) for f, (a, b) in zip(on_arc, arcs, strict=True)
            }
            row[1] = 0 if balanced else draw.randint(-2, 2)
            rows += draw.choice(([row, added((-1, row))], [row, added((-1, row))], [row], []))
        loads = [dict.fromkeys(flows, 1) for flows in on_arc]
        loads += [{name: draw.choice((0, 1, 1, 2)) for name in y.names}] * self.chance(0.3)
        leaving = [f[0] for f, (tail, _) in zip(on_arc, arcs, strict=True) if tail == 1]
        loads += [dict.fromkeys(leaving, 1)] * self.chance(0.5)
        stated = [conjunction(rows)]
        for load in loads:
            room, switch = draw.randint(1, 5), draw.choice(switches)
            limit = draw.choice((
                {1: room}, {1: room, switch: -room}, {1: room, switch: -room}, {switch: room},
                {1: room + 1, switch: -1}, {1: 2 * room, "b0": -room, "b1": -room},
            ))  # fmt: skip
            both_ways = low < 0 and self.chance(0.7)
            rows += [added((sign, load), (-1, limit)) for sign in (1, -1)[: 1 + both_ways]]
            stated.append(f"{'abs' * both_ways}{written(load)} <= {written(limit)}")
        partly = balanced and low == 0 and self.chance(0.5)  # then no flow at all is a solution
        gains = (0, 0, 1) if partly else (0, 0, 1, 1, 4, 9, -1, -5)
        gain = {name: draw.choice(gains) for name in y.names}
        first, costs = self.total(switches), []
        budget = dict.fromkeys(switches, 1) | {1: Fraction(-3, 2) if partly else -3}
        cube = [row for name in switches for row in ({name: -1}, {name: 1, 1: -1})]
        for given in {tuple(point.items()): point for point in vertices([*cube, budget])}.values():
            best = minimum(added((-1, gain)), [fixed(row, given) for row in (*rows, *y.rows())])
            costs.append(best if best == INFEASIBLE else value_at(first, given) - best)
        constraints = " ".join(f"constraint {condition};" for condition in stated)
        body = f"let {{ {y.as_locals()} {constraints} }} in ncp_term({self.turned(gain)})"
        objective = f"{self.turned(first)} + ncp_{self.worst}_float({body})"
        declarations = [f"var {'0.0..1.0' if partly else '0..1'}: {name};" for name in switches]
        declarations.append(f"constraint {written(budget)} <= 0;")
        return self.case(declarations, objective, least(costs))

    def game(self):
        """A zero-sum matrix game, in which the second player mixes or picks."""
        count, columns = self.random.randint(2, 3), self.random.randint(2, 4)
        names = [f"x{at}" for at in range(count)]
        payoffs = [self.total(names) for _ in range(columns)]
        whole = dict.fromkeys(names, 1) | {1: -1}
        rows = [whole, added((-1, whole)), *({name: -1} for name in names)]
        answer = minimum(
            {"v": 1}, [*rows, *(added((1, payoff), (-1, {"v": 1})) for payoff in payoffs)]
        )
        listed = f"[{', '.join(map(self.turned, payoffs))}]"
        body = f"let {{ var int: j = ncp_local(1..{columns}) }} in ncp_term({listed}[j])"
        if self.chance(0.5):
            body = (
                f"let {{ array[int] of var float: y = ncp_local_floats(1..{columns}, 0, 1); "
                f"constraint sum(y) = 1 }} in ncp_term(sum(j in 1..{columns})({listed}[j] * y[j]))"
            )
        declarations = [
            *(f"var 0.0..1.0: {name};" for name in names),
            f"constraint {written(whole)} = 0;",
        ]
        return self.case(declarations, f"ncp_{self.worst}_float({body})", answer)


SHAPES = (
    "piecewise",
    "two_stage",
    "bilevel",
    "robust",
    "adjustable",
    "interdiction",
    "network",
    "game",
)


def draw(shape, seed):
    source = random.Random(f"{shape} {seed}")
    while True:
        case = getattr(Drawer(source), shape)()
        if case and (case.answer != INFEASIBLE or source.random() < 0.3):
            return case
