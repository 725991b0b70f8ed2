"""What MiniZinc 2.6.4 gets wrong or refuses whatever the solver, so that no model holds it.

1. A product with a fixed factor forgets that the other factor may be undefined: at i = 0,
   `3 * [4, 5][i] > 0` is true. `div` and `mod` sometimes forget the same of their dividend.
2. In a root constraint, `f != 1.0` vanishes if f is an unbounded float, such as an aggregator.
3. An unbounded array member, or an unbounded expression under `div` or `mod`, may abort it.

These are too rare to steer round. Among thousands of seeds, a few fail because of them:

4. `in` forgets that its operand may be undefined, if all its values are in the set.
5. A second, equal call of a Boolean function lets an undefined argument falsify the Boolean
   around the call, and not just the call.
"""

from .syntax import BOOL, FLOAT, Aggregate, Call, Constant, Operation, Variable

TOTAL_AGGREGATORS = ("count", "sum", "product")
DECISION_PREFIXES = "xza"  # unlike parameters and defined variables, these have declared domains


def may_be_undefined(node):
    match node:
        case _ if node.type == BOOL:
            return False
        case Aggregate():
            return node.kind.removesuffix("_float") not in TOTAL_AGGREGATORS
        case Call():
            return any(map(may_be_undefined, [*node.arguments, node.function.definition]))
        case Operation(operator="default"):
            return may_be_undefined(node.arguments[1])
        case Operation(operator="div" | "mod" | "element"):
            return True
        case Operation():
            return any(map(may_be_undefined, node.arguments))
    return False


def has_bounds(node):
    if node.type == BOOL or isinstance(node, Constant):
        return True
    if isinstance(node, Operation):
        return all(map(has_bounds, node.arguments))
    return isinstance(node, Variable) and node.name[0] in DECISION_PREFIXES


def may_exclude_a_float(node, is_whole_constraint=True):
    """Whether a root constraint may reach the compiler as a disequality of floats."""
    if not isinstance(node, Operation):
        return False
    suspects = ("!=",) if is_whole_constraint else ("=", "!=")
    if node.operator in suspects and node.arguments[0].type == FLOAT:
        return True
    return any(may_exclude_a_float(argument, False) for argument in node.arguments)
