"""Models in the shapes that the engine's techniques are made for."""

from fractions import Fraction

from .builder import ORDERINGS, Builder, apply, as_float, as_int, relation
from .syntax import BOOL, BOOLEANS, FLOAT, Aggregate, Body, Constant, declared_variables


class WideBuilder(Builder):
    """Wide domains under inequalities, so that one result holds for a whole range of inputs."""

    KINDS = ("exists", "forall", "exists", "forall", "min", "max", "sum", "count", "average")

    def model(self):
        variables = [self.variable("x", self.domain(self.random.randint(12, 30)))]
        if self.chance(0.5):
            variables.append(self.variable("x", self.domain(self.random.randint(3, 6))))
        state = self.linear(variables, (1, 1, -1, 2))
        depth = self.random.choice((1, 2, 2, 3))
        return self.root(variables, [self.level(state, variables[-1], depth, depth)])

    def level(self, state, previous, depth, height):
        """As in a game or a stock problem, each move shifts a state that all levels share."""
        size = self.random.randint(*{1: (8, 25), 2: (4, 8), 3: (3, 5)}[height])
        move = self.variable("z", self.domain(size))
        state = apply(self.random.choice(("sum", "-")), state, move)
        limits = (state, self.linear([move, previous]))
        constraints = [self.threshold(limit, ORDERINGS) for limit in limits if self.chance(0.55)]
        kind = self.random.choice(self.KINDS)
        if depth > 1:
            term = self.level(state, move, depth - 1, height)
            if term.type == BOOL and self.chance(0.5):
                term = relation("any", self.threshold(state, ORDERINGS), self.literal(term))
        else:
            cap = Constant(self.random.choice(self.samples(state)))
            term = self.random.choice((move, state, apply("min", state, cap)))
        if term.type == FLOAT and kind in ("min", "max", "sum"):
            kind += "_float"
        if kind in ("exists", "forall", "count") and term.type != BOOL:
            term = self.threshold(term, ORDERINGS)
        if kind == "count":
            return Aggregate(kind, Body([move], [*constraints, term]))
        body = Body([move], constraints, [term], search=self.search([move]))
        return Aggregate(kind, self.require(body, [previous]))


class QuantifiedBuilder(Builder):
    """Alternating blocks of Booleans around a clause matrix."""

    def model(self):
        variables = [self.variable("x", BOOLEANS) for _ in range(self.random.randint(2, 4))]
        count = self.random.randint(2, 5)
        kinds = ["exists" if (count - index) % 2 else "forall" for index in range(count)]
        sizes = [self.random.randint(1, 3 if count > 3 else 4) for _ in kinds]
        sizes[-1] += self.random.randint(1, 2)
        blocks = [self.local_array(size, BOOLEANS) for size in sizes]
        chosen = declared_variables(blocks[-1::-2])
        others = variables + declared_variables(blocks[-2::-2])
        clauses = [
            self.clause(self.random.sample(chosen, 2) + self.some(others, 2))
            for _ in range(self.random.randint(len(chosen), 4 * len(chosen)))
        ]
        clauses += self.gates(blocks[-1].members, others + chosen)
        if self.chance(0.25):  # the dual formula, with a matrix in disjunctive form
            dual = {"exists": "forall", "forall": "exists"}
            kinds = [dual[kind] for kind in kinds]
            node = relation("not", relation("all", *clauses))
        else:
            node = Aggregate(kinds.pop(), Body([blocks.pop()], clauses))
        while blocks:
            block = blocks.pop()
            scope = variables + declared_variables(blocks)
            guard = self.clause(self.some(block.members, 2) + self.some(scope, 1))
            guards = [guard] if self.chance(0.2) else []
            search = self.search(block.members, 0.1)
            node = Aggregate(kinds.pop(), Body([block], guards, [node], search=search))
        return self.root(variables, [node])

    def gates(self, outputs, scope):
        """Clauses that define some variables as conjunctions, as circuit encodings do."""
        clauses = []
        for output in outputs:
            if self.chance(0.3):
                others = [variable for variable in scope if variable is not output]
                inputs = [self.literal(variable) for variable in self.random.sample(others, 2)]
                clauses += [relation("any", relation("not", output), one) for one in inputs]
                clauses.append(relation("any", output, *(relation("not", i) for i in inputs)))
        return clauses


