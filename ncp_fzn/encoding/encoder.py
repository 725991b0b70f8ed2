"""Posts expressions to an engine: a view or an atom for each node, tied to its arguments'."""

from __future__ import annotations

from collections.abc import Iterable

from ncp_fzn.encoding.operators import ENCODINGS, define_linear, is_wide_sum
from ncp_fzn.encoding.variables import FALSE, TRUE, Atom, Variables, encode, negated
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import CONDITIONS, Node, conjuncts

_USES_FOR_A_VARIABLE = 4  # a sum that is compared this often gets a variable


class Encoder(Variables):
    """A linear node gets no variable until one is asked for: comparisons post its terms."""

    def __init__(self, builder: Builder) -> None:
        super().__init__()
        self.builder = builder
        self.views: dict[Node, int] = {}
        self.atoms: dict[Node, Atom] = {}
        self.calls: list[Node] = []
        self.call_outputs: dict[Node, list[int]] = {}
        self.after_calls: set[Node] = set()  # the nodes that depend on a call
        self.tiny = False  # the level has so few assignments that cheap beats strong
        self.relaxing = False  # calls posted now are never run, so their outputs stay free
        self.divisions: dict[tuple[Node, ...], tuple[int, int]] = {}  # quotient, remainder
        self.channelled: set[Node] = set()
        self._prepared: set[Node] = set()
        self._comparisons: dict[Node, int] = {}

    def view(self, node: Node) -> int:
        view = self.views.get(node)
        if view is None:
            self.prepare([node])
            view = self.views.get(node)
            if view is None:
                self.branching = node not in self.after_calls
                view = self.views[node] = self._materialise(node)
        return view

    def atom(self, node: Node) -> Atom:
        """The truth of a Boolean node."""
        atom = self.atoms.get(node)
        if atom is None:
            self.prepare([node])
            atom = self.atoms.get(node)
            if atom is None:
                atom = self.atoms[node] = self.view(node), 1
        return atom

    def equals(self, node: Node, value: int) -> Atom:
        """The atom [node = value]. For `a * x + b` it is one of x's own."""
        if node.operation == op.CONSTANT:
            return TRUE if node.data == value else FALSE
        if not node.lower <= value <= node.upper:
            return FALSE
        if node.operation in CONDITIONS:
            return self.atom(node) if value else negated(self.atom(node))
        if node.operation == op.LINEAR and len(node.arguments) == 1:
            value, remainder = divmod(value - node.data[1], node.data[0][0])
            return FALSE if remainder else self.equals(node.arguments[0], value)
        return self.equality(self.view(node), value)

    def terms(self, node: Node) -> tuple[list[tuple[int, int]], int]:
        """A node as (coefficient, view) terms and a constant."""
        if node.operation != op.LINEAR or node in self.views:
            return [(1, self.view(node))], 0
        self._comparisons[node] = self._comparisons.get(node, 0) + 1
        if self._comparisons[node] >= _USES_FOR_A_VARIABLE and len(node.arguments) > 2:
            return [(1, self.view(node))], 0
        return list(zip(node.data[0], map(self.view, node.arguments), strict=True)), node.data[1]

    def require(self, condition: Node) -> None:
        """Make a Boolean node true. Where it can be, it is enforced without being reified."""
        for node in conjuncts(condition):
            truth = node.operation != op.NOT
            core = node if truth else node.arguments[0]
            if core not in self.atoms and self._enforce(core, truth):
                self.atoms[core] = TRUE if truth else FALSE
                self._note(core)
            self.add_clause([self.atom(node)])

    def _enforce(self, node: Node, truth: bool) -> bool:
        operation = node.operation
        if operation in (op.AND, op.OR):
            atoms = [self.atom(argument) for argument in node.arguments]
            if not truth:
                atoms = list(map(negated, atoms))
            for clause in [atoms] if truth == (operation == op.OR) else [[a] for a in atoms]:
                self.add_clause(clause)
            return True
        if operation == op.GLOBAL and truth and not any(a.wide for a in node.arguments):
            self.prepare(node.arguments)
            self.branching = self.after_calls.isdisjoint(node.arguments)
            node.data.post(self, node.arguments)
            return True
        if operation not in (op.AT_MOST, op.EQUALS):
            return False
        operand = node.arguments[0]
        if operand.operation != op.LINEAR or operand in self.views or is_wide_sum(operand):
            return False
        self.prepare([operand])
        terms, constant = self.terms(operand)
        self.branching = operand not in self.after_calls
        if operation == op.EQUALS:
            if truth:
                self.post_equal(terms, node.data - constant)
            else:
                self.post_not_equal(terms, node.data - constant, TRUE, False)
        elif truth:
            self.post_at_most(terms, node.data - constant)
        else:
            self.post_at_most([(-c, view) for c, view in terms], constant - node.data - 1)
        return True

    def prepare(self, nodes: Iterable[Node]) -> None:
        """Post these nodes and all below them, without recursion."""
        prepared = self._prepared
        pending = [node for node in nodes if node not in prepared]
        while pending:
            node = pending[-1]
            if node in prepared:
                pending.pop()
                continue
            waiting = [argument for argument in node.arguments if argument not in prepared]
            if waiting:
                pending += waiting[::-1]
            else:
                pending.pop()
                self._note(node)
                self._post(node)

    def _note(self, node: Node) -> None:
        self._prepared.add(node)
        if (node.operation == op.CALL and not self.relaxing) or (
            self.after_calls and not self.after_calls.isdisjoint(node.arguments)
        ):
            self.after_calls.add(node)

    def _post(self, node: Node) -> None:
        operation = node.operation
        if operation == op.CONSTANT:
            return
        if operation == op.LINEAR:
            for argument in node.arguments:
                if argument.operation == op.LINEAR:
                    self.view(argument)
            return
        self.branching = node not in self.after_calls
        result = ENCODINGS[operation](self, node)
        if isinstance(result, int):
            self.views[node] = result
        else:
            self.atoms[node] = result

    def new_result(self, node: Node) -> int:
        """A variable for a node's value."""
        if node.floating or node.wide or node in self.after_calls:
            return self.engine.new_variable(encode(node.lower), encode(node.upper))
        self.branching = True
        return self.new_variable(node.lower, node.upper)

    def _materialise(self, node: Node) -> int:
        if node.operation == op.CONSTANT:
            return self.constant(node.data)
        if node.operation == op.LINEAR:
            return define_linear(self, node)
        view, threshold = atom = self.atoms[node]
        engine = self.engine
        if engine.lower(view) >= threshold or engine.upper(view) < threshold:
            return self.constant(int(engine.lower(view) >= threshold))
        if threshold == 1 and engine.lower(view) == 0 and engine.upper(view) == 1:
            return view
        variable = self.new_variable(0, 1)
        self.equate_atoms((variable, 1), atom)
        return variable

    def signed_view(self, node: Node) -> tuple[int, int]:
        """A node as `view + offset`, which a negation or `x + c` can be without a new variable."""
        if node.operation == op.LINEAR and node.data[0] in ((1,), (-1,)) and not is_wide_sum(node):
            return self.view(node.arguments[0]) ^ (node.data[0][0] < 0), node.data[1]
        return self.view(node), 0
