"""Optimisation models for the linear methods, with coefficients of every size up to 10^9."""

from fractions import Fraction

from .builder import Builder, apply, as_float, as_int, relation
from .syntax import BOOLEANS, FLOAT, INT, Aggregate, Body, Constant, Model


class LinearBuilder(Builder):
    def model(self):
        largest = 10 ** self.random.choice((1, 1, 1, 2, 2, 3, 4, 5, 6, 7, 8, 9))
        # Nearly equal coefficients are the ones that a tolerance confuses.
        spread = self.random.choice((largest, largest, 3))
        sizes = [1, 2, 3][: self.random.randint(0, 3)]
        sizes += [largest - self.random.randrange(spread) for _ in range(6)]
        self.prices = sizes
        self.signed = sizes + [-size for size in sizes[::2]]
        shapes = (self.two_stage, self.two_stage, self.flow, self.path, self.opposed, self.bilevel)
        shapes += (self.three_levels, self.robust_constraint, self.flat, self.preferences)
        return self.random.choice((*shapes, self.revised_plan, self.stock, self.regret))()

    def block(self, prefix, least, most):
        return [
            self.variable(prefix, BOOLEANS if self.chance(0.4) else self.domain(3))
            for _ in range(self.random.randint(least, most))
        ]

    def total(self, variables):
        """A weighted sum, now and then with a term that only has a linear form."""
        parts = [as_int(variable) for variable in variables]
        if self.chance(0.35):
            left, right = self.random.choice(parts), self.random.choice(parts)
            table = [Constant(self.random.randint(-3, 3)) for _ in range(2)]
            flag = as_int(self.literal(self.random.choice(variables)))
            kinks = (
                apply(self.random.choice(("min", "max", "product")), left, right),
                apply("if", self.literal(self.random.choice(variables)), left, right),
                apply("element", apply("sum", Constant(1), flag), *table),
                flag,
                self.bend(apply("sum", left, self.linear([right]))),
                self.staircase(variables),
                as_int(self.threshold(self.staircase(variables))),
                apply("product", right, apply("sum", left, self.constant(INT))),
                apply("product", flag, apply("sum", self.linear([left]), self.constant(INT))),
            )
            parts.append(self.random.choice(kinks))
        return self.linear(parts, self.signed)

    def bend(self, supply):
        """A function with one kink or with a jump, as an `if` or as a sum of a min and a max."""
        demand = self.constant(INT)
        surplus = apply("-", supply, demand)
        if self.chance(0.5):
            return self.linear([apply("min", supply, demand), apply("max", surplus, Constant(0))])
        limit = Constant(demand.value + self.random.choice((0, 0, 0, 1, -1)))
        test = relation(self.random.choice(("<=", "<", ">=", ">")), supply, limit)
        return apply("if", test, self.linear([surplus]), self.linear([surplus]))

    def staircase(self, variables):
        """The least or greatest of constants that conditions switch."""
        one, other = (
            apply("if", self.literal(variable), self.constant(INT), self.constant(INT))
            for variable in self.random.choices(variables, k=2)
        )
        return apply(self.random.choice(("min", "max")), one, other)

    def rows(self, own, outer, most=2):
        return [
            self.threshold(self.total(self.some(own, 3) + self.some(outer, 2)), ("<=", ">=", "<"))
            for _ in range(self.random.randint(0, most))
        ]

    def optimised(self, variables, node, goal=None):
        own = self.total(variables)
        objective = apply("sum", as_float(own) if node.type == FLOAT else own, node)
        goal = goal or self.random.choice(("minimize", "maximize"))
        return Model(variables, [], self.rows(variables, variables, 1), [objective], goal)

    def flat(self):
        variables = self.block("x", 4, 6)
        model = self.optimised(variables, self.total(variables))
        model.constraints += self.rows(variables, variables, 3)
        return model

    def two_stage(self):
        first, second = self.block("x", 1, 3), self.block("z", 2, 3)
        scenario = self.variable("s", (1, 2, 3))

        def datum():
            values = [Constant(self.random.randint(-2, 3)) for _ in scenario.domain]
            return apply("element", scenario, *values)

        rows = self.rows(second, [*first, datum()])
        if self.chance(0.6):  # a penalised slack, so that each scenario has a solution
            slack = self.variable("z", tuple(range(12)))
            supply = self.linear([second[0], first[0], slack], (1,))
            rows, second = [relation(">=", supply, datum())], [*second, slack]
        goal, kind = self.random.choice((("minimize", "min"), ("maximize", "max")))
        cost = self.total(second)
        if self.chance(0.3):
            cost = apply("sum", cost, apply("product", datum(), as_int(second[0])))
        recourse = Aggregate(kind, Body(second, rows, [cost]))
        shared = [self.clause(first)] if self.chance(0.15) else []
        body = Body([scenario], shared, [recourse], is_term_required=self.chance(0.5))
        outer = self.random.choice(("sum", "average", "average", "max", "min"))
        if outer == "average" and self.chance(0.5):
            weights = [Constant(Fraction(self.random.randint(1, 4), 4)) for _ in scenario.domain]
            body.weight = apply("element", scenario, *weights)
        return self.optimised(first, Aggregate(outer, body), goal if self.chance(0.85) else None)

    def network(self, domain, supply):
        """Five arcs from a source through two nodes to a sink, which make a network matrix."""
        arcs = [self.variable("z", domain) for _ in range(5)]
        a, b, across, c, d = map(as_int, arcs)
        rows = [
            relation("=", a, apply("sum", across, c)),
            relation("=", apply("sum", b, across), d),
        ]
        if supply:
            rows.append(relation("=", apply("sum", a, b), Constant(supply)))
        return arcs, rows

    def flow(self):
        cuts = [self.variable("x", BOOLEANS) for _ in range(4)]
        arcs, rows = self.network((0, 1, 2), self.random.choice((0, 0, 0, 1)))
        for arc, cut in zip(self.random.sample(arcs, 4), cuts, strict=True):
            left = apply(
                "product", Constant(self.random.randint(1, 2)), as_int(relation("not", cut))
            )
            closed = relation("->", cut, relation("=", arc, Constant(0)))
            rows.append(relation("<=", arc, left) if self.chance(0.6) else closed)
        if self.chance(0.3):
            cuts = [*cuts, self.variable("x", (1, 2, 3))]
            rows.append(self.threshold(apply("element", cuts[-1], *arcs[:3]), ("<=", "=")))
        best = Aggregate("max", Body(arcs, rows, [self.linear(self.some(arcs, 3), self.prices)]))
        return self.optimised(cuts, best, "minimize")

    def path(self):
        tolls = self.block("x", 2, 3)
        arcs, rows = self.network((0, 1), 1)
        tolled = zip(tolls, self.random.sample(arcs, len(tolls)), strict=True)
        paid = self.linear(
            [apply("product", as_int(toll), arc) for toll, arc in tolled], self.prices
        )
        length = apply("sum", self.linear(arcs, self.prices), paid)
        if self.chance(0.5):
            return self.optimised(tolls, Aggregate("min", Body(arcs, rows, [length])), "maximize")
        second = apply("product", Constant(self.random.choice((1, -1))), paid)
        body = Body(arcs, rows, [length, second], is_tuple=True)
        return self.optimised(tolls, Aggregate("lex_min", body, position=1))

    def opposed(self):
        leader, follower = self.block("x", 2, 4), self.block("z", 3, 5)
        term = self.total(follower + self.some(leader, 2))
        goal, kind = self.random.choice((("minimize", "max"), ("maximize", "min")))
        best = Aggregate(kind, Body(follower, self.rows(follower, leader, 3), [term]))
        if self.chance(0.2):
            best = apply("default", best, Constant(self.random.choice(self.signed)))
        return self.optimised(leader, best, goal)

    def bilevel(self):
        leader, follower = self.block("x", 2, 3), self.block("z", 2, 4)
        terms = [self.total(follower), self.total(follower + leader)]
        body = Body(follower, self.rows(follower, leader), terms, is_tuple=True)
        kind = self.random.choice(("lex_min", "lex_max"))
        return self.optimised(leader, Aggregate(kind, body, position=1))

    def preferences(self):
        """Each customer takes the best site that is open, and may rank some alike."""
        sites = [self.variable("x", BOOLEANS) for _ in range(self.random.randint(3, 4))]
        kind, choices = self.random.choice(("min", "max", "lex_min", "lex_max")), []
        values = self.signed
        if self.chance(0.3):
            # MiniZinc writes 16 digits, too few for large sevenths that cancel.
            divisor = 7 if max(values) <= 10**4 else 4
            kind, values = f"{kind}_float", [Fraction(value, divisor) for value in values]
        for _ in range(2):
            site = self.variable("z", tuple(range(1, len(sites) + 1)))
            usable = apply("element", site, *map(self.literal, sites))
            terms = [
                apply("element", site, *(Constant(self.random.choice(values)) for _ in sites))
                for _ in range(1 + kind.startswith("lex"))
            ]
            rows = [usable if self.chance(0.7) else relation("not", usable)]
            body = Body([site], rows, terms, is_tuple=len(terms) > 1)
            choice = Aggregate(kind, body, position=len(terms) - 1)
            unserved = apply("default", choice, Constant(self.random.choice(values)))
            choices.append(unserved if self.chance(0.4) else choice)
            if choice.type == INT and self.chance(0.4):
                choices.append(self.linear([self.threshold(choice, ("=", "!="))], self.signed))
        return self.optimised(sites, apply("sum", *choices))

    def regret(self):
        """Against the best of each scenario, which reads no decision and may not exist."""
        plan, rival = self.block("x", 2, 3), self.block("z", 2, 3)
        scenario = self.variable("s", (1, 2, 3))
        cost = apply("product", scenario, self.total(rival))
        kind = self.random.choice(("min", "max"))
        best = Aggregate(kind, Body(rival, self.rows(rival, [scenario]), [cost]))
        gap = apply("-" if self.chance(0.7) else "product", self.total([*plan, scenario]), best)
        body = Body([scenario], [], [gap], is_term_required=self.chance(0.3))
        return self.optimised(plan, Aggregate(self.random.choice(("max", "sum")), body))

    def revised_plan(self):
        """The recourse stays near the plan, and has a solution only if the plan may be kept."""
        plan = [self.variable("x", (0, 1)) for _ in range(3)]
        revision = [self.variable("z", (0, 1)) for _ in plan]
        scenario = self.variable("s", (1, 2))
        changes = [apply("abs", apply("-", x, z)) for x, z in zip(plan, revision, strict=True)]
        size = Constant(self.random.randint(1, 2))
        rows = [relation("<=", apply("sum", *changes), Constant(self.random.randint(0, 1)))]
        rows.append(relation(">=", apply("sum", *revision), size))
        cost = apply("sum", self.total(revision), apply("product", scenario, revision[0]))
        body = Body([scenario], [], [Aggregate("min", Body(revision, rows, [cost]))])
        model = self.optimised(plan, Aggregate(self.random.choice(("average", "max")), body))
        if self.chance(0.7):
            model.constraints.append(relation(">=", apply("sum", *plan), size))
        return model

    def stock(self):
        """A recourse of wide ints whose relaxation is whole, unless a further row spoils that."""
        setups = [self.variable("x", (0, 1)) for _ in range(3)]
        made, more, kept = own = [self.variable("z", (0, 1, 2, 3)) for _ in range(3)]
        rows = [
            relation("<=", z, apply("product", Constant(self.random.randint(1, 3)), x))
            for x, z in zip(setups, own, strict=True)
        ]
        rows.append(relation("=", made, apply("sum", kept, Constant(self.random.randint(0, 1)))))
        rows.append(relation(">=", apply("sum", kept, more), Constant(self.random.randint(0, 3))))
        rows += self.rows(own, setups, 1)
        if self.chance(0.4):
            limits = [self.threshold(apply("sum", made, more), ("<=",)) for _ in range(2)]
            idle = self.literal(self.random.choice(setups))
            both = relation("all", limits[0], relation("->", idle, limits[1]))
            rows.append(self.random.choice((both, apply("if", idle, *limits))))
        cost = Aggregate("min", Body(own, rows, [self.linear(own, self.signed)]))
        return self.optimised(setups, cost, "minimize")

    def three_levels(self):
        leader, middle, inner = self.block("x", 1, 3), self.block("z", 2, 3), self.block("z", 2, 3)
        kinds = [self.random.choice(("min", "max")) for _ in range(2)]
        cost = self.total(inner + self.some(middle + leader, 2))
        node = Aggregate(kinds[0], Body(inner, self.rows(inner, middle + leader), [cost]))
        body = Body(middle, self.rows(middle, leader), [apply("sum", node, self.total(middle))])
        body.is_term_required = self.chance(0.4)
        return self.optimised(leader, Aggregate(kinds[1], body))

    def robust_constraint(self):
        leader, nature = self.block("x", 2, 4), self.block("z", 2, 4)
        limit = self.threshold(self.total(nature + self.some(leader, 3)), ("<=", ">="))
        kind = self.random.choice(("forall", "forall", "exists"))
        claim = Aggregate(kind, Body(nature, self.rows(nature, leader), [limit]))
        model = self.optimised(leader, self.total(leader))
        model.constraints.append(relation("not", claim) if self.chance(0.3) else claim)
        return model