class ChainBuilder(Builder):
    """One local per level, in runs of one kind, around conditions that read many levels."""

    FAMILIES = (
        ("exists", "forall"),
        ("max", "min"),
        ("max_float", "min_float", "average"),
        ("max_float", "average", "average"),
    )

    def model(self):
        variables = [self.variable("x", BOOLEANS) for _ in range(3)]
        chain = [
            self.variable("z", BOOLEANS if self.chance(0.85) else self.domain(3))
            for _ in range(self.random.randint(5, 7))
        ]
        family = self.random.choice(self.FAMILIES)
        conditions = [
            self.clause(self.some(chain[-3:], 2) + self.random.sample(variables + chain[:-3], 2))
            for _ in range(self.random.randint(8, 14))
        ]
        node = relation("all", *conditions)
        if family[0] == "max" or (family[0] == "max_float" and self.chance(0.4)):
            node = apply("sum", self.linear(conditions), self.table(chain))
        kind = self.random.choice(family)
        for position, local in reversed(list(enumerate(chain))):
            kind = self.random.choice(family) if self.chance(0.4) else kind
            guard = self.clause([local, *self.some(variables + chain[:position], 2)])
            term = as_float(node) if family[0] == "max_float" else node
            body = Body([local], [guard] if self.chance(0.1) else [], [term])
            node = Aggregate(kind, self.require(body, variables + chain[:position], 0.04))
        return self.root(variables, [node])

    def table(self, chain):
        """A long array of constants, indexed by the last few locals."""
        digits = [as_int(self.literal(local)) for local in chain[-5:]]
        places = [apply("product", Constant(2**i), digit) for i, digit in enumerate(digits)]
        entries = [Constant(self.random.randint(-3, 3)) for _ in range(2 ** len(digits))]
        return apply("element", apply("sum", Constant(1), *places), *entries)


class BilevelBuilder(Builder):
    """Linear leader and follower problems: min-max, interdiction and optimistic bilevel."""

    def model(self):
        return self.random.choice((self.min_max, self.interdiction, self.bilevel, self.knapsack))()

    def block(self, prefix, least, most):
        return [
            self.variable(prefix, BOOLEANS if self.chance(0.4) else self.domain(3))
            for _ in range(self.random.randint(least, most))
        ]

    def rows(self, own, outer):
        return [
            self.threshold(self.linear(self.some(own, 3) + self.some(outer, 2)), ("<=", ">="))
            for _ in range(self.random.randint(0, 2))
        ]

    def min_max(self):
        leader, middle, inner = self.block("x", 1, 2), self.block("z", 2, 3), self.block("z", 2, 3)
        outer_kind, inner_kind = self.random.sample(("min", "max"), 2)
        cost = self.linear(inner + self.some(middle + leader, 4))
        node = Aggregate(inner_kind, Body(inner, self.rows(inner, middle + leader), [cost]))
        node = apply("default", node, Constant(0)) if self.chance(0.2) else node
        term = apply("sum", node, self.linear(middle)) if self.chance(0.5) else node
        body = self.require(Body(middle, self.rows(middle, leader), [term]), leader, 0.3)
        outer_kind = "average" if body.is_term_required and self.chance(0.5) else outer_kind
        return self.root(leader, [Aggregate(outer_kind, body)])

    def interdiction(self):
        count, prices = self.random.randint(4, 6), range(1, 12)
        domain = BOOLEANS if self.chance(0.5) else (0, 1)
        removed = [self.variable("x", domain) for _ in range(count)]
        packed = self.local_array(count, domain)
        pairs = [(as_int(x), as_int(y)) for x, y in zip(removed, packed.members, strict=True)]
        rows = [self.threshold(self.linear(packed.members, prices), ("<=",))]
        if self.chance(0.5):
            gains = [apply("product", apply("-", Constant(1), x), y) for x, y in pairs]
        else:
            gains = packed.members
            rows += [relation("<=", apply("sum", x, y), Constant(1)) for x, y in pairs]
        profit = Aggregate("max", Body([packed], rows, [self.linear(gains, prices)]))
        model = self.root(removed, [profit])
        if self.chance(0.6):
            model.constraints, model.outputs, model.goal = [], [profit], "minimize"
        model.constraints.append(self.threshold(self.linear(removed, prices), ("<=",)))
        return model

    def knapsack(self):
        """Long rows of either sign against a long objective."""
        leader, follower = self.block("x", 2, 3), self.block("z", 5, 6)
        prices = range(-4, 12) if self.chance(0.5) else range(1, 12)
        rows = [
            self.threshold(self.linear(follower + self.some(leader, 1), prices), ("<=", ">=", "="))
            for _ in range(self.random.randint(1, 2))
        ]
        term = self.linear(follower + self.some(leader, 2), prices)
        best = Aggregate(self.random.choice(("min", "max")), Body(follower, rows, [term]))
        return self.root(leader, [best])

    def bilevel(self):
        leader, follower = self.block("x", 2, 3), self.block("z", 2, 4)
        terms = [self.linear(follower), self.linear(follower + leader)]
        body = Body(follower, self.rows(follower, leader), terms, is_tuple=True)
        if self.chance(0.6):
            return self.root(leader, [Aggregate("lex_min", body, position=1)])
        best = Aggregate("min", Body(follower, body.constraints, terms[:1]))
        copy = self.variable("x", self.domain(8))
        model = self.root([*leader, copy], [self.linear([*leader, copy])])
        model.constraints.append(relation(self.random.choice(("<=", "=", ">=")), copy, best))
        return model


