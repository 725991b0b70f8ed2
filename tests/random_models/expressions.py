"""Grows expressions, one operation at a time, round a given node."""

from fractions import Fraction
from types import MappingProxyType

from .builder import ORDERINGS, Builder, apply, as_float, as_int, relation
from .syntax import BOOL, FLOAT, INT, Call, Comprehension, Constant, Function, Variable

COMPREHENSIONS = {
    BOOL: ("forall", "exists"),
    INT: ("sum", "min", "max"),
    FLOAT: ("sum", "min", "max"),
}
EXPONENTS = ("2", "3", "0.5", "1.5", "-1", "-0.5", "0")
BIG_M = Fraction(10**10)


class ExpressionBuilder(Builder):
    """A step is named by a method `step_NAME`, or by an operator of one or two operands.

    STEPS lists each step as often as it should be drawn.
    """

    NUMERIC = "sum sum - scale product min max abs negate if element default bounded where calls"
    STEPS = MappingProxyType(
        {
            BOOL: "not not not all all any any any -> xor <-> if element where calls",
            INT: f"{NUMERIC} sum sum - - scale min max if div mod index int_power",
            FLOAT: f"{NUMERIC} sum - scale min max if share ratio ln sqrt float_power offset",
        }
    )
    BIG_M_CHANCE = 0.05
    MEMBERSHIP_CHANCE = 0.15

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
        # The compiler would round a tenth away if it shared a variable, or a constant, with 1e10.
        apart = [v for v in scope if v not in node.free and v.type != FLOAT and len(v.domain) > 1]
        if node.type == FLOAT and apart and self.chance(self.BIG_M_CHANCE):
            bound = Constant(self.random.choice(self.typical_values(node)))
            switched = apply("sum", node, self.big_m(apart))
            return relation(self.random.choice((*ORDERINGS, "=", "!=")), switched, bound)
        if self.chance(0.35):
            other = self.leaf(node.type, scope)
            return relation(self.random.choice((*ORDERINGS, "=", "!=")), node, other)
        if node.type == INT and self.chance(self.MEMBERSHIP_CHANCE):
            # A set that holds every value leaves only the operand's definedness to decide.
            members = self.random.choice((self.domain(3), self.typical_values(node), range(-9, 20)))
            return relation("in", node, *map(Constant, members))
        return self.threshold(node)

    def grow(self, node, scope, probability):
        while self.chance(probability):
            node = self.step(node, scope)
        return node

    def combine(self, left, right, scope):
        if left.type == BOOL and self.chance(0.5):
            operator = self.random.choice(("all", "any", "xor", "->"))
            return apply(operator, left, self.convert(right, BOOL, scope))
        widen = as_float if FLOAT in (left.type, right.type) else as_int
        operator = self.random.choice(("sum", "sum", "-", "-", "product", "min", "max"))
        return apply(operator, widen(left), widen(right))

    def function(self, arguments, define):
        parameters = [Variable(self.name("p"), a.type, a.domain) for a in arguments]
        definition = define(parameters)
        self.functions.append(Function(self.name("f"), parameters, definition))
        return self.functions[-1]

    def step(self, node, scope):
        """One random operation with the node among its arguments. It keeps the node's type."""
        name = self.random.choice(self.STEPS[node.type].split())
        if method := getattr(self, f"step_{name}", None):
            return method(node, scope)
        if name in ("not", "abs", "negate", "ln", "sqrt"):
            return apply(name, node)
        return apply(name, *self.among_leaves(node, scope, 1))

    def among_leaves(self, node, scope, count):
        operands = [node, *(self.leaf(node.type, scope) for _ in range(count))]
        self.random.shuffle(operands)
        return operands

    def variable_of(self, type_, scope):
        return self.convert(self.random.choice(scope), type_, scope)

    def step_scale(self, node, scope):
        zero = Constant(0 if node.type == INT else Fraction(0))
        factor = zero if self.chance(0.15) else self.constant(node.type)
        return apply("product", *self.random.sample([factor, node], 2))

    def step_default(self, node, scope):
        return apply("default", node, self.leaf(node.type, scope))

    def step_bounded(self, node, scope):
        return self.bounded(node)

    def step_if(self, node, scope):
        *branches, otherwise = self.among_leaves(node, scope, self.random.choice((1, 1, 2, 3)))
        pairs = [part for branch in branches for part in (self.variable_of(BOOL, scope), branch)]
        return apply("if", *pairs, otherwise)

    def step_element(self, node, scope):
        members = self.among_leaves(node, scope, self.random.choice((1, 1, 2, 3)))
        return apply("element", self.variable_of(INT, scope), *members)

    def step_index(self, node, scope):
        count, is_fixed = self.random.randint(2, 4), self.chance(0.5)
        members = [self.constant(INT) if is_fixed else self.leaf(INT, scope) for _ in range(count)]
        return apply("element", node, *members)

    def step_where(self, node, scope):
        other = as_int(self.random.choice(scope))
        start = round(self.random.choice(self.typical_values(other))) - 1
        index = self.variable("i", tuple(range(start, start + 3)))
        condition = relation(self.random.choice((*ORDERINGS, "!=")), index, other)
        value = self.convert(self.combine(node, index, scope), node.type, scope)
        return Comprehension(self.random.choice(COMPREHENSIONS[node.type]), index, condition, value)

    def step_calls(self, node, scope):
        """Two equal calls of one function, which the compiler flattens once."""
        argument = self.random.choice([variable for variable in scope if variable.type != FLOAT])
        helper = Variable(argument.name, INT, tuple(map(int, argument.domain)))
        type_ = self.random.choice((BOOL, node.type))
        function = self.function([helper], lambda inner: self.expression(type_, inner, inner[0]))
        call = Call(function, [self.step_index(as_int(argument), scope)])
        first, second = (self.expression(node.type, scope, call) for _ in range(2))
        if node.type == BOOL:
            return apply("xor", apply("any", node, first), second)
        return apply("sum", node, apply("default", first, self.constant(node.type)), second)

    def step_int_power(self, node, scope):
        varying = apply("min", apply("abs", self.variable_of(INT, scope)), Constant(3))
        fixed = Constant(self.random.choice((0, 1, 2, 2, 3)))
        return apply("pow", node, varying if self.chance(0.3) else fixed)

    def step_float_power(self, node, scope):
        if self.chance(0.25):
            return apply("pow", node, as_float(self.variable_of(INT, scope)))
        return apply("pow", node, Constant(Fraction(self.random.choice(EXPONENTS))))

    def step_share(self, node, scope):
        return apply("/", node, Constant(Fraction(self.random.choice((2, -2, 3, 3, 7, 10)))))

    def step_ratio(self, node, scope):
        return apply("/", *self.random.sample([node, self.variable_of(FLOAT, scope)], 2))

    def step_offset(self, node, scope):
        """Subtracts a value that the node takes, so that the difference is sometimes exactly 0."""
        taken = set(self.samples(node)).intersection(self.typical_values(node))
        offset = Constant(self.random.choice(sorted(taken))) if taken else self.constant(FLOAT)
        return apply("-", node, offset)

    def step_tenths(self, node, scope):
        """Adds multiples of a tenth or a third, of either sign."""
        unit = Fraction(1, self.random.choice((10, 10, 3)))
        terms = [
            apply("product", Constant(self.random.choice((-3, -2, -1, 1, 2)) * unit), as_float(v))
            for v in self.some(scope, 3)
        ]
        return apply("sum", node, *terms)

    def big_m(self, variables):
        """Terms of 1e10 that cancel for some assignments."""
        first, second = (as_float(self.random.choice(variables)) for _ in range(2))
        return apply("product", Constant(BIG_M), apply("-", first, second))
