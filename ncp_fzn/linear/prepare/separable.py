"""A level's term as a sum of products: a function of the inputs times a function of the locals.

In that shape the inputs only change the costs of a linear program.
"""

from __future__ import annotations

from collections.abc import Iterable

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import Constant, Input, Node, Ratio, Select, Sum, Variable, reachable
from ncp_fzn.tuning import MOST_SEPARATED_VALUES

# scale * coefficient * part. The coefficient reads no local; either may be the constant 1.
Product = tuple[float, Node, Node]


class Supports:
    """For each node, whether it reads inputs, and its locals if it has at most one."""

    def __init__(self) -> None:
        self.reads_inputs: set[Node] = set()
        self.locals: dict[Node, Variable | bool] = {}  # False for none, True for several

    def add(self, roots: Iterable[Node]) -> None:
        for node in reachable([root for root in roots if root not in self.locals]):
            if node not in self.locals:
                if isinstance(node, Input) or not self.reads_inputs.isdisjoint(node.arguments):
                    self.reads_inputs.add(node)
                found = {self.locals[argument] for argument in node.arguments} - {False}
                own = node if isinstance(node, Variable) else False
                self.locals[node] = own or (found.pop() if len(found) == 1 else bool(found))


def separate(builder: Builder, term: Node) -> list[Product]:
    """What cannot be separated stays a part that reads inputs too."""
    supports = Supports()
    one = builder.true
    products: list[Product] = []
    pending: list[Product] = [(1.0, one, term)]
    while pending:
        scale, coefficient, node = product = pending.pop()
        supports.add([node])
        local = supports.locals[node]
        if local is False:
            products.append((scale, _times(builder, coefficient, node), one))
        elif node not in supports.reads_inputs:
            products.append(product)
        elif isinstance(node, Sum):
            pending += [(scale * c, coefficient, part) for c, part in node.terms()]
            products.append((scale * node.constant, coefficient, one))
        elif isinstance(node, Ratio):
            pending.append((scale / node.divisor, coefficient, node.numerator))
        elif isinstance(local, Variable) and not local.floating and local.size() == 2:
            low, high = (_at(builder, node, local, v) for v in local.values())
            flag = builder.equals(local, local.upper)
            pending.append((scale, coefficient, low))
            products.append((scale, _times(builder, coefficient, high), flag))
            products.append((-scale, _times(builder, coefficient, low), flag))
        elif factors := _factors(builder, node, supports):
            pending += [(scale, _times(builder, coefficient, c), part) for c, part in factors]
        elif isinstance(local, Variable) and local.size() <= MOST_SEPARATED_VALUES:
            for value in local.values():
                factor = _times(builder, coefficient, _at(builder, node, local, value))
                products.append((scale, factor, builder.equals(local, value)))
        else:
            products.append(product)
    return [product for product in products if product[0] and product[1] is not builder.false]


def _factors(builder: Builder, node: Node, supports: Supports) -> list[tuple[Node, Node]]:
    """The node as a sum of (function of the inputs) * (simpler node), if it is one."""
    if isinstance(node, Select):
        if supports.locals[node.index] is False:
            cases = enumerate(node.options(), node.first)
            return [(builder.equals(node.index, index), option) for index, option in cases]
        options = node.options()
        if node.index not in supports.reads_inputs and not any(map(supports.locals.get, options)):
            cases = enumerate(options, node.first)
            return [(option, builder.equals(node.index, index)) for index, option in cases]
    elif node.operation in (op.TIMES, op.AND):
        outer = [part for part in node.arguments if supports.locals[part] is False]
        inner = [part for part in node.arguments if supports.locals[part] is not False]
        if outer and node.operation == op.AND:
            return [(builder.conjunction(outer), builder.conjunction(inner))]
        if outer:
            return [(outer[0], inner[0])]
    return []


def _at(builder: Builder, node: Node, local: Variable, value: int) -> Node:
    return builder.substitute(reachable([node]), {local: builder.constant(value)})[node]


def _times(builder: Builder, left: Node, right: Node) -> Node:
    if left is builder.true or right is builder.true:
        return right if left is builder.true else left
    if any(isinstance(node, Constant) and not node.value for node in (left, right)):
        return builder.false
    if left.floating or right.floating:
        return builder.float_times(builder.to_float(left), builder.to_float(right))
    return builder.times(left, right)
