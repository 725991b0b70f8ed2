"""Turns a Boolean expression into the clauses of a formula."""

from __future__ import annotations

from itertools import product
from typing import cast, final

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.nodes import Comparison, Node, reachable
from ncp_fzn.ir.operations import compute
from ncp_fzn.native.primitives import poll_signals
from ncp_fzn.native.vector import IntVector
from ncp_fzn.prenex.formula import EXISTS, Formula
from ncp_fzn.tuning import MOST_TABULATED_BOOLEANS


@final
class Clausifier:
    """What is not logic over the Boolean locals becomes an *atom*: a frozen variable.

    An inner part that is no clause gets a variable of its own in the last block (Tseitin).
    """

    literals: dict[Node, int]  # of the locals, which the caller enters, and of atoms and gates
    blocks: dict[Node, int]  # of all locals, which the caller enters, and of what atoms read
    opened: dict[Node, Node]  # calls, and the goals that stand for them
    spine: set[Node]  # the nodes that lead to such a goal, and those goals
    atoms: list[Node]
    read_by_atoms: list[Node]  # the locals
    gates: int
    last_block: int
    _formula: Formula
    _first_own: int  # earlier nodes do not depend on the locals
    _visited: set[Node]
    _clause: IntVector
    _signs: IntVector
    _clauses: int
    _last_clauses: IntVector  # per disjunction and sign: the last clause that took it in

    def __init__(self, formula: Formula, first_own: int) -> None:
        self.literals = {}
        self.blocks = {}
        self.opened = {}
        self.spine = set()
        self.atoms = []
        self.read_by_atoms = []
        self.gates = self.last_block = 0
        self._formula = formula
        self._first_own = first_own
        self._visited = set()
        self._clause = IntVector()
        self._signs = IntVector()
        self._clauses = 0
        self._last_clauses = IntVector()

    def require(self, whole: Node, sign: int) -> None:
        """Here and below, a sign of 1 stands for the negation.

        Where an alternative to the inner levels is given, as by a constraint on the locals of a
        forall, it *guards* each of their clauses.
        """
        pending: list[tuple[Node, int, tuple[int, ...]]] = [(whole, sign, ())]
        seen: set[tuple[Node, int, tuple[int, ...]]] = set()
        node: Node
        while pending:
            poll_signals()
            node, sign, guards = job = pending.pop()
            if node.operation == op.NOT or node in self.opened:
                pending.append((self._inside(node), sign ^ (node.operation == op.NOT), guards))
            elif not self._is_junction(node, sign):
                self._require_any(node, sign, guards, pending)
            elif job not in seen:
                seen.add(job)
                pending += [(argument, sign, guards) for argument in node.arguments]

    def _inside(self, node: Node) -> Node:
        return node.arguments[0] if node.operation == op.NOT else self.opened[node]

    def _is_junction(self, node: Node, sign: int) -> bool:
        """Whether it is a conjunction, with this sign, that depends on the locals."""
        return node.operation == (op.OR if sign else op.AND) and node.number >= self._first_own

    def _require_any(
        self,
        node: Node,
        sign: int,
        guards: tuple[int, ...],
        pending: list[tuple[Node, int, tuple[int, ...]]],
    ) -> None:
        literals = list(guards)
        nodes: list[Node] = [node]
        signs: IntVector = self._signs
        signs.fill(1, sign)
        self._clauses += 1
        inner: Node | None = None
        inner_sign = 0
        while nodes:
            node = nodes.pop()
            signs.size -= 1
            sign = signs.data[signs.size]
            while node.operation == op.NOT or (node.operation == op.CALL and node in self.opened):
                sign ^= node.operation == op.NOT
                node = self._inside(node)
            if self._is_junction(node, sign ^ 1):
                place = 2 * (node.number - self._first_own) + sign
                self._last_clauses.pad(place + 1, 0)
                if self._last_clauses.data[place] != self._clauses:
                    self._last_clauses.data[place] = self._clauses
                    nodes.extend(node.arguments)
                    signs.pad(len(nodes), sign)
            elif node.operation == op.CONSTANT:
                if node.lower != sign:
                    return
            elif inner is None and self._is_junction(node, sign) and node in self.spine:
                inner = node
                inner_sign = sign
            else:
                literals.append(self._literal(node) ^ sign)
        if inner is None:
            self._add(literals)
        else:
            pending.append((inner, inner_sign, tuple(literals)))

    def _add(self, literals: list[int]) -> None:
        self._clause.size = 0
        for literal in literals:
            self._clause.push(literal)
        self._formula.add(self._clause)

    def _literal(self, top: Node) -> int:
        known = self.literals.get(top)
        if known is not None:
            return known
        pending = [top]
        while pending:
            node: Node = pending[len(pending) - 1]
            operands = () if node in self.literals else self._operands(node)
            missing = [operand for operand in operands if operand not in self.literals]
            if missing:
                pending += missing
            elif pending.pop() not in self.literals:
                self.literals[node] = self._gate(node, operands) if operands else self._atom(node)
        return self.literals[top]

    def _operands(self, node: Node) -> tuple[Node, ...]:
        """The Booleans of which it is a simple function. An atom has none."""
        if node.operation == op.NOT or node in self.opened:
            return (self._inside(node),)
        if node.number < self._first_own:
            return ()
        if node.operation in (op.AND, op.OR):
            return node.arguments
        operands = node.arguments if node.operation == op.SELECT else ()
        if isinstance(node, Comparison) and node.operand.operation == op.LINEAR:
            operands = node.operand.arguments
        plain = [operand for operand in operands if operand.boolean]
        return operands if len(plain) == len(operands) <= MOST_TABULATED_BOOLEANS else ()

    def _gate(self, node: Node, operands: tuple[Node, ...]) -> int:
        inputs = [self.literals[operand] for operand in operands]
        if node.operation in (op.NOT, op.CALL):
            return inputs[0] ^ (node.operation == op.NOT)
        self.gates += 1
        output = self._formula.new_variable(EXISTS, self.last_block)
        if node.operation in (op.AND, op.OR):
            sign: int = node.operation == op.OR
            for literal in inputs:
                self._add([output ^ sign ^ 1, literal ^ sign])
            self._add([output ^ sign, *[literal ^ sign ^ 1 for literal in inputs]])
            return output
        for row in product((0, 1), repeat=len(inputs)):
            values = (
                [compute(cast(Comparison, node).operand, row)]
                if node.operation != op.SELECT
                else row
            )
            others = [inputs[at] ^ row[at] for at in range(len(inputs))]
            self._add([output ^ 1 ^ compute(node, values), *others])
        return output

    def _atom(self, atom: Node) -> int:
        """Its value is known once the last block that it reads has been chosen."""
        if atom.operation == op.CONSTANT:
            constant = self._formula.new_variable(EXISTS, self.last_block)
            self._add([constant ^ 1 ^ atom.lower])
            return constant
        node: Node
        for node in reachable([atom]) if atom.number >= self._first_own else ():
            if node not in self._visited:
                self._visited.add(node)
                if node in self.blocks:
                    self.read_by_atoms.append(node)
                else:
                    self.blocks[node] = max([self.blocks[a] for a in node.arguments] or [0])
        block = self.blocks.get(atom, 0)
        literal = self._formula.new_variable(EXISTS, block + (block & 1))
        self._formula.freeze(literal)
        self.atoms.append(atom)
        return literal
