"""Splits what is left of a counting problem into independent components."""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.engine.domains import NO_BOUND
from ncp_fzn.native.primitives import ints_as_bytes
from ncp_fzn.native.vector import IntVector, RealVector
from ncp_fzn.search.relevance import (
    AT_MOST,
    CALL,
    CHOICE,
    CONJUNCTION,
    DATUM,
    DISJUNCTION,
    END_EDGE,
    EQUALS,
    FIRST_EDGE,
    INPUT,
    LOCAL,
    NODE_SIZE,
    SHAPE,
    SUM,
    VIEW,
    Circuit,
)
from ncp_fzn.search.result import CallSite

# Per node, at its offset in `_state`.
ROLE: Final = 0
SETTLED: Final = 1  # its value follows forwards from the domains
GROUP: Final = 2  # a node of the same component, towards its representative; -1 if irrelevant
PART: Final = 3  # of a representative: the component's place in `parts`

# Roles, as bits.
REQUIRED: Final = 1
VALUED: Final = 2  # a factor or an addend
HIDDEN: Final = 4  # a local of an inner exists: not counted, but some value must do


@final
class Component:
    nodes: IntVector  # unsettled, arguments first
    locals: IntVector  # the counted ones among them
    key: bytes  # all that its count depends on; empty if that was not worked out
    local: int  # the one to branch on
    hidden: bool  # it has hidden locals only

    def __init__(self, nodes: IntVector, counted: IntVector) -> None:
        self.nodes = nodes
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
    _state: IntVector
    _pressure: RealVector  # per node number: how much the open constraints hang on it
    _key: IntVector

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._state = IntVector()
        self._state.pad(circuit.nodes.size, 0)
        self._pressure = RealVector([0.0] * (circuit.nodes.size // NODE_SIZE))
        self._key = IntVector()
        self.parts = []
        self.settled = IntVector()
        self.free = IntVector()

    def assign_role(self, node: int, role: int) -> None:
        self._state.data[node + ROLE] |= role

    def split(self, members: IntVector) -> None:
        nodes = self._circuit.nodes.data
        state = self._state.data
        self.settled.size = self.free.size = 0
        self.parts = []
        for index in range(members.size):
            node = members.data[index]
            state[node + SETTLED] = self._is_settled(node)
            goal: bool = state[node + ROLE] & (REQUIRED | VALUED) != 0 and not state[node + SETTLED]
            state[node + GROUP] = node if goal else -1
            state[node + PART] = -1
            self._pressure.data[node // NODE_SIZE] = 1.0 if state[node + ROLE] & REQUIRED else 0.0
            if state[node + SETTLED] and state[node + ROLE] & VALUED:
                self.settled.push(node)
        for index in range(members.size - 1, -1, -1):
            if state[members.data[index] + GROUP] >= 0:
                self._link_arguments(members.data[index])
        part: Component
        for index in range(members.size):
            node = members.data[index]
            if state[node + GROUP] >= 0:
                root = self._representative(node)
                if state[root + PART] < 0:
                    state[root + PART] = len(self.parts)
                    self.parts.append(Component(IntVector(), IntVector()))
                part = self.parts[state[root + PART]]
                part.nodes.push(node)
            elif nodes[node + SHAPE] == LOCAL and not (
                state[node + SETTLED] or state[node + ROLE] & HIDDEN
            ):
                self.free.push(node)
        for part in self.parts:
            self._describe(part)

    def keep_whole(self, whole: Component) -> bool:
        """Instead of `split`: only choose the next local. False if none is left to choose."""
        domains = self._circuit.domains
        best = -1
        best_size = 0
        for index in range(whole.locals.size):
            view = self._circuit.nodes.data[whole.locals.data[index] + VIEW]
            if domains.lb[view] != -domains.lb[view ^ 1]:
                size = domains.domain_size(view)
                if best < 0 or size < best_size:
                    best = whole.locals.data[index]
                    best_size = size
        if best < 0:
            return False
        part: Component = Component(whole.nodes, whole.locals)
        part.local = best
        part.hidden = False
        self.parts = [part]
        self.settled.size = self.free.size = 0
        return True

    def _is_settled(self, node: int) -> bool:
        circuit = self._circuit
        nodes = circuit.nodes.data
        edges = circuit.edges.data
        state = self._state.data
        shape = nodes[node + SHAPE]
        first = nodes[node + FIRST_EDGE]
        if shape in (LOCAL, INPUT):
            return circuit.is_fixed(node)
        if shape == CHOICE:
            return bool(state[edges[first] + SETTLED] and state[circuit.chosen(node) + SETTLED])
        if shape == CALL:
            site: CallSite = circuit.sites[nodes[node + DATUM]]
            if not site.evaluated:
                return False
        elif (shape in (AT_MOST, EQUALS)) and not state[edges[first] + SETTLED]:
            return self._domains_decide(node, edges[first])
        deciding = circuit.deciding_value(node)
        complete = True
        for edge in range(first, nodes[node + END_EDGE], 2):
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
        nodes = circuit.nodes.data
        constant = nodes[comparison + DATUM]
        equality: bool = nodes[comparison + SHAPE] == EQUALS
        if nodes[operand + SHAPE] == LOCAL:
            view = nodes[operand + VIEW]
            if equality:
                return not domains.contains(view, constant) and circuit.is_fixed(comparison)
            return domains.lb[view] > constant or -domains.lb[view ^ 1] <= constant
        if nodes[operand + SHAPE] != SUM or not circuit.is_fixed(comparison):
            return False
        low: int = nodes[operand + DATUM]
        high: int = low
        for edge in range(nodes[operand + FIRST_EDGE], nodes[operand + END_EDGE], 2):
            term = circuit.edges.data[edge]
            coefficient = circuit.edges.data[edge + 1]
            if self._state.data[term + SETTLED]:
                low += coefficient * circuit.value(term)
                high += coefficient * circuit.value(term)
            elif nodes[term + SHAPE] == LOCAL:
                view = nodes[term + VIEW] ^ (1 if coefficient < 0 else 0)
                low += abs(coefficient) * domains.lb[view]
                high -= abs(coefficient) * domains.lb[view ^ 1]
            else:
                return False
        return low > constant or high < constant or (high == constant and not equality)

    def _link_arguments(self, node: int) -> None:
        circuit = self._circuit
        nodes = circuit.nodes.data
        edges = circuit.edges.data
        state = self._state.data
        first = nodes[node + FIRST_EDGE]
        end = nodes[node + END_EDGE]
        if nodes[node + SHAPE] == CHOICE and state[edges[first] + SETTLED]:
            first += 2 + 2 * (circuit.value(edges[first]) - nodes[node + DATUM])
            end = first + 2
        open_count = 0
        for edge in range(first, end, 2):
            open_count += not state[edges[edge] + SETTLED]
        if open_count == 0:
            return
        pressure = self._pressure.data[node // NODE_SIZE] / (open_count * open_count)
        root = self._representative(node)
        for edge in range(first, end, 2):
            argument = edges[edge]
            if not state[argument + SETTLED]:
                self._pressure.data[argument // NODE_SIZE] += pressure
                if state[argument + GROUP] >= 0:
                    argument = self._representative(argument)
                state[argument + GROUP] = root

    def _representative(self, node: int) -> int:
        state = self._state.data
        while state[node + GROUP] != node:
            state[node + GROUP] = state[state[node + GROUP] + GROUP]
            node = state[node + GROUP]
        return node

    def _describe(self, part: Component) -> None:
        """Write the component's key, and choose its local to branch on."""
        circuit = self._circuit
        nodes = circuit.nodes.data
        key = self._key
        key.size = 0
        best_size = 0
        best_pressure = 0.0
        for index in range(part.nodes.size):
            node = part.nodes.data[index]
            key.push(node)
            if nodes[node + SHAPE] != LOCAL:
                self._describe_settled_arguments(node)
                continue
            size = self._describe_domain(nodes[node + VIEW])
            hidden: bool = self._state.data[node + ROLE] & HIDDEN != 0
            pressure = self._pressure.data[node // NODE_SIZE]
            if not hidden:
                part.locals.push(node)
            if part.local < 0 or (part.hidden and not hidden):
                better: bool = True
            else:
                better = hidden == part.hidden and (
                    size < best_size or (size == best_size and pressure > best_pressure)
                )
            if better:
                part.local = node
                part.hidden = hidden
                best_size = size
                best_pressure = pressure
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

    def _describe_settled_arguments(self, node: int) -> None:
        circuit = self._circuit
        nodes = circuit.nodes.data
        edges = circuit.edges.data
        state = self._state.data
        shape = nodes[node + SHAPE]
        first = nodes[node + FIRST_EDGE]
        if shape in (CONJUNCTION, DISJUNCTION):  # theirs can only be neutral
            return
        if shape == CHOICE and state[edges[first] + SETTLED]:
            self._key.push(circuit.value(edges[first]))
            return
        total: int = 0
        for edge in range(first, nodes[node + END_EDGE], 2):
            if state[edges[edge] + SETTLED]:
                if shape == SUM:
                    total += edges[edge + 1] * circuit.value(edges[edge])
                else:
                    self._key.push(circuit.value(edges[edge]))
        if shape == SUM:
            self._key.push(total)
