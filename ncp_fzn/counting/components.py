"""Splits what is left of a counting problem into independent components."""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.ir import nodes as op
from ncp_fzn.limits import NO_BOUND
from ncp_fzn.native.primitives import ints_as_bytes
from ncp_fzn.native.vector import IntVector, RealVector
from ncp_fzn.search.circuit import (
    DATUM,
    END_EDGE,
    FIRST_EDGE,
    GATE_SIZE,
    OPERATION,
    VIEW,
    Circuit,
)
from ncp_fzn.search.relevance import Relevance
from ncp_fzn.search.tree_order import TreeOrder
from ncp_fzn.tuning import LONG_GATE, NARROW_TREE

# Per gate, at its offset in `_state`.
ROLE: Final = 0
SETTLED: Final = 1  # its value follows forwards from the domains
GROUP: Final = 2  # a gate of the same component, towards its representative; -1 if irrelevant
PART: Final = 3  # of a representative: the component's place in `parts`
PRIORITY: Final = 4  # of a local: its place in a tree decomposition, higher towards the root

# Roles, as bits.
REQUIRED: Final = 1
VALUED: Final = 2  # a factor or an addend
HIDDEN: Final = 4  # a local of an inner exists: not counted, but some value must do
DESCENDING: Final = 8  # a local whose high values are tried first


@final
class Component:
    """Open locals and gates that share nothing with the rest."""

    gates: IntVector  # unsettled, arguments first
    locals: IntVector  # the counted ones among them
    key: bytes  # all that its count depends on; empty if that was not worked out
    local: int  # the one to branch on
    hidden: bool  # it has hidden locals only

    def __init__(self, gates: IntVector, counted: IntVector) -> None:
        self.gates = gates
        self.locals = counted
        self.key = b""
        self.local = -1
        self.hidden = True


