"""Small models that are dense in what is easily lost: definedness, and a float's last digits."""

from fractions import Fraction
from types import MappingProxyType

from .builder import apply, as_float, relation
from .general import GeneralBuilder
from .syntax import BOOL, FLOAT, INT, Aggregate, Body, Call, Constant, Variable


class PartialBuilder(GeneralBuilder):
    """Partial operands under the operations that a compiler is tempted to simplify."""

    DEPTHS = (1, 1, 2)
    RESULT_TYPES = (BOOL, INT, INT, INT, FLOAT)
    REQUIREMENT_CHANCE = 0.3
    MEMBERSHIP_CHANCE = 0.6
    STEPS = MappingProxyType(
        {
            BOOL: "not not any -> xor if where calls",
            INT: "scale scale scale negate negate - product div mod index int_power default "
            "bounded if where calls",
            FLOAT: "scale scale negate - ratio ln sqrt float_power default bounded if "
            "where element",
        }
    )

    def model(self):
        return self.recourse() if self.chance(0.12) else super().model()

    def link(self, own, outer):
        node = super().link(own, outer)
        if node.type == INT and self.chance(0.6):
            return self.step(self.step_index(node, outer + own), outer + own)
        return node

    def recourse(self):
        """Two stages, where the second may have no solution and is named in the first's `let`."""
        decision, scenario, action = (self.variable(p, self.domain(4)) for p in "xzz")
        scope = [decision, scenario, action]
        fits = self.threshold(self.linear(scope), ("<=", ">="))
        best = Aggregate("min", Body([action], [fits], [self.linear(scope)]))
        name = Variable(self.name("d"), INT, ())
        body = Body([scenario], terms=[apply("sum", name, self.linear(scope[:2]))])
        body.definitions, body.is_term_required = [(name, best)], self.chance(0.8)
        kind = self.random.choice(("average", "average", "sum", "max", "min", "median"))
        if kind == "average" and self.chance(0.6):
            body.terms, body.weight = [as_float(body.terms[0])], as_float(apply("abs", scenario))
        return self.root([decision], [self.grow(Aggregate(kind, body), [decision], 0.3)])


class FloatBuilder(GeneralBuilder):
    """Sums that cancel and values that tie, in exact arithmetic but not in doubles."""

    DEPTHS = (1, 1, 2)
    RESULT_TYPES = (BOOL, INT, FLOAT, FLOAT, FLOAT, FLOAT)
    BIG_M_CHANCE = 0.4
    STEPS = MappingProxyType(
        GeneralBuilder.STEPS
        | {
            FLOAT: "tenths tenths offset offset share scale negate - product ratio ln sqrt "
            "float_power bounded abs min max if where",
        }
    )

    def model(self):
        return self.random.choice((super().model,) * 3 + (self.game, self.follower, self.wager))()

    def link(self, own, outer):
        node = as_float(super().link(own, outer))
        return self.step_tenths(self.step_share(node, own), outer + own)

    def payoffs(self, count):
        unit, low = Fraction(1, self.random.choice((10, 10, 3))), self.random.choice((-4, -2, 0))
        return [Constant(self.random.randint(low, low + 4) * unit) for _ in range(count)]

    def mean_payoff(self, parameters):
        (action,) = parameters
        chance = self.variable("z", (1, 2, 3))
        cell = apply("sum", apply("product", Constant(3), action), chance)
        kind = self.random.choice(("average", "average", "sum_float", "median", "stddev"))
        return Aggregate(kind, Body([chance], [], [apply("element", cell, *self.payoffs(12))]))

    def game(self):
        """Actions whose mean payoffs often tie, so that a second criterion decides."""
        limit, action = self.variable("x", (0, 1, 2, 3)), self.variable("z", (0, 1, 2, 3))
        mean = self.function([action], self.mean_payoff)
        terms = [Call(mean, [action]), as_float(self.linear([action]))]
        body = Body([action], [relation("!=", action, limit)], terms, is_tuple=True)
        kind = self.random.choice(("lex_min_float", "lex_max_float"))
        best = Aggregate(kind, body, self.random.choice((0, 1, 1)))
        gain = apply("-", Call(mean, [limit]), Call(mean, [apply("-", Constant(3), limit)]))
        return self.root([limit], [best, self.grow(gain, [limit], 0.4)])

    def follower(self):
        """The root's variables must be as good as the best that a level finds."""
        domains = [self.domain(3) for _ in range(3)]
        ours, theirs = ([self.variable(prefix, d) for d in domains] for prefix in "xz")
        prices = self.payoffs(3)
        value, other = (
            apply(
                "sum", *(apply("product", p, as_float(v)) for p, v in zip(prices, vs, strict=True))
            )
            for vs in (ours, theirs)
        )
        row = self.threshold(self.linear(theirs + ours[:1]), ("<=", ">="))
        kind = self.random.choice(("min_float", "max_float"))
        best = Aggregate(kind, Body(theirs, [row], [other]))
        comparison = relation(self.random.choice(("=", "=", "!=", "<=", ">")), value, best)
        return self.root(ours, [self.random.choice((comparison, apply("-", value, best)))])

    def wager(self):
        """Whole stakes beside wins and losses of 1e10, which doubles still hold exactly."""
        outer = [self.variable("x", self.domain(3)), self.variable("x", self.domain(3))]
        own = [self.variable("z", self.domain(3)), self.variable("z", self.domain(3))]
        term = apply("sum", self.big_m(own), as_float(self.linear(own + outer)))
        rows = [self.threshold(self.linear(own + outer[:1]))] if self.chance(0.4) else []
        kind = self.random.choice(("sum_float", "average", "median", "min_float"))
        return self.root(outer, [Aggregate(kind, Body(own, rows, [term]))])
