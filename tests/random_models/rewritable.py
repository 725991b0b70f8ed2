"""Models in the shapes that the rewrites look for, and in shapes that only nearly have them."""

from fractions import Fraction
from itertools import combinations

from .builder import ORDERINGS, Builder, apply, as_float, as_int, relation
from .syntax import BOOLEANS, FLOAT, Aggregate, Body, Constant


class RewritableBuilder(Builder):
    def model(self):
        if self.chance(0.2):
            return self.symmetric_root()
        if self.chance(0.12):
            return self.separable_root()
        outer = [self.variable("x", self.domain(3)), self.variable("x", BOOLEANS)]
        draw = [self.groups, self.scenarios, self.extremes, self.symmetric_level]
        draw += [self.nested] * 2
        node = self.random.choice(draw)(outer)
        if node.type != "bool" and self.chance(0.25):
            node = apply("default", node, self.constant(node.type))
        return self.root(outer, [node])

    def optimiser(self, locals_, constraints, term, kinds=("min", "max") * 3 + ("lex", "exists")):
        kind, suffix = self.random.choice(kinds), "_float" * (term.type == FLOAT)
        if kind == "exists":
            kind = self.random.choice(("exists", "forall"))
            term = self.threshold(term, ORDERINGS) if self.chance(0.5) else self.clause(locals_[:1])
            return Aggregate(kind, Body(locals_, constraints, [term]))
        if kind == "lex":
            second = self.linear(self.some(locals_, 2))
            terms = [term, as_float(second) if suffix else second]
            kind = self.random.choice(("lex_min", "lex_max")) + suffix
            body = Body(locals_, constraints, terms, is_tuple=True)
            return Aggregate(kind, body, position=self.random.randint(0, 1))
        return Aggregate(kind + suffix, Body(locals_, constraints, [term]))

    def total(self, addends):
        """Mostly an int sum; sometimes a float one, a maximum or a minimum."""
        if self.chance(0.2):
            scales = [Constant(Fraction(self.random.randint(-9, 9), 4)) for _ in addends]
            parts = zip(scales, map(as_float, addends), strict=True)
            return apply("sum", *(apply("product", *part) for part in parts))
        operator = self.random.choice(("sum",) * 5 + ("max", "min"))
        result = addends[0]
        for addend in addends[1:]:
            result = apply(operator, result, addend)
        return result

    def indicators(self, local, outer):
        """A sum of a weight times `local = value`, for most of its values."""
        values = [value for value in local.domain if self.chance(0.9)] or local.domain
        weights = [as_int(self.random.choice(outer)), *(self.constant("int") for _ in range(4))]
        hits = [as_int(relation("=", local, Constant(value))) for value in values]
        return apply("sum", *(apply("product", self.random.choice(weights), hit) for hit in hits))

    def groups(self, outer, kinds=("min", "max") * 3 + ("lex", "exists", "exists")):
        locals_, constraints, addends = [], [], [self.linear(self.some(outer, 1))]
        for _ in range(self.random.randint(2, 3)):
            own = [self.variable("z", self.domain(3)) for _ in range(self.random.choice((1, 1, 2)))]
            locals_ += own
            if self.chance(0.6):
                constraints.append(self.threshold(self.linear(own + self.some(outer, 1))))
            if self.chance(0.85):
                addends += [self.indicators(local, outer) for local in own]
        if self.chance(0.2):
            constraints.append(self.clause(self.some(locals_ + outer, 2)))
        return self.optimiser(locals_, constraints, self.total(addends), kinds)

    def scenarios(self, outer):
        scenario = self.variable("z", (1, 2, 3))

        def datum(low, high):
            return apply(
                "element", scenario, *(Constant(self.random.randint(low, high)) for _ in range(3))
            )

        locals_ = [self.variable("z", self.domain(3)) for _ in range(3)]
        rows = [self.threshold(self.linear(locals_ + self.some(outer, 1)), ORDERINGS)]
        rows = rows * self.chance(0.7) + [
            relation("any", relation("=", datum(0, 1), Constant(1)), self.threshold(local))
            for local in self.some(locals_, 2)
        ]
        addends = [apply("product", datum(-2, 4), local) for local in locals_]
        recourse = self.optimiser(locals_, rows, self.total([*addends, self.linear(outer)]))
        kind = self.random.choice(("average", "sum_float"))
        return Aggregate(kind, Body([scenario], [], [as_float(recourse)]))

    def nested(self, outer):
        """An optimiser in another, which pulls the same way, the other way, or both."""
        local = self.variable("z", self.domain(3))
        scope = [*outer, local]
        if self.chance(0.3):
            inner = self.groups(scope, ("min", "max"))
        else:
            own = self.variable("z", self.domain(4))
            products = [
                apply("product", as_int(v), apply("-", own, Constant(i)))
                for i, v in enumerate(scope)
            ]
            term = self.total([*products, self.indicators(own, scope)])
            rows = [self.threshold(apply("sum", own, self.random.choice(products)))] * self.chance(
                0.6
            )
            inner = self.optimiser([own], rows, term, ("min", "max"))
        if self.chance(0.2):
            inner = apply("default", inner, self.constant(inner.type))
        own_term = self.linear([local])
        own_term = as_float(own_term) if inner.type == FLOAT else own_term
        term = apply(self.random.choice(("sum", "-", "max")), own_term, inner)
        rows = [self.threshold(inner)] * self.chance(0.2)
        return self.optimiser([local], rows, term, ("min", "max") * 4 + ("lex", "exists"))

    def extremes(self, outer):
        locals_ = [self.variable("z", self.domain(self.random.randint(3, 5))) for _ in range(3)]

        def piece(depth):
            if not depth:
                return self.linear(self.some(locals_, 2) + self.some(outer, 1))
            left, right = piece(depth - 1), piece(self.random.randrange(depth))
            operator = self.random.choice(("max", "min", "sum", "-", "product", "square", "if"))
            if operator == "if":
                return apply("if", self.literal(self.random.choice(outer + locals_)), left, right)
            return (
                apply("product", left, left)
                if operator == "square"
                else apply(operator, left, right)
            )

        rows = [self.threshold(self.linear(self.some(locals_, 1) + outer[:1]))] * self.chance(0.5)
        return self.optimiser(
            locals_, rows, self.total([piece(self.random.randint(0, 2)), piece(1)])
        )

    def colouring(self, variables, extra):
        """Constraints and a term in which the values, and perhaps the variables, are alike."""
        values = variables[0].domain
        same_size = self.chance(0.5)
        sizes = [Constant(2 if same_size else self.random.randint(1, 4)) for _ in variables]
        loads = [
            apply(
                "sum",
                extra,
                *(
                    apply("product", size, as_int(relation("=", variable, Constant(value))))
                    for size, variable in zip(sizes, variables, strict=True)
                ),
            )
            for value in values
        ]
        term = loads[0]
        operator = self.random.choice(("max", "min"))
        for load in loads[1:]:
            term = apply(operator, term, load)
        pairs = list(combinations(variables, 2))
        pairs = self.some(pairs, 2) if self.chance(0.5) else []
        rows = [relation(self.random.choice(("!=", "!=", "=", "<=")), *pair) for pair in pairs]
        rows += [self.literal(self.random.choice(variables))] * self.chance(0.25)
        if self.chance(0.4):
            term = apply("sum", *(apply("product", load, load) for load in loads))
        return rows, term

    def symmetric_level(self, outer):
        domain = self.domain(3)
        locals_ = [self.variable("z", domain) for _ in range(self.random.randint(3, 4))]
        return self.optimiser(locals_, *self.colouring(locals_, outer[0]))

    def symmetric_root(self):
        """As in Mastermind, a symmetry of the root may have to move the locals too."""
        domain = self.domain(3)
        variables = [self.variable("x", domain) for _ in range(3)]
        rows, term = self.colouring(variables, Constant(0))
        locals_ = [self.variable("z", domain) for _ in variables]
        hits = [as_int(relation("=", *pair)) for pair in zip(variables, locals_, strict=True)]
        inner_rows, inner_term = self.colouring(locals_, Constant(0))
        inner_rows *= self.chance(0.4)
        inner = self.optimiser(locals_, inner_rows, apply("sum", inner_term, *hits), ("min", "max"))
        model = self.root(variables, [])
        model.constraints, model.search = rows, None
        model.outputs = [apply(self.random.choice(("sum", "-")), term, inner)]
        model.goal = self.random.choice(("minimize", "maximize", "minimize", "maximize", "satisfy"))
        return model

    def separable_root(self):
        variables = [self.variable("x", self.domain(3)) for _ in range(4)]
        model = self.root(variables, [])
        addends = [self.linear(variables[:1])]
        for group in (variables[:2], variables[2:3], variables[3:]):
            local = self.variable("z", self.domain(3))
            term = apply("product", self.linear([local, *group]), self.linear([local, group[0]]))
            kind = self.random.choice(("min", "max", "sum"))
            addends.append(Aggregate(kind, Body([local], [], [term])))
            model.constraints += [self.threshold(self.linear(group))] * self.chance(0.4)
        model.constraints += [self.clause(self.some(variables, 2))] * self.chance(0.3)
        model.outputs, model.search = [self.total(addends)], None
        model.goal = self.random.choice(("minimize", "maximize"))
        return model
