"""A level's expressions as flat arrays beside its engine, from which a search reads values."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final, cast, final

from ncp_fzn.encoding.arithmetic import is_too_wide
from ncp_fzn.encoding.conditions import may_overflow
from ncp_fzn.encoding.encoder import Encoder
from ncp_fzn.encoding.operands import is_wide_sum
from ncp_fzn.engine.domains import Domains
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.keys import encode
from ncp_fzn.ir.level import Call
from ncp_fzn.ir.nodes import Comparison, Input, Node, Select, Sum, is_condition, reachable
from ncp_fzn.limits import NO_BOUND
from ncp_fzn.native.primitives import poll_signals
from ncp_fzn.native.vector import IntVector
from ncp_fzn.search.result import Result

# A gate: the cells of one node. Gates are known by their offset, and come after their arguments.
OPERATION: Final = 0  # the node's, or FUNCTION if its arithmetic could overflow here
VIEW: Final = 1  # -1 for a sum without a variable
THRESHOLD: Final = 2  # a condition is the atom (VIEW, THRESHOLD); NO_BOUND for other nodes
FIRST_EDGE: Final = 3  # edges are (argument, coefficient) pairs
END_EDGE: Final = 4
DATUM: Final = 5  # an input's position, a bound, a sum's constant, a first index, or a call's site
STATIC_LOW: Final = 6
STATIC_HIGH: Final = 7
READS_INPUTS: Final = 8  # roughly, how many
READS_CALLS: Final = 9
GATE_SIZE: Final = 10

_MOST_READS: Final = 1 << 40  # the paths to the inputs are counted, and can be exponentially many


@final
class CallSite:
    """A call, as its parent's engine sees it."""

    call: Call
    gate: int
    arguments: IntVector  # views
    outputs: IntVector  # views
    floor: int
    ceiling: int
    result: Result  # the last one

    def __init__(self, encoder: Encoder, call: Call, gate: int) -> None:
        self.call = call
        self.gate = gate
        self.arguments = IntVector([encoder.view(argument) for argument in call.arguments])
        self.outputs = IntVector(encoder.call_outputs[call])
        self.floor = encode(call.lower)
        self.ceiling = encode(call.upper)
        self.result = Result(self.arguments.size, self.outputs.size)


@final
class Circuit:
    """The gates of a level, and its calls."""

    domains: Domains
    gates: IntVector
    edges: IntVector
    offsets: dict[Node, int]  # each node's gate
    sites: list[CallSite]  # in the order of their gates

    def __init__(self, encoder: Encoder, roots: Sequence[Node]) -> None:
        """The roots must have been posted."""
        self.domains = encoder.engine
        self.gates = IntVector()
        self.edges = IntVector()
        self.offsets = {}
        self.sites = []
        for node in reachable(roots):
            self._add_gate(encoder, node)
            poll_signals()

    def _add_gate(self, encoder: Encoder, node: Node) -> None:
        gate = self.gates.size
        operation = op.FUNCTION if _may_overflow(node) else node.operation
        view = -1
        threshold = NO_BOUND
        if is_condition(node):
            view, threshold = encoder.atom(node)
        elif node.operation != op.LINEAR or node in encoder.views:
            view = encoder.view(node)
        first = self.edges.size
        reads_inputs: int = operation == op.INPUT
        reads_calls: int = operation == op.CALL
        for at in range(len(node.arguments)):
            argument: int = self.offsets[node.arguments[at]]
            coefficient = cast(Sum, node).coefficients[at] if operation == op.LINEAR else 0
            self.edges.push_pair(argument, coefficient)
            reads_inputs = min(reads_inputs + self.gates.data[argument + READS_INPUTS], _MOST_READS)
            reads_calls |= self.gates.data[argument + READS_CALLS]
        self.offsets[node] = gate
        self.gates.push_pair(operation, view)
        self.gates.push_pair(threshold, first)
        self.gates.push_pair(self.edges.size, self._datum(node, operation))
        if view < 0 and operation == op.FUNCTION:
            # A wide sum without a variable has no value. It reads as 0, which never suffices.
            self.gates.push_pair(-1, 1)
        else:
            self.gates.push_pair(encode(node.lower), encode(node.upper))
        self.gates.push_pair(reads_inputs, reads_calls)
        if operation == op.CALL:
            self.sites.append(CallSite(encoder, cast(Call, node), gate))

    def _datum(self, node: Node, operation: int) -> int:
        if operation in (op.AT_MOST, op.EQUALS):
            return encode(cast(Comparison, node).bound)
        if operation == op.LINEAR:
            return encode(cast(Sum, node).constant)
        if operation == op.SELECT:
            return encode(cast(Select, node).first)
        if operation == op.INPUT:
            return cast(Input, node).position
        return len(self.sites) if operation == op.CALL else 0

    def view(self, gate: int) -> int:
        return self.gates.data[gate + VIEW]

    def is_fixed(self, gate: int) -> bool:
        gates = self.gates.data
        lb = self.domains.lb
        view = gates[gate + VIEW]
        if gates[gate + THRESHOLD] != NO_BOUND:
            return lb[view] >= gates[gate + THRESHOLD] or -lb[view ^ 1] < gates[gate + THRESHOLD]
        if view >= 0:
            return lb[view] == -lb[view ^ 1]
        for edge in range(gates[gate + FIRST_EDGE], gates[gate + END_EDGE], 2):
            if not self.is_fixed(self.edges.data[edge]):
                return False
        return True

    def value(self, gate: int) -> int:
        """The key of a fixed gate."""
        gates = self.gates.data
        view = gates[gate + VIEW]
        if gates[gate + THRESHOLD] != NO_BOUND:
            return 1 if self.domains.lb[view] >= gates[gate + THRESHOLD] else 0
        if view >= 0:
            return self.domains.lb[view]
        total = gates[gate + DATUM]
        for edge in range(gates[gate + FIRST_EDGE], gates[gate + END_EDGE], 2):
            total += self.edges.data[edge + 1] * self.value(self.edges.data[edge])
        return total

    def deciding_value(self, gate: int) -> int:
        """The value with which one argument alone decides the gate, or -1."""
        operation = self.gates.data[gate + OPERATION]
        if operation == op.OR:
            return 1
        return 0 if operation in (op.AND, op.TIMES) else -1

    def chosen(self, gate: int) -> int:
        """The option that the fixed index of a SELECT chooses."""
        first = self.gates.data[gate + FIRST_EDGE]
        index = self.value(self.edges.data[first]) - self.gates.data[gate + DATUM]
        return self.edges.data[first + 2 + 2 * index]


def _may_overflow(node: Node) -> bool:
    if node.operation in (op.AT_MOST, op.EQUALS):
        return may_overflow(cast(Comparison, node))
    return is_too_wide(node) if node.operation == op.TIMES else is_wide_sum(node)
