"""What every profile needs to draw a model: variables, comparisons that can go either way, roots.

A scope is the list of variables that an expression may read.
"""

import itertools
import math
from fractions import Fraction

from .enumerator import Enumerator
from .syntax import BOOL, BOOLEANS, FLOAT, INT, Constant, LocalArray, Model, Operation, Variable

ORDERINGS = ("<=", "<", ">=", ">")
VARIABLE_CHOICES = ("input_order", "first_fail", "anti_first_fail", "smallest", "largest")
VALUE_CHOICES = ("indomain_min", "indomain_max", "indomain_split", "indomain_reverse_split")


def apply(operator, *arguments):
    """An operation whose type is that of its last argument."""
    return Operation(operator, arguments[-1].type, list(arguments))


def relation(operator, *arguments):
    return Operation(operator, BOOL, list(arguments))


def as_int(node):
    return Operation("bool2int", INT, [node]) if node.type == BOOL else node


def as_float(node):
    return node if node.type == FLOAT else Operation("int2float", FLOAT, [as_int(node)])


def space_size(variables):
    return math.prod(max(1, len(variable.domain)) for variable in variables)


class Builder:
    def __init__(self, random):
        self.random = random
        self.enumerator = Enumerator()
        self.functions = []
        self.serial = itertools.count(1)

    def chance(self, probability):
        return self.random.random() < probability

    def some(self, items, most):
        """Between one and `most` of the items."""
        return self.random.sample(items, self.random.randint(1, min(most, len(items))))

    def name(self, prefix):
        return f"{prefix}{next(self.serial)}"

    def variable(self, prefix, domain):
        return Variable(self.name(prefix), BOOL if domain is BOOLEANS else INT, domain)

    def local_array(self, length, domain):
        name, type_ = self.name("a"), BOOL if domain is BOOLEANS else INT
        members = [Variable(f"{name}[{i + 1}]", type_, domain) for i in range(length)]
        return LocalArray(name, members)

    def domain(self, size):
        low = self.random.choice((-2, -1, 0, 0, 1, 1))
        holes = self.random.choice((0, 0, 0, 1, 3))
        return tuple(sorted(self.random.sample(range(low, low + size + holes), size)))

    def constant(self, type_):
        if type_ == BOOL:
            return Constant(self.chance(0.5))
        value = self.random.randint(-3, 6)
        if type_ == INT:
            return Constant(value)
        return Constant(Fraction(value, self.random.choice((1, 2, 4, 10, 10, 3))))

    def samples(self, node, count=6):
        """The node's values under a few random assignments."""
        variables = sorted(node.free, key=lambda variable: variable.name)
        scopes = (
            {variable: self.random.choice(variable.domain or (0,)) for variable in variables}
            for _ in range(count)
        )
        return [self.enumerator.value(node, scope) for scope in scopes]

    def typical_values(self, node):
        """Some values that the node takes, in order. Those that cannot be written are rounded."""
        values = {value for value in self.samples(node) if value is not None} or {0}
        if node.type == FLOAT:
            values = {Fraction(value).limit_denominator(1000) for value in values}
        return sorted(values)

    def threshold(self, node, operators=(*ORDERINGS, "=", "!=")):
        """Compares the node with a value that it takes, so that the boundary matters."""
        values = self.typical_values(node)
        value = self.random.choice(values[1:-1] or values)
        return relation(self.random.choice(operators), node, Constant(value))

    def bounded(self, node):
        """The node, held in a variable whose declared bounds may cut off some of its values."""
        values = self.typical_values(node)
        low, high = sorted(self.random.choices(values, k=2))
        far = type(low)(self.random.choice((100, 10**9, 10**18 if node.type == FLOAT else 1000)))
        low, high = self.random.choice(((low, high), (low, far), (-far, high), (low, values[-1])))
        return Operation("bounded", node.type, [node, Constant(low), Constant(max(low, high))])

    def require(self, body, scope, probability=0.08):
        """Sometimes adds ncp_require to the body: round its term, or of a clause."""
        body.is_term_required = bool(body.terms) and self.chance(probability)
        if self.chance(probability / 2):
            body.requirements = [self.clause(self.some(body.locals, 2) + self.some(scope, 2))]
        return body

    def linear(self, variables, coefficients=(-3, -2, -1, 1, 1, 2, 3)):
        terms = [
            apply("product", Constant(self.random.choice(coefficients)), as_int(variable))
            for variable in variables
        ]
        return apply("sum", *terms)

    def literal(self, variable):
        if variable.type != BOOL:
            return self.threshold(variable)
        return variable if self.chance(0.5) else relation("not", variable)

    def clause(self, variables):
        return relation("any", *map(self.literal, variables))

    def search(self, variables, probability=0.15):
        """Sometimes an annotation, over some or all of the variables of one type."""
        if not variables or not self.chance(probability):
            return None
        type_ = self.random.choice(variables).type
        chosen = self.some([v.name for v in variables if v.type == type_], 4)
        choices = f"{self.random.choice(VARIABLE_CHOICES)}, {self.random.choice(VALUE_CHOICES)}"
        return f"{type_}_search([{', '.join(chosen)}], {choices})"

    def root(self, variables, nodes):
        """A model that shows, constrains or optimises the nodes."""
        constraints, outputs = [], []
        for node in nodes:
            if self.chance(0.6):
                is_bounded = node.type == FLOAT and self.chance(0.15)
                outputs.append(self.bounded(node) if is_bounded else node)
            else:
                constraints.append(self.literal(node))
        goal = self.random.choice(("satisfy",) * 4 + ("minimize", "maximize"))
        if goal != "satisfy":
            objective = self.linear(variables, (-1, 1))
            if outputs:
                last = as_int(outputs.pop())
                objective = as_float(objective) if last.type == FLOAT else objective
                objective = apply("sum", objective, last) if self.chance(0.4) else last
            outputs.append(objective)
        return Model(variables, self.functions, constraints, outputs, goal, self.search(variables))
