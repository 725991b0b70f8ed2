"""The encodings of an element or a conditional."""

from __future__ import annotations

from ncp_fzn.encoding.operands import Operands
from ncp_fzn.encoding.variables import FALSE, Atom, negated
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.keys import encode
from ncp_fzn.ir.nodes import Node, Select, intervals_of
from ncp_fzn.ir.operations import compute
from ncp_fzn.propagators.element import Element
from ncp_fzn.propagators.lookup import Lookup
from ncp_fzn.tuning import FEW_OPTIONS, LARGEST_CHANNELLED_MATRIX, TABLE_RANGE


def define_select(encoder: Operands, node: Select) -> int:
    options: list[Node] = list(node.options())
    if encoder.tiny and len(options) > FEW_OPTIONS and _are_constant(options) and not node.wide:
        values = [encode(option.lower) for option in options]
        index = encoder.view(node.index)
        result = encoder.new_result(node)
        encoder.engine.add_propagator(Lookup(index, node.first, values, result))
        return result
    selectors = _selectors(encoder, node)
    options = [options[at] for at in range(len(options)) if selectors[at] != FALSE]
    selectors = [selector for selector in selectors if selector != FALSE]
    if not options:  # the level has no solution
        encoder.add_clause([])
        return encoder.new_result(node)
    if _are_constant(options) and not node.wide:
        return _select_constant(encoder, node, selectors, options)
    if node.boolean and len(options) == 2:
        return _select_boolean(encoder, node, selectors, options)
    views = [encoder.view(option) for option in options]
    result = encoder.new_result(node)
    encoder.engine.add_propagator(Element(selectors, views, result))
    return result


def _are_constant(nodes: list[Node]) -> bool:
    node: Node
    for node in nodes:  # noqa: SIM110 (a loop compiles, a generator does not)
        if node.operation != op.CONSTANT:
            return False
    return True


def _select_boolean(
    encoder: Operands, node: Node, selectors: list[Atom], options: list[Node]
) -> int:
    chosen = encoder.new_boolean(encoder.may_branch_on(node))
    atoms = [encoder.atom(option) for option in options]
    for at in range(2):
        encoder.add_clause([negated(selectors[at]), negated(atoms[at]), chosen])
        encoder.add_clause([negated(selectors[at]), atoms[at], negated(chosen)])
    encoder.add_clause([atoms[0], atoms[1], negated(chosen)])
    encoder.add_clause([negated(atoms[0]), negated(atoms[1]), chosen])
    return chosen[0]


def _selectors(encoder: Operands, node: Select) -> list[Atom]:
    base: Node = node.index
    while base.operation in (op.RESTRICT, op.LINEAR) and len(base.arguments) == 1:
        base = base.arguments[0]
    count = len(node.arguments) - 1
    if count > 2 and not base.boolean:
        encoder.make_table(encoder.view(base))
    selectors = [encoder.equals(node.index, node.first + offset) for offset in range(count)]
    if base.operation == op.LINEAR and len(base.arguments) == 2:
        _channel_coordinates(encoder, base)
    return selectors


def _channel_coordinates(encoder: Operands, index: Node) -> None:
    """For an index into a matrix, let holes pass between it and its row and column."""
    row: Node = index.arguments[0]
    column: Node = index.arguments[1]
    cells = (row.upper - row.lower + 1) * (column.upper - column.lower + 1)
    if cells != index.upper - index.lower + 1 or cells > LARGEST_CHANNELLED_MATRIX:
        return
    if index in encoder.channelled:
        return
    pairs = {
        compute(index, [r, c]): (r, c)
        for r in range(row.lower, row.upper + 1)
        for c in range(column.lower, column.upper + 1)
    }
    if len(pairs) != cells:
        return
    encoder.channelled.add(index)
    for axis in range(2):
        supports: dict[int, list[Atom]] = {}
        for value, pair in pairs.items():
            supports.setdefault(pair[axis], []).append(encoder.equals(index, value))
        for value, atoms in supports.items():
            _post_support(encoder, encoder.equals(index.arguments[axis], value), atoms)


def _post_support(encoder: Operands, taken: Atom, supports: list[Atom]) -> None:
    """A value is taken exactly when one of its supports is."""
    encoder.add_clause([negated(taken), *supports])
    for atom in supports:
        encoder.add_clause([negated(atom), taken])


def _select_constant(
    encoder: Operands, node: Node, selectors: list[Atom], options: list[Node]
) -> int:
    supports: dict[int, list[Atom]] = {}
    for at in range(len(options)):
        supports.setdefault(encode(options[at].lower), []).append(selectors[at])
    least = min(supports)
    most = max(supports)
    intervals = intervals_of(supports)
    branchable: bool = not node.floating and encoder.may_branch_on(node)
    if node.floating or most - least > TABLE_RANGE:
        result = encoder.new_variable(least, most, branchable)
        for gap in range(len(intervals) - 1):
            encoder.add_clause([(result ^ 1, -intervals[gap][1]), (result, intervals[gap + 1][0])])
    else:
        result = encoder.variable_over(intervals, branchable)
    for value, atoms in supports.items():
        if len(supports) != 2:
            taken = encoder.equality(result, value)
        else:
            taken = (result ^ 1, -least) if value == least else (result, most)
        _post_support(encoder, taken, atoms)
    return result
