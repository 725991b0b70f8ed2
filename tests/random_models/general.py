"""Models that mix every construct of the language."""

from fractions import Fraction

from .builder import apply, as_float, as_int, space_size
from .expressions import ExpressionBuilder
from .syntax import (
    AGGREGATORS,
    BOOL,
    BOOLEANS,
    FLOAT,
    INT,
    RESULT_TYPE,
    SHARES,
    WEIGHTED,
    Aggregate,
    Body,
    Call,
    Constant,
    Variable,
    declared_variables,
)


class GeneralBuilder(ExpressionBuilder):
    """`room` bounds the product of the domain sizes from a level down to the innermost one."""

    DEPTHS = (1, 2, 2, 3, 3, 4)
    RESULT_TYPES = (BOOL, INT, INT, FLOAT, FLOAT)
    REQUIREMENT_CHANCE = 0.08

    def model(self):
        variables = [self.variable("x", self.domain(self.random.randint(3, 5)))]
        if self.chance(0.7):
            variables.append(self.variable("x", BOOLEANS if self.chance(0.3) else self.domain(3)))
        nodes = self.nested(variables, self.random.choice(self.DEPTHS), 600)
        return self.root(variables, [self.grow(node, variables, 0.4) for node in nodes])

    def kind(self):
        return self.random.choice(AGGREGATORS[self.random.choice(self.RESULT_TYPES)])

    def share(self, kind):
        return self.random.choice(SHARES[kind]) if kind in SHARES else None

    def nested(self, scope, depth, room):
        """One or two aggregators over the scope, `depth` levels deep."""
        if self.chance(0.15):
            return self.shared_body(scope, depth, room)
        if depth > 1 and self.chance(0.12):
            return self.shared_child(scope, depth, room)
        nodes = [self.aggregate(scope, depth, room)]
        if self.chance(0.2):
            nodes.append(self.aggregate(scope, self.random.randint(1, depth), room))
        return nodes

    def aggregate(self, scope, depth, room, children=None):
        """Prefers an aggregator whose result varies with its inputs."""
        for _ in range(1 if self.chance(0.15) else 4):
            kind = self.kind()
            body = self.body(kind, scope, depth, room, children)
            position = self.random.randrange(max(1, len(body.terms) - body.has_choice))
            node = Aggregate(kind, body, position, self.share(kind))
            if len(set(self.samples(node))) > 1:
                break
        if node.type != BOOL and self.chance(0.25):
            return apply("default", node, self.constant(node.type))
        return node

    def shared_body(self, scope, depth, room):
        """Two aggregators of one call, which the compiler gives the same locals."""
        families = (("min", "max", "sum"), ("forall", "exists"), ("lex_min", "lex_max"), WEIGHTED)
        family = self.random.choice((*families, ("arg_min", "arg_max")))
        kinds = self.random.sample(family, 2)
        arguments = self.some(scope, 2)
        function = self.function(arguments, lambda inner: self.body(family[0], inner, depth, room))
        if self.chance(0.3):
            arguments[0] = self.step(arguments[0], scope)
        return [Aggregate(kind, Call(function, arguments), 0, self.share(kind)) for kind in kinds]

    def shared_child(self, scope, depth, room):
        """One call in the bodies of two aggregators, which the compiler flattens once."""
        arguments = self.some(scope, 2)
        function = self.function(arguments, lambda inner: self.aggregate(inner, depth - 1, room))
        return [self.aggregate(scope, 1, room, [Call(function, arguments)]) for _ in range(2)]

    def declarations(self, room):
        if self.chance(0.12):
            return [self.local_array(2, BOOLEANS if room < 9 or self.chance(0.5) else (1, 2, 3))]
        declarations = []
        while not declarations or (room >= 2 and len(declarations) < 3 and self.chance(0.4)):
            size = self.random.randint(2, max(2, min(4, int(room))))
            size = self.random.choice((0, 1, 1)) if self.chance(0.06) else size
            domain = BOOLEANS if self.chance(0.2) else self.domain(size)
            declarations.append(self.variable("z", domain))
            room /= max(1, len(domain))
        return declarations

    def body(self, kind, outer, depth, room, children=None):
        is_product = kind.startswith("product")
        declarations = self.declarations(4 if is_product else 1.5 * room ** (1 / depth))
        own = declared_variables(declarations)
        room = max(2, room // space_size(own))
        search = self.search(own)
        if len(own) > 1 and self.chance(0.15):
            own = own[1:]  # an unused local still multiplies the entries
        scope = outer + own
        if children is None:
            children = self.nested(scope, depth - 1, room) if depth > 1 else []
        definitions = []
        may_require = not children or self.chance(0.75)
        if not may_require:
            values = tuple(v for v in self.samples(children[0]) if v is not None)
            name = Variable(self.name("d"), children[0].type, values)
            if values:
                is_bounded = name.type != BOOL and self.chance(0.3)
                definitions = [(name, self.bounded(children[0]) if is_bounded else children[0])]
                children, scope = [name, *children[1:]], [*scope, name]

        constraints = [
            self.expression(BOOL, scope, self.link(own, outer))
            for _ in range(self.random.choice((0, 1, 1, 1, 2)))
        ]
        has_term = kind != "count" and (kind != "exists" or self.chance(0.6))
        seed = self.link(own, outer)
        for child in children:
            if has_term and self.chance(0.7):
                seed = self.combine(child, seed, scope) if self.chance(0.6) else child
            else:
                constraints.append(self.expression(BOOL, scope, child))
        terms = [self.term(kind, scope, seed)] if has_term else []
        if is_product:  # keeps products, and the bounds on them, far from overflow
            limit = Constant(2 if terms[0].type != FLOAT else Fraction(3, 2))
            terms = [apply("max", apply("negate", limit), apply("min", as_int(terms[0]), limit))]
        is_tuple = kind.startswith("lex")
        if is_tuple:
            for _ in range(self.random.choice((0, 1, 1, 2))):
                terms.append(self.expression(terms[0].type, scope, self.random.choice(own)))
            self.random.shuffle(terms)
        if kind.startswith("arg"):
            for _ in range(self.random.choice((1, 1, 2))):
                terms.append(self.expression(RESULT_TYPE[kind], scope, self.random.choice(own)))
        weight = None
        if kind in WEIGHTED and self.chance(0.6):
            terms = [as_float(terms[0])]
            weight = apply("abs", self.expression(FLOAT, scope, self.random.choice(own)))
        in_let = self.chance(0.7)
        body = Body(declarations, constraints, terms, weight, definitions, search, is_tuple, in_let)
        body.has_choice = kind.startswith("arg")
        return self.require(body, outer, self.REQUIREMENT_CHANCE) if may_require else body

    def link(self, own, outer):
        """An expression that ties a local to an input, most often a recent one."""
        local = self.random.choice(own)
        other = self.random.choice(outer[-2:] if self.chance(0.5) else outer + own)
        return self.combine(local, other, outer + own)

    def term(self, kind, scope, seed):
        type_ = self.random.choice((INT, FLOAT)) if kind.startswith("arg") else RESULT_TYPE[kind]
        if type_ != BOOL and not kind.startswith("lex") and seed.type != FLOAT:
            type_ = self.random.choice((type_, type_, type_, INT, INT, BOOL))
        return self.expression(type_, scope, seed)
