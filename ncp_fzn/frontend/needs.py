"""Where the root needs each call of an equation, as a condition on the root's variables.

A call is not needed in an arm that is not taken, nor beside an operand that decides an and or an
or. That condition or operand may itself call an equation, which may fail. So each node gets a
*tentative* value, in which a call that fails has any value, and a condition for being *known*,
which says that no such call made a difference. This is Kleene's logic of three values.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder, Mapping
from ncp_fzn.ir.level import Call, Output
from ncp_fzn.ir.nodes import Node, Select

# For a call and its arguments: whether it fails, and its outputs, which have any value if so.
Attempt = Callable[[Call, list[Node]], tuple[Node, list[Node]]]


class Needs:
    """`reading` are the nodes that read equations, arguments first.

    Those of them that are `continuous` count as unknown, since a call cannot wait for them.
    """

    def __init__(
        self, builder: Builder, reading: Sequence[Node], continuous: set[Node], attempt: Attempt
    ) -> None:
        self._builder = builder
        self._attempt = attempt
        self._tentative: Mapping = {}
        self._known: Mapping = {}
        self._outputs: dict[Node, list[Node]] = {}
        for node in reading:
            unknown = node, builder.false
            self._tentative[node], self._known[node] = (
                unknown if node in continuous else self._tried(node)
            )

    def _tried(self, node: Node) -> tuple[Node, Node]:
        """Its tentative value, and where that is known."""
        builder = self._builder
        values = [self._tentative.get(argument, argument) for argument in node.arguments]
        knowns = [self._known.get(argument, builder.true) for argument in node.arguments]
        known = builder.conjunction(knowns)
        if isinstance(node, Call) and node.level.reads_equations:
            fails, self._outputs[node] = self._attempt(node, values)
            return self._outputs[node][0], builder.conjunction([known, builder.negation(fails)])
        if isinstance(node, Output) and node.call in self._outputs:
            return self._outputs[node.call][node.position], known
        if node.operation == op.RESTRICT:
            return builder.clamp(values[0], node.lower, node.upper), known
        if isinstance(node, Select):
            chosen = builder.select(values[0], knowns[1:], node.first)
            known = builder.conjunction([knowns[0], chosen])
        elif node.operation in (op.AND, op.OR):
            decided = builder.negation(self._undecided(node.operation, node.arguments))
            known = builder.disjunction([known, decided])
        return builder.rebuild(node, values), known

    def _perhaps(self, node: Node, test: Callable[[Node], Node]) -> Node:
        """That the node passes the test, or is unknown."""
        known = self._known.get(node, self._builder.true)
        return self._builder.implication(known, test(self._tentative.get(node, node)))

    def _undecided(self, operation: int, operands: Sequence[Node]) -> Node:
        builder = self._builder
        test = builder.negation if operation == op.OR else lambda truth: truth
        return builder.conjunction(self._perhaps(operand, test) for operand in operands)

    def _allowed(self, restriction: Node) -> Node:
        bounds = ((restriction.lower, restriction.upper),)
        return self._perhaps(restriction.arguments[0], lambda n: self._builder.member(n, bounds))

    def _taken(self, select: Select, position: int) -> Node:
        index = select.first + position - 1
        return self._perhaps(select.index, lambda node: self._builder.equals(node, index))

    def _rivals(self, operands: Sequence[Node]) -> Sequence[Node]:
        """Those that can spare a call. One that alone reads equations cannot spare its own."""
        plain = [operand for operand in operands if operand not in self._known]
        return plain if len(operands) - len(plain) < 2 else operands

    def of(
        self, roots: Sequence[Node], constraints: Sequence[Node], restrictions: Sequence[Node]
    ) -> Mapping:
        """By node. The roots are needed wherever these constraints and restrictions may hold."""
        builder = self._builder
        rivals = set(self._rivals(list(dict.fromkeys(roots))))
        feasible = builder.conjunction(
            [
                self._undecided(op.AND, [node for node in constraints if node in rivals]),
                *(self._allowed(node) for node in restrictions if node in rivals),
            ]
        )
        uses: dict[Node, list[Node]] = {node: [feasible] for node in roots}
        needs = {}
        for node in reversed(self._known):
            need = needs[node] = builder.disjunction(uses[node])
            if node.operation in (op.AND, op.OR):
                undecided = self._undecided(node.operation, self._rivals(node.arguments))
                need = builder.conjunction([need, undecided])
            for position, argument in enumerate(node.arguments):
                own = need
                if isinstance(node, Select) and position and argument in self._known:
                    own = builder.conjunction([need, self._taken(node, position)])
                uses.setdefault(argument, []).append(own)
        return needs
