"""How a node is known to an engine: by a view, an atom, or the terms of a sum."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Final, cast

from ncp_fzn.encoding.variables import FALSE, TRUE, Variables, negated
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.keys import encode
from ncp_fzn.ir.level import Call
from ncp_fzn.ir.nodes import Node, Sum, is_condition
from ncp_fzn.limits import ENGINE_LIMIT
from ncp_fzn.native.primitives import BigInt, poll_signals
from ncp_fzn.tuning import USES_FOR_A_VARIABLE

# Propagators add and subtract a few values of this size, which must not overflow.
PROPAGATION_LIMIT: Final = ENGINE_LIMIT // 4


def is_wide_sum(node: Node) -> bool:
    """Whether the node is a sum of ints whose propagation could overflow."""
    if node.operation != op.LINEAR:
        return False
    total: Sum = cast(Sum, node)
    if node.wide or not -PROPAGATION_LIMIT <= total.constant <= PROPAGATION_LIMIT:
        return True
    constant: int = total.constant
    magnitude: float = abs(constant)
    for at in range(len(total.arguments)):
        argument: Node = total.arguments[at]
        if argument.wide or not -ENGINE_LIMIT <= total.coefficients[at] <= ENGINE_LIMIT:
            return True
        lower: int = argument.lower
        upper: int = argument.upper
        coefficient: int = total.coefficients[at]
        magnitude += float(abs(coefficient)) * max(-lower, upper)
    return magnitude > PROPAGATION_LIMIT


class Operands(Variables):
    """A sum gets no variable until one is asked for: comparisons post its terms."""

    builder: Builder
    tiny: bool  # the level has so few assignments that cheap beats strong
    # The calls that the search will run. The outputs of any others stay free; see relax.py.
    calls: list[Call]
    views: dict[Node, int]
    atoms: dict[Node, tuple[int, int]]
    call_outputs: dict[Node, list[int]]
    after_calls: set[Node]  # the nodes that depend on one of `calls`
    divisions: dict[tuple[Node, ...], tuple[int, int]]  # the views of a quotient and a remainder
    channelled: set[Node]  # indices into a matrix that are tied to their row and column
    uncapped: set[Node]  # wide nodes whose own value is needed
    _prepared: set[Node]
    _comparisons: dict[Node, int]

    def __init__(
        self, builder: Builder, inputs: Sequence[Node], calls: list[Call], tiny: bool
    ) -> None:
        Variables.__init__(self, len(inputs))
        self.builder = builder
        self.tiny = tiny
        self.calls = calls
        self.views = {}
        self.atoms = {}
        self.call_outputs = {}
        self.after_calls = set(calls)
        self.divisions = {}
        self.channelled = set()
        self.uncapped = set()
        self._prepared = set()
        self._comparisons = {}
        node: Node
        for node in inputs:  # they are the engine's first variables
            self.views[node] = self.engine.new_variable(encode(node.lower), encode(node.upper))
            self._prepared.add(node)

    def _define(self, node: Node) -> None:
        """Post a node whose arguments are prepared, and enter its view or its atom."""
        raise NotImplementedError

    def _define_sum(self, total: Sum) -> int:
        raise NotImplementedError

    def view(self, node: Node) -> int:
        view = self.views.get(node)
        if view is None:
            self._prepare(node)
            view = self.views.get(node)
            if view is None:
                view = self.views[node] = self._materialise(node)
        return view

    def exact_view(self, node: Node) -> int:
        """A view whose value is read, so that arithmetic must report an overflow, not cap it."""
        pending: list[Node] = [node]
        while pending:
            part: Node = pending.pop()
            if part.wide and part not in self.uncapped:
                self.uncapped.add(part)
                pending.extend(part.arguments)
        return self.view(node)

    def atom(self, node: Node) -> tuple[int, int]:
        """The truth of a Boolean node."""
        atom = self.atoms.get(node)
        if atom is None:
            self._prepare(node)
            atom = self.atoms.get(node)
            if atom is None:
                atom = self.atoms[node] = self.view(node), 1
        return atom

    def equals(self, node: Node, value: BigInt) -> tuple[int, int]:
        """The atom [node = value]. For `a * x + b` it is one of x's own."""
        if node.operation == op.CONSTANT:
            return TRUE if node.lower == value else FALSE
        if not node.lower <= value <= node.upper:
            return FALSE
        if is_condition(node):
            return self.atom(node) if value else negated(self.atom(node))
        if node.operation == op.LINEAR and len(node.arguments) == 1:
            value -= cast(Sum, node).constant
            scale: BigInt = cast(Sum, node).coefficients[0]
            return FALSE if value % scale else self.equals(node.arguments[0], value // scale)
        return self.equality(self.view(node), value)

    def terms(self, node: Node) -> tuple[list[tuple[int, int]], BigInt]:
        """A node as (coefficient, view) terms and a constant."""
        if node.operation != op.LINEAR or node in self.views:
            return [(1, self.view(node))], 0
        total: Sum = cast(Sum, node)
        count = len(total.arguments)
        if count > 2:
            uses: int = self._comparisons.get(node, 0) + 1
            self._comparisons[node] = uses
            if uses >= USES_FOR_A_VARIABLE:
                return [(1, self.view(node))], 0
        terms = [(total.coefficients[at], self.view(total.arguments[at])) for at in range(count)]
        return terms, total.constant

    def signed_view(self, node: Node) -> tuple[int, int]:
        """A node as `view + offset`, which a negation or `x + c` can be without a new variable."""
        if node.operation == op.LINEAR and len(node.arguments) == 1 and not is_wide_sum(node):
            scale: int = cast(Sum, node).coefficients[0]
            if abs(scale) == 1:
                view = self.view(node.arguments[0])
                return view if scale > 0 else view ^ 1, cast(Sum, node).constant
        return self.view(node), 0

    def may_branch_on(self, node: Node) -> bool:
        """Guessing what a call will compute would only waste the search's time."""
        return node not in self.after_calls

    def new_result(self, node: Node) -> int:
        """A variable for a node's value."""
        branchable: bool = not (node.floating or node.wide) and self.may_branch_on(node)
        return self.new_variable(encode(node.lower), encode(node.upper), branchable)

    def prepare(self, nodes: Iterable[Node]) -> None:
        """Post these nodes and all below them."""
        for node in reversed(list(nodes)):
            self._prepare(node)

    def _prepare(self, top: Node) -> None:
        prepared = self._prepared
        if top in prepared:
            return
        for argument in top.arguments:
            if argument not in prepared:
                break
        else:  # the usual case, which needs no stack
            self._note(top)
            self._define(top)
            return
        pending: list[Node] = [top]
        while pending:  # and not recursion, which a deep expression would exhaust
            size = len(pending)
            node: Node = pending[size - 1]
            if node not in prepared:
                for at in range(len(node.arguments) - 1, -1, -1):
                    if node.arguments[at] not in prepared:
                        pending.append(node.arguments[at])
                if len(pending) > size:
                    continue
                self._note(node)
                self._define(node)
            pending.pop()

    def _note(self, node: Node) -> None:
        poll_signals()
        self._prepared.add(node)
        if self.calls and not self.after_calls.isdisjoint(node.arguments):
            self.after_calls.add(node)

    def _materialise(self, node: Node) -> int:
        if node.operation == op.CONSTANT:
            return self.constant(node.lower)
        if node.operation == op.LINEAR:
            return self._define_sum(cast(Sum, node))
        atom = self.atoms[node]
        view: int = atom[0]
        threshold: int = atom[1]
        engine = self.engine
        if engine.lower(view) >= threshold:
            return self.constant(1)
        if engine.upper(view) < threshold:
            return self.constant(0)
        if threshold == 1 and engine.lower(view) == 0 and engine.upper(view) == 1:
            return view
        variable = self.new_variable(0, 1, self.may_branch_on(node))
        self.equate_atoms((variable, 1), atom)
        return variable