class CountingBuilder(Builder):
    """Counts, sums and averages over many locals that fall into nearly independent groups."""

    def model(self):
        variables = [self.variable("x", BOOLEANS), self.variable("x", self.domain(2))]
        draw = self.random.choice((self.one_level, self.one_level, self.chain))
        return self.root(variables, [draw(variables)])

    def local_constraints(self, own, outer):
        hub, *rest = own
        constraints = []
        while rest:
            size = self.random.randint(2, 4)
            group, rest = rest[:size], rest[size:]
            for _ in range(self.random.randint(0, len(group))):
                read = self.random.sample(group, min(2, len(group)))
                read += self.some([hub, *outer], 1) if self.chance(0.6) else []
                is_clause = self.chance(0.75)
                row = self.clause(read) if is_clause else self.threshold(self.linear(read))
                constraints.append(row)
        return constraints

    def weight(self, own):
        """A product with one factor a local, in each of the ways that one writes it."""
        factors = []
        for local in own:
            chance = Fraction(self.random.choice((1, 2, 3, 3, 5, 7, 8)), 8)
            yes, no = Constant(chance), Constant(1 - chance)
            condition = self.literal(local)
            spellings = (
                apply("if", condition, yes, no),
                apply("element", apply("sum", Constant(1), as_int(condition)), no, yes),
                apply("sum", no, apply("product", apply("-", yes, no), as_float(condition))),
            )
            factors.append(self.random.choice(spellings))
        return apply("product", *factors)

    def witness(self, own, outer):
        """An exists whose clauses read a few locals each, as in stochastic SAT."""
        inner = [self.variable("z", BOOLEANS) for _ in range(self.random.randint(2, 3))]
        clauses = [
            self.clause(self.some(inner, 1) + self.some(own, 2) + self.some(own + outer, 1))
            for _ in range(self.random.randint(4, 8))
        ]
        return Aggregate("exists", Body(inner, clauses))

    def one_level(self, outer):
        count = self.random.choice((8, 8, 8, 9, 9, 10, 10, 11, 12, 14))
        own = [self.variable("z", BOOLEANS) for _ in range(count)]
        if count < 10:
            own[self.random.randrange(count)] = self.variable("z", self.domain(3))
        constraints = self.local_constraints(own, outer)
        if count > 10:  # fewer entries, which keeps the enumerator quick
            constraints += [self.clause(own[i : i + 2]) for i in range(0, count - 1, 2)]
        kind = self.random.choice(("count", "count", "sum", "sum_float", "average", "average"))
        if count <= 10 and self.chance(0.4):
            event = self.witness(own, outer)
        else:
            event = relation("all", *self.local_constraints(own, outer), Constant(True))
        if kind == "count":
            return Aggregate(kind, Body(own, [*constraints, event]))
        term = event if self.chance(0.5) else self.linear(self.some(own + outer, 5))
        weight = self.weight(self.some(own, 8 if count <= 10 else 3))
        if kind == "sum_float":
            return Aggregate(kind, Body(own, [*constraints, event], [weight]))
        if kind == "average" and self.chance(0.7):
            constraints = constraints if count > 10 or self.chance(0.5) else []
            body = Body(own, constraints, [as_float(term)], weight)
            return Aggregate(kind, self.require(body, outer, 0.2))
        return Aggregate(kind, Body(own, constraints, [term]))

    def chain(self, outer):
        blocks = [
            [self.variable("z", BOOLEANS) for _ in range(self.random.randint(1, 2))]
            for _ in range(self.random.randint(3, 5))
        ]
        node = self.witness([local for block in blocks for local in block], outer)
        for block in reversed(blocks):
            kind = self.random.choice(("average", "average", "average", "max_float", "sum_float"))
            weight = self.weight(block) if kind == "average" and self.chance(0.8) else None
            node = Aggregate(kind, Body(block, [], [as_float(node)], weight))
        return node
