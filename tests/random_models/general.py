"""Models that mix every construct of the language."""

from fractions import Fraction

from .builder import ORDERINGS, Builder, apply, as_float, as_int, relation, space_size
from .compiler_limits import has_bounds, may_be_undefined
from .syntax import (
    AGGREGATORS,
    BOOL,
    BOOLEANS,
    FLOAT,
    INT,
    RESULT_TYPE,
    WEIGHTED,
    Aggregate,
    Body,
    Call,
    Constant,
    Function,
    Variable,
    declared_variables,
)

NUMERIC_STEPS = ("sum", "-", "scale", "product", "min", "max", "abs", "negate", "if", "element")
STEPS = {
    BOOL: ("not", "not", "all", "any", "any", "->", "xor", "<->", "if", "element"),
    INT: (*NUMERIC_STEPS, "sum", "sum", "-", "div", "mod", "index", "default"),
    FLOAT: (*NUMERIC_STEPS, "sum", "/", "default"),
}


class GeneralBuilder(Builder):
    """`room` bounds the product of the domain sizes from a level down to the innermost one."""

    def model(self):
        variables = [self.variable("x", self.domain(self.random.randint(3, 5)))]
        if self.chance(0.7):
            variables.append(self.variable("x", BOOLEANS if self.chance(0.3) else self.domain(3)))
        depth = self.random.choice((1, 2, 2, 3, 3, 4))
        nodes = self.nested(variables, depth, 600)
        return self.root(variables, [self.grow(node, variables, 0.4) for node in nodes])

    def leaf(self, type_, scope):
        if self.chance(0.25):
            return self.constant(type_)
        return self.convert(self.random.choice(scope), type_, scope)

    def expression(self, type_, scope, around):
        """An expression of this type that contains `around`."""
        return self.grow(self.convert(self.grow(around, scope, 0.5), type_, scope), scope, 0.25)

    def convert(self, node, type_, scope):
        if node.type == type_:
            return node
        if type_ == FLOAT:
            return as_float(node)
        if type_ == INT:
            condition = self.convert(node, BOOL, scope)
            if self.chance(0.6):
                return as_int(condition)
            return apply("if", condition, self.leaf(INT, scope), self.constant(INT))
        if self.chance(0.35):
            other = self.leaf(node.type, scope)
            return relation(self.random.choice((*ORDERINGS, "=", "!=")), node, other)
        if node.type == INT and self.chance(0.15):
            return relation("in", node, *map(Constant, self.domain(3)))
        return self.threshold(node)

    def grow(self, node, scope, probability):
        while self.chance(probability):
            node = self.step(node, scope)
        return node

    def step(self, node, scope):
        """One random operation with the node among its arguments."""
        step, type_ = self.random.choice(STEPS[node.type]), node.type
        if step in ("scale", "/"):
            node = self.defined(node)
        if step in ("not", "abs", "negate"):
            return apply(step, node)
        if step == "scale":
            return apply("product", self.constant(type_), node)
        if step == "/":
            return apply("/", node, Constant(Fraction(self.random.choice((2, 4, -2)))))
        if step == "default":
            return apply("default", node, self.leaf(type_, scope))
        if step == "index":
            members = [self.leaf(INT, scope) for _ in range(self.random.randint(2, 4))]
            if self.chance(0.5) or not all(map(has_bounds, members)):
                members = [self.constant(INT) for _ in members]
            return apply("element", node, *members)
        count = self.random.choice((1, 1, 2, 3)) if step in ("if", "element") else 1
        operands = [node, *(self.leaf(type_, scope) for _ in range(count))]
        self.random.shuffle(operands)
        if step == "element" and all(map(has_bounds, operands)):
            return apply("element", self.convert(self.random.choice(scope), INT, scope), *operands)
        if step in ("if", "element"):
            conditions = [self.convert(self.random.choice(scope), BOOL, scope) for _ in operands]
            pairs = zip(conditions, operands, strict=True)
            return apply("if", *[part for pair in pairs for part in pair][:-2], operands[-1])
        return self.binary(step, *operands)

    def defined(self, node):
        return apply("default", node, self.constant(node.type)) if may_be_undefined(node) else node

    def binary(self, operator, left, right):
        if operator == "product":
            left, right = self.defined(left), self.defined(right)
        if operator in ("div", "mod"):
            left = self.defined(left)
            if not all(has_bounds(o) or isinstance(o, Aggregate) for o in (left, right)):
                operator = "-"
        return apply(operator, left, right)

    def kind(self):
        return self.random.choice(AGGREGATORS[self.random.choice((BOOL, INT, INT, FLOAT, FLOAT))])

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
            node = Aggregate(kind, body, self.random.randrange(max(1, len(body.terms))))
            if len(set(self.samples(node))) > 1:
                break
        if node.type != BOOL and self.chance(0.25):
            return apply("default", node, self.constant(node.type))
        return node

    def function(self, arguments, define):
        parameters = [Variable(self.name("p"), a.type, a.domain) for a in arguments]
        definition = define(parameters)
        self.functions.append(Function(self.name("f"), parameters, definition))
        return self.functions[-1]

    def shared_body(self, scope, depth, room):
        """Two aggregators of one call, which the compiler gives the same locals."""
        families = (("min", "max", "sum"), ("forall", "exists"), ("lex_min", "lex_max"), WEIGHTED)
        family = self.random.choice(families)
        kinds = self.random.sample(family, 2)
        arguments = self.some(scope, 2)
        function = self.function(arguments, lambda inner: self.body(family[0], inner, depth, room))
        if self.chance(0.3):
            arguments[0] = self.step(arguments[0], scope)
        return [Aggregate(kind, Call(function, arguments)) for kind in kinds]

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
        if children and self.chance(0.25):
            values = tuple(v for v in self.samples(children[0]) if v is not None)
            name = Variable(self.name("d"), children[0].type, values)
            if values:
                definitions = [(name, children[0])]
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
        weight = None
        if kind in WEIGHTED and self.chance(0.6):
            terms = [as_float(terms[0])]
            weight = apply("abs", self.expression(FLOAT, scope, self.random.choice(own)))
        in_let = self.chance(0.7)
        return Body(declarations, constraints, terms, weight, definitions, search, is_tuple, in_let)

    def link(self, own, outer):
        """An expression that ties a local to an input, most often a recent one."""
        local = self.random.choice(own)
        other = self.random.choice(outer[-2:] if self.chance(0.5) else outer + own)
        return self.combine(local, other, outer + own)

    def combine(self, left, right, scope):
        if left.type == BOOL and self.chance(0.5):
            operator = self.random.choice(("all", "any", "xor", "->"))
            return apply(operator, left, self.convert(right, BOOL, scope))
        widen = as_float if FLOAT in (left.type, right.type) else as_int
        operator = self.random.choice(("sum", "sum", "-", "-", "product", "min", "max"))
        return self.binary(operator, widen(left), widen(right))

    def term(self, kind, scope, seed):
        type_ = RESULT_TYPE[kind]
        if type_ != BOOL and not kind.startswith("lex") and seed.type != FLOAT:
            type_ = self.random.choice((type_, type_, type_, INT, INT, BOOL))
        return self.expression(type_, scope, seed)
