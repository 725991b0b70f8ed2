"""Models in the shapes that sweeps, tangents and cores are made for."""

from fractions import Fraction

from .builder import ORDERINGS, apply, as_float, as_int, relation
from .structured import CountingBuilder
from .syntax import BOOLEANS, Aggregate, Body, Constant, Model


class SweptBuilder(CountingBuilder):
    """Counts, sums and averages whose locals all meet in long sums."""

    def model(self):
        shapes = (self.rows, self.rows, self.buckets, self.recourse, self.recourse, self.clues)
        return self.random.choice(shapes)()

    def block(self, prefix, least, most, share_of_booleans=0.7):
        return [
            self.variable(prefix, BOOLEANS if self.chance(share_of_booleans) else self.domain(3))
            for _ in range(self.random.randint(least, most))
        ]

    def measure(self, own, outer):
        """An int that depends on many locals."""
        total, other = self.linear(own + self.some(outer, 1)), self.linear(self.some(own, 4))
        shapes = (
            total,
            total,
            apply("min", total, as_int(self.random.choice(outer))),
            apply("max", total, other),
            apply("mod", apply("abs", total), Constant(3)),
            apply("div", total, Constant(2)),
            apply("product", total, other),
            apply("if", self.clause(self.some(own + outer, 2)), total, other),
            self.linear([self.threshold(self.linear(self.some(own + outer, 3))) for _ in own]),
        )
        return self.random.choice(shapes)

    def rows(self):
        outer, own = self.block("x", 1, 2), self.block("z", 5, 7)
        rows = [self.threshold(self.measure(own, outer)) for _ in range(self.random.randint(1, 3))]
        rows = [relation("any", *rows)] if self.chance(0.3) else rows
        kind = self.random.choice(("count", "sum", "sum_float", "average", "average"))
        if self.chance(0.4):  # one of many things happens
            kind = self.random.choice((kind, "count"))
            causes = [self.random.sample(own, 3) + self.some(outer, 1) for _ in range(12)]
            rows = [relation("any", *(relation("all", *map(self.literal, c)) for c in causes))]
        term = self.measure(own, outer)
        if kind in ("count", "sum"):
            body = Body(own, rows, [term] if kind == "sum" else [])
        elif kind == "sum_float":
            term = apply("product", self.weight(own[:4]), Constant(Fraction(1, 4)), as_float(term))
            body = Body(own, rows, [term])
        else:
            term = relation("all", *rows) if self.chance(0.6) else term
            body = Body(own, [], [as_float(term)], self.weight(own) if self.chance(0.7) else None)
        return self.root(outer, [Aggregate(kind, body)])

    def buckets(self):
        """The largest or smallest class of the locals' assignments, as in Mastermind."""
        outer, own = self.block("x", 1, 2), self.block("z", 4, 6)
        keys = [self.variable("z", self.domain(4)) for _ in range(self.random.randint(1, 2))]
        rows = [relation("=", self.measure(own, outer), key) for key in keys]
        rows += [self.clause(self.some(own + outer + keys[1:], 3))] * self.chance(0.4)
        kind = self.random.choice(("max", "min", "sum"))
        return self.root(
            outer, [Aggregate(kind, Body(keys, [], [Aggregate("count", Body(own, rows))]))]
        )

    def recourse(self):
        """Choices with uncertain sizes, and a charge for the excess."""
        outer = self.block("x", 4, 4, 0.8)
        own = [self.variable("z", BOOLEANS) for _ in range(5)]

        def excess():
            sizes = [
                apply(
                    "product", as_int(x), apply("sum", Constant(2), self.linear([z], range(-1, 6)))
                )
                for x, z in zip(outer, own, strict=False)
            ]
            load = apply("sum", *sizes, self.linear(own[-1:]))
            over = apply("-", load, Constant(self.random.choice(self.samples(load))))
            shapes = (apply("max", over, Constant(0)), apply("abs", over))
            return self.random.choice((*shapes, shapes[0], apply("min", over, Constant(0))))

        term = apply("sum", excess(), excess()) if self.chance(0.3) else excess()
        if self.chance(0.3):
            charge = Aggregate("sum", Body(own, [self.clause(own[:2])], [term]))
        else:
            charge = Aggregate("average", Body(own, [], [as_float(term)], self.weight(own[:3])))
        gain = self.linear(outer, range(1, 9))
        if self.chance(0.3):
            return Model(outer, [], [self.threshold(charge, ORDERINGS)], [gain], "maximize")
        cost = apply("-", apply("product", Constant(Fraction(3)), as_float(charge)), as_float(gain))
        return Model(outer, [], [], [cost], "minimize" if self.chance(0.8) else "maximize")

    def clues(self):
        """The cheapest clues that leave one solution, few, or no counterexample."""
        outer = [self.variable("x", BOOLEANS) for _ in range(self.random.randint(5, 6))]
        own = self.block("z", 3, 4)
        hints = [self.clause(self.some(own, 2)) for _ in outer]
        rows = [relation("->", x, hint) for x, hint in zip(outer, hints, strict=True)]
        if self.chance(0.6):
            rule = self.threshold(Aggregate("count", Body(own, rows)), ("=", "<="))
        else:
            rule = Aggregate("forall", Body(own, rows, [self.clause(self.some(own, 3))]))
        rules = [rule, *[self.clause(self.some(outer, 3))] * self.chance(0.4)]
        prices = self.random.choice(((1,), (1, 2, 3, 7), (-2, 1, 1, 3)))
        sign = self.random.choice((1, 1, -1))
        objective = self.linear(outer, [sign * price for price in prices])
        return Model(outer, [], rules, [objective], "minimize" if sign > 0 else "maximize")
