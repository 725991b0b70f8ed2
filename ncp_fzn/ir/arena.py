"""The store of all nodes, in which each distinct expression stands once (hash consing)."""

from __future__ import annotations

from typing import Final

from ncp_fzn.ir.nodes import Constant, Input, Intervals, Node, Number, Variable
from ncp_fzn.native.primitives import mix, poll_signals
from ncp_fzn.native.vector import IntVector

_EMPTY: Final = -1


class Arena:
    """All the nodes of a program."""

    false: Node
    true: Node
    _nodes: list[Node]  # by number
    # By number: the first node whose newest argument that is. Most nodes are found or entered here,
    # near the latest ones, which spares them the cache miss of the table.
    _first_users: IntVector
    _table: IntVector  # of the others: open addressing over (hash, node number) pairs
    _table_count: int
    _ints: dict[Number, Node]  # the constants, which are asked for most often
    _floats: dict[Number, Node]
    _variable_count: int

    def __init__(self) -> None:
        self._nodes = []
        self._first_users = IntVector()
        self._table = IntVector()
        self._table.fill(128, _EMPTY)
        self._table_count = 0
        self._ints, self._floats = {}, {}
        self._variable_count = 0
        self.false = self.constant(0)
        self.true = self.constant(1)

    def intern(self, node: Node) -> Node:
        """The arena's node for this expression, as it stands: the given one, if it is new."""
        newest = -1
        argument: Node
        for argument in node.arguments:
            newest = max(newest, argument.number)
        if 0 <= newest < self._first_users.size:
            first = self._first_users.data[newest]
            if first == _EMPTY:
                self._first_users.data[newest] = len(self._nodes)
                self._append(node)
                return node
            known: Node = self._nodes[first]
            if _is_alike(known, node) and known.parameters() == node.parameters():
                return known
        return self._intern_by_hash(node)

    def _intern_by_hash(self, node: Node) -> Node:
        parameters = node.parameters()
        key = mix(node.operation, hash(parameters))
        argument: Node
        for argument in node.arguments:
            key = mix(key, argument.number)
        table = self._table.data
        mask = self._table.size - 2
        at = key & mask
        while table[at + 1] != _EMPTY:
            if table[at] == key:
                known: Node = self._nodes[table[at + 1]]
                if _is_alike(known, node) and known.parameters() == parameters:
                    return known
            at = (at + 2) & mask
        table[at] = key
        table[at + 1] = len(self._nodes)
        self._append(node)
        self._table_count += 1
        if 4 * self._table_count > self._table.size:
            self._grow()
        return node

    def _append(self, node: Node) -> None:
        node.number = len(self._nodes)
        self._nodes.append(node)
        self._first_users.push(_EMPTY)
        poll_signals()

    def _grow(self) -> None:
        old: IntVector = self._table
        new: IntVector = IntVector()
        new.fill(4 * old.size, _EMPTY)
        mask = new.size - 2
        for source in range(0, old.size, 2):
            if old.data[source + 1] != _EMPTY:
                at = old.data[source] & mask
                while new.data[at + 1] != _EMPTY:
                    at = (at + 2) & mask
                new.data[at] = old.data[source]
                new.data[at + 1] = old.data[source + 1]
        self._table = new

    def make(self, node: Node) -> Node:
        """Like `intern`, but a node with a single value becomes that constant."""
        return self.constant(node.lower) if node.lower == node.upper else self.intern(node)

    def constant(self, value: Number) -> Node:
        if type(value) is float:
            known: Node | None = self._floats.get(value)
            if known is None:
                known = self._floats[value] = Constant(value + 0.0)  # that makes -0.0 plain zero
                self._append(known)
            return known
        node: Node | None = self._ints.get(value)
        if node is None:
            node = self._ints[value] = Constant(int(value))
            self._append(node)
        return node

    def variable(self, domain: Intervals, rank: int = 0) -> Variable:
        """A new variable."""
        self._variable_count += 1
        node: Variable = Variable(-self._variable_count, domain, rank)
        self._append(node)
        return node

    def local(self, position: int, domain: Intervals) -> Variable:
        """A closed level's local, which levels of the same shape share."""
        node = self.intern(Variable(position, domain, 0))
        assert isinstance(node, Variable)
        return node

    def input(self, position: int, lower: Number, upper: Number) -> Node:
        return self.intern(Input(position, lower, upper, False))

    def input_for(self, position: int, node: Node) -> Node:
        return self.intern(Input(position, node.lower, node.upper, node.continuous))


def _is_alike(known: Node, node: Node) -> bool:
    if known.operation != node.operation or known.floating != node.floating:
        return False
    if len(known.arguments) != len(node.arguments):
        return False
    for at in range(len(node.arguments)):  # noqa: SIM110 (a loop compiles, a generator does not)
        if known.arguments[at] is not node.arguments[at]:
            return False
    return True
