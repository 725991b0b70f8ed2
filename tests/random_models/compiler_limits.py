"""Rewrites a model round the faults that a compiler has for every solver, Gecode included.

docs/compiler-faults.md lists them, and each rewrite here is its remedy. A rewrite keeps the
model's meaning, and is made only for the compilers that need it.
"""

from dataclasses import replace
from fractions import Fraction

from .builder import apply, as_int, relation
from .syntax import BOOL, FLOAT, Aggregate, Call, Comprehension, Constant, Let, Operation, Variable
from .traversal import substitute

PARTIAL_OPERATORS = ("div", "mod", "/", "element", "bounded", "ln", "sqrt", "pow")
TOTAL_AGGREGATORS = ("count", "sum", "product")
LINEAR_OPERATORS = ("sum", "-", "negate", "product", "/")


def for_every_compiler(model):
    model = replace(model, constraints=[without_float_gap(c) for c in model.constraints])
    return substitute(model, {}, spell_out_float_sum)


def for_minizinc_2_6(model):
    return substitute(for_every_compiler(model), {}, name_partial_operands)


def for_minizinc_2_10(model):
    return substitute(for_every_compiler(model), {}, guard_first_operand)


def guard_first_operand(node):
    """`default` and `->` take `ln` and `pow` of floats to be total, so this states the domains."""
    if not (isinstance(node, Operation) and node.operator in ("default", "->")):
        return node
    return replace(node, arguments=[with_stated_domains(node.arguments[0]), node.arguments[1]])


def with_stated_domains(node):
    if not isinstance(node, Operation | Comprehension):
        return node
    if isinstance(node, Comprehension):
        return replace(node, value=with_stated_domains(node.value))
    node = replace(node, arguments=[with_stated_domains(a) for a in node.arguments])
    if node.type != FLOAT or node.operator not in ("ln", "pow"):
        return node
    if isinstance(node.arguments[-1], Constant):  # the library guards a fixed exponent
        return node
    named, zero = with_names(node, lambda _: True), Constant(Fraction(0))
    base, exponent = named.inside.arguments[0], named.inside.arguments[-1]
    is_defined = relation(">", base, zero)
    if node.operator == "pow":  # a variable exponent is whole
        is_defined = relation("any", relation("!=", base, zero), relation(">=", exponent, zero))
    return replace(named, inside=apply("element", as_int(is_defined), named.inside))


def without_float_gap(node, is_whole_constraint=True):
    """At the root, `f != c` becomes a gap in the domain of f, which is lost at the domain's end."""
    match node:
        case Operation(operator="!=" | "=", arguments=[left, right]) if left.type == FLOAT:
            if isinstance(left, Aggregate) or (is_whole_constraint and node.operator == "="):
                return node  # an aggregator has no domain
            a, b = Variable("m1", FLOAT, ()), Variable("m2", FLOAT, ())
            differ = relation("any", relation("<", a, b), relation(">", a, b))
            inside = differ if node.operator == "!=" else relation("not", differ)
            return Let([(a, left), (b, right)], inside)
        case Operation() if node.type == BOOL:
            return replace(node, arguments=[without_float_gap(a, False) for a in node.arguments])
        case Comprehension() if node.type == BOOL:
            return replace(node, value=without_float_gap(node.value, False))
    return node


def spell_out_float_sum(node):
    """The bounds of a float `sum` under a variable `where` leave out the 0 of an absent place."""
    if not (isinstance(node, Comprehension) and node.operator == "sum" and node.type == FLOAT):
        return node
    value = apply("if", node.condition, node.value, Constant(Fraction(0)))
    return replace(node, condition=Constant(True), value=value)


def name_partial_operands(node):
    match node:
        case Call() if node.type == BOOL:  # the second of two equal calls
            return with_names(node, may_be_undefined)
        case Operation(operator="in") if not has_no_domain(node.arguments[0]):
            return with_names(node, may_be_undefined)
        case Operation(operator="product" | "div" | "mod" | "/") if not is_scaling(node):
            return with_names(node, may_be_undefined)  # an operand may turn out to be fixed
        case Operation() if node.operator in LINEAR_OPERATORS:
            arguments = [
                with_names(argument, may_be_undefined) if is_times_zero(argument) else argument
                for argument in node.arguments
            ]
            return replace(node, arguments=arguments)
    return node


def with_names(node, is_chosen):
    """`let { var int: m1 = argument } in node`, for each chosen argument."""
    chosen = [argument for argument in node.arguments if is_chosen(argument)]
    names = {value: Variable(f"m{i}", value.type, ()) for i, value in enumerate(chosen, 1)}
    inside = replace(node, arguments=[names.get(value, value) for value in node.arguments])
    return Let([(name, value) for value, name in names.items()], inside) if names else node


def is_scaling(node):
    factors = node.arguments if node.operator == "product" else node.arguments[1:]
    return any(isinstance(factor, Constant) for factor in factors)


def is_times_zero(node):
    is_product = isinstance(node, Operation) and node.operator == "product"
    return is_product and any(isinstance(a, Constant) and a.value == 0 for a in node.arguments)


def has_no_domain(node):
    if isinstance(node, Operation) and node.operator == "element":
        return all(isinstance(member, Constant) for member in node.arguments[1:])
    return isinstance(node, Aggregate)


def may_be_undefined(node):
    match node:
        case _ if node.type == BOOL:
            return False
        case Aggregate():
            body = node.called_body
            is_total = node.kind.removesuffix("_float") in TOTAL_AGGREGATORS
            return not is_total or bool(body.requirements) or body.is_term_required
        case Call():
            return any(map(may_be_undefined, [*node.arguments, node.function.definition]))
        case Comprehension():
            return node.operator != "sum" or may_be_undefined(node.value)
        case Operation(operator="default"):
            return may_be_undefined(node.arguments[1])
        case Operation():
            return node.operator in PARTIAL_OPERATORS or any(map(may_be_undefined, node.arguments))
    return isinstance(node, Let)