@final
class Splitter:
    """`split` leaves its findings in `parts`, `settled` and `free`."""

    parts: list[Component]
    settled: IntVector  # the factors and addends that have just got their values
    free: IntVector  # counted locals that nothing depends on any more
    _circuit: Circuit
    _relevance: Relevance
    _state: IntVector
    _pressure: RealVector  # per gate number: how much the open constraints hang on it
    _key: IntVector

    def __init__(self, circuit: Circuit, relevance: Relevance) -> None:
        self._circuit = circuit
        self._relevance = relevance
        self._state = IntVector()
        self._state.pad(circuit.gates.size, 0)
        self._pressure = RealVector([0.0] * (circuit.gates.size // GATE_SIZE))
        self._key = IntVector()
        self.parts = []
        self.settled = IntVector()
        self.free = IntVector()

    def assign_role(self, gate: int, role: int) -> None:
        self._state.data[gate + ROLE] |= role

    def follow_tree_if_narrow(self) -> bool:
        """Branch along a tree decomposition of the circuit, if it has a narrow one."""
        circuit = self._circuit
        gates = circuit.gates.data
        size = circuit.gates.size // GATE_SIZE
        varies: IntVector = IntVector()
        links = []
        variables = 0
        for gate in range(0, circuit.gates.size, GATE_SIZE):
            link: IntVector = IntVector()
            for edge in range(gates[gate + FIRST_EDGE], gates[gate + END_EDGE], 2):
                if varies.data[circuit.edges.data[edge] // GATE_SIZE]:
                    link.push(circuit.edges.data[edge] // GATE_SIZE)
            variables += gates[gate + OPERATION] == op.VARIABLE
            varies.push(1 if link.size or gates[gate + OPERATION] == op.VARIABLE else 0)
            # Each sum and each clause holds just one value, however many arguments it has.
            if gates[gate + OPERATION] in (op.LINEAR, op.AND, op.OR) and link.size > LONG_GATE:
                links += [IntVector([gate // GATE_SIZE, other]) for other in link.to_list()]
            elif link.size:
                link.push(gate // GATE_SIZE)
                links.append(link)
        order: TreeOrder = TreeOrder(size, links)
        if order.width > NARROW_TREE * variables:
            return False
        # A gate between two parts is settled by its locals, so they take over its place.
        state = self._state.data
        for gate in range(circuit.gates.size - GATE_SIZE, -1, -GATE_SIZE):
            place = max(state[gate + PRIORITY], order.places.data[gate // GATE_SIZE])
            state[gate + PRIORITY] = place
            if gates[gate + END_EDGE] - gates[gate + FIRST_EDGE] <= 2 * LONG_GATE:
                for edge in range(gates[gate + FIRST_EDGE], gates[gate + END_EDGE], 2):
                    argument = circuit.edges.data[edge]
                    state[argument + PRIORITY] = max(state[argument + PRIORITY], place)
        return True

    def branching_view(self, local: int) -> int:
        """The view of a local that is tried from its least value up."""
        descending: bool = self._state.data[local + ROLE] & DESCENDING != 0
        return self._circuit.gates.data[local + VIEW] ^ (1 if descending else 0)

    def split(self, members: IntVector) -> None:
        gates = self._circuit.gates.data
        state = self._state.data
        self.settled.size = self.free.size = 0
        self.parts = []
        for index in range(members.size):
            gate = members.data[index]
            state[gate + SETTLED] = self._is_settled(gate)
            goal: bool = state[gate + ROLE] & (REQUIRED | VALUED) != 0 and not state[gate + SETTLED]
            state[gate + GROUP] = gate if goal else -1
            state[gate + PART] = -1
            self._pressure.data[gate // GATE_SIZE] = 1.0 if state[gate + ROLE] & REQUIRED else 0.0
            if state[gate + SETTLED] and state[gate + ROLE] & VALUED:
                self.settled.push(gate)
        for index in range(members.size - 1, -1, -1):
            if state[members.data[index] + GROUP] >= 0:
                self._link_arguments(members.data[index])
        part: Component
        for index in range(members.size):
            gate = members.data[index]
            if state[gate + GROUP] >= 0:
                root = self._representative(gate)
                if state[root + PART] < 0:
                    state[root + PART] = len(self.parts)
                    self.parts.append(Component(IntVector(), IntVector()))
                part = self.parts[state[root + PART]]
                part.gates.push(gate)
            elif gates[gate + OPERATION] == op.VARIABLE and not (
                state[gate + SETTLED] or state[gate + ROLE] & HIDDEN
            ):
                self.free.push(gate)
        for part in self.parts:
            self._describe(part)

    def keep_whole(self, whole: Component) -> bool:
        """Instead of `split`: only choose the next local. False if none is left to choose."""
        domains = self._circuit.domains
        best = -1
        best_size = 0
        for index in range(whole.locals.size):
            view = self._circuit.gates.data[whole.locals.data[index] + VIEW]
            if domains.lb[view] != -domains.lb[view ^ 1]:
                size = domains.domain_size(view)
                if best < 0 or size < best_size:
                    best = whole.locals.data[index]
                    best_size = size
        if best < 0:
            return False
        part: Component = Component(whole.gates, whole.locals)
        part.local = best
        part.hidden = False
        self.parts = [part]
        self.settled.size = self.free.size = 0
        return True

    def _is_settled(self, gate: int) -> bool:
        circuit = self._circuit
        gates = circuit.gates.data
        edges = circuit.edges.data
        state = self._state.data
        operation = gates[gate + OPERATION]
        first = gates[gate + FIRST_EDGE]
        if operation in (op.VARIABLE, op.INPUT):
            return circuit.is_fixed(gate)
        if operation == op.SELECT:
            return bool(state[edges[first] + SETTLED] and state[circuit.chosen(gate) + SETTLED])
        if operation == op.CALL:
            if not self._relevance.is_evaluated(gate):
                return False
        elif (operation in (op.AT_MOST, op.EQUALS)) and not state[edges[first] + SETTLED]:
            return self._domains_decide(gate, edges[first])
        deciding = circuit.deciding_value(gate)
        complete = True
        for edge in range(first, gates[gate + END_EDGE], 2):
            if not state[edges[edge] + SETTLED]:
                if deciding < 0:
                    return False
                complete = False
            elif deciding >= 0 and circuit.value(edges[edge]) == deciding:
                return True
        return complete

    def _domains_decide(self, comparison: int, operand: int) -> bool:
        """Whether the domains of the locals directly in the operand decide the comparison."""
        circuit = self._circuit
        domains = circuit.domains
        gates = circuit.gates.data
        constant = gates[comparison + DATUM]
        equality: bool = gates[comparison + OPERATION] == op.EQUALS
        if gates[operand + OPERATION] == op.VARIABLE:
            view = gates[operand + VIEW]
            if equality:
                return not domains.contains(view, constant) and circuit.is_fixed(comparison)
            return domains.lb[view] > constant or -domains.lb[view ^ 1] <= constant
        if gates[operand + OPERATION] != op.LINEAR or not circuit.is_fixed(comparison):
            return False
        low: int = gates[operand + DATUM]
        high: int = low
        for edge in range(gates[operand + FIRST_EDGE], gates[operand + END_EDGE], 2):
            term = circuit.edges.data[edge]
            coefficient = circuit.edges.data[edge + 1]
            if self._state.data[term + SETTLED]:
                low += coefficient * circuit.value(term)
                high += coefficient * circuit.value(term)
            elif gates[term + OPERATION] == op.VARIABLE:
                view = gates[term + VIEW] ^ (1 if coefficient < 0 else 0)
                low += abs(coefficient) * domains.lb[view]
                high -= abs(coefficient) * domains.lb[view ^ 1]
            else:
                return False
        return low > constant or high < constant or (high == constant and not equality)

    def _link_arguments(self, gate: int) -> None:
        circuit = self._circuit
        gates = circuit.gates.data
        edges = circuit.edges.data
        state = self._state.data
        first = gates[gate + FIRST_EDGE]
        end = gates[gate + END_EDGE]
        if gates[gate + OPERATION] == op.SELECT and state[edges[first] + SETTLED]:
            first += 2 + 2 * (circuit.value(edges[first]) - gates[gate + DATUM])
            end = first + 2
        open_count = 0
        for edge in range(first, end, 2):
            open_count += not state[edges[edge] + SETTLED]
        if open_count == 0:
            return
        pressure = self._pressure.data[gate // GATE_SIZE] / (open_count * open_count)
        root = self._representative(gate)
        for edge in range(first, end, 2):
            argument = edges[edge]
            if not state[argument + SETTLED]:
                self._pressure.data[argument // GATE_SIZE] += pressure
                if state[argument + GROUP] >= 0:
                    argument = self._representative(argument)
                state[argument + GROUP] = root

    def _representative(self, gate: int) -> int:
        state = self._state.data
        while state[gate + GROUP] != gate:
            state[gate + GROUP] = state[state[gate + GROUP] + GROUP]
            gate = state[gate + GROUP]
        return gate

    def _describe(self, part: Component) -> None:
        """Write the component's key, and choose its local to branch on."""
        circuit = self._circuit
        gates = circuit.gates.data
        key = self._key
        key.size = 0
        best_size = 0
        best_priority = 0
        best_pressure = 0.0
        for index in range(part.gates.size):
            gate = part.gates.data[index]
            key.push(gate)
            if gates[gate + OPERATION] != op.VARIABLE:
                self._describe_settled_arguments(gate)
                continue
            size = self._describe_domain(gates[gate + VIEW])
            hidden: bool = self._state.data[gate + ROLE] & HIDDEN != 0
            pressure = self._pressure.data[gate // GATE_SIZE]
            priority = self._state.data[gate + PRIORITY]
            if not hidden:
                part.locals.push(gate)
            if part.local < 0 or (part.hidden and not hidden):
                better: bool = True
            elif priority != best_priority:
                better = hidden == part.hidden and priority > best_priority
            else:
                better = hidden == part.hidden and (
                    size < best_size or (size == best_size and pressure > best_pressure)
                )
            if better:
                part.local = gate
                part.hidden = hidden
                best_size = size
                best_pressure = pressure
                best_priority = priority
        part.key = ints_as_bytes(key.data, key.size)

    def _describe_domain(self, view: int) -> int:
        """Returns its size."""
        domains = self._circuit.domains
        lower = domains.lb[view]
        upper = -domains.lb[view ^ 1]
        if domains.root_lb[view] + domains.root_lb[view ^ 1] == -1:  # two values, and not fixed
            return 2
        self._key.push_pair(lower, upper)
        size = upper - lower + 1
        if domains.has_table(view):
            for value in range(lower + 1, upper):
                if not domains.contains(view, value):
                    self._key.push(value)
                    size -= 1
            self._key.push(NO_BOUND)
        return size

    def _describe_settled_arguments(self, gate: int) -> None:
        circuit = self._circuit
        gates = circuit.gates.data
        edges = circuit.edges.data
        state = self._state.data
        operation = gates[gate + OPERATION]
        first = gates[gate + FIRST_EDGE]
        if operation in (op.AND, op.OR):  # theirs can only be neutral
            return
        if operation == op.SELECT and state[edges[first] + SETTLED]:
            self._key.push(circuit.value(edges[first]))
            return
        total: int = 0
        for edge in range(first, gates[gate + END_EDGE], 2):
            if state[edges[edge] + SETTLED]:
                if operation == op.LINEAR:
                    total += edges[edge + 1] * circuit.value(edges[edge])
                else:
                    self._key.push(circuit.value(edges[edge]))
        if operation == op.LINEAR:
            self._key.push(total)
