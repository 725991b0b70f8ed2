"""Lifts a solution to a region: for which inputs the same locals give a solution with such a term.

Each gate that matters gets a range that its value must stay within. Ranges are passed down from
the constraint and the term; the ranges that arrive at the inputs are the region.
"""

from __future__ import annotations

from typing import final

from ncp_fzn.ir import nodes as op
from ncp_fzn.limits import NO_BOUND
from ncp_fzn.native.vector import IntVector
from ncp_fzn.search.circuit import (
    DATUM,
    END_EDGE,
    FIRST_EDGE,
    GATE_SIZE,
    OPERATION,
    READS_INPUTS,
    STATIC_HIGH,
    STATIC_LOW,
    CallSite,
    Circuit,
)
from ncp_fzn.search.relevance import Relevance


@final
class Lifting:
    """Use it at a solution: `demand` ranges of determined gates, then `conclude`."""

    _circuit: Circuit
    _relevance: Relevance
    _ranges: IntVector  # at each gate's offset: its lower bound, then its negated upper bound
    _order: IntVector  # the gates that read inputs, last first

    def __init__(self, circuit: Circuit, relevance: Relevance) -> None:
        self._circuit = circuit
        self._relevance = relevance
        self._ranges = IntVector()
        self._ranges.pad(circuit.gates.size, 0)
        self._order = IntVector()
        for gate in range(circuit.gates.size - GATE_SIZE, -1, -GATE_SIZE):
            self._relax(gate)
            if circuit.gates.data[gate + READS_INPUTS]:
                self._order.push(gate)

    def _relax(self, gate: int) -> None:
        self._ranges.data[gate] = self._circuit.gates.data[gate + STATIC_LOW]
        self._ranges.data[gate + 1] = -self._circuit.gates.data[gate + STATIC_HIGH]

    def demand(self, gate: int, side: int, bound: int) -> None:
        """Require `gate >= bound`, or on side 1 `-gate >= bound`."""
        if self._circuit.gates.data[gate + READS_INPUTS] and bound > self._ranges.data[gate + side]:
            self._ranges.data[gate + side] = bound

    def demand_value(self, gate: int) -> None:
        if self._circuit.gates.data[gate + READS_INPUTS]:
            value = self._circuit.value(gate)
            self.demand(gate, 0, value)
            self.demand(gate, 1, -value)

    def conclude(self, region: IntVector) -> None:
        """Narrow the region to inputs that meet all demands."""
        gates = self._circuit.gates.data
        ranges = self._ranges.data
        for index in range(self._order.size):
            gate = self._order.data[index]
            if ranges[gate] > gates[gate + STATIC_LOW]:
                self._pass_down(gate, 0, ranges[gate], region)
                ranges[gate] = gates[gate + STATIC_LOW]
            if ranges[gate + 1] > -gates[gate + STATIC_HIGH]:
                self._pass_down(gate, 1, ranges[gate + 1], region)
                ranges[gate + 1] = -gates[gate + STATIC_HIGH]

    def _pass_down(self, gate: int, side: int, bound: int, region: IntVector) -> None:
        circuit = self._circuit
        gates = circuit.gates.data
        edges = circuit.edges.data
        operation = gates[gate + OPERATION]
        datum = gates[gate + DATUM]
        first = gates[gate + FIRST_EDGE]
        end = gates[gate + END_EDGE]
        if operation == op.INPUT:
            region.data[2 * datum + side] = max(region.data[2 * datum + side], bound)
        elif operation == op.NOT:
            self.demand(edges[first], 1 - side, side)
        elif operation in (op.AND, op.MINIMUM, op.OR, op.MAXIMUM):
            if side == (operation in (op.OR, op.MAXIMUM)):
                for edge in range(first, end, 2):
                    self.demand(edges[edge], side, bound)
            else:
                self._demand_one(first, end, side, bound)
        elif operation == op.AT_MOST:
            self.demand(edges[first], 1 - side, datum + 1 if side else -datum)
        elif operation == op.EQUALS and side == 1:
            if circuit.value(edges[first]) > datum:
                self.demand(edges[first], 0, datum + 1)
            else:
                self.demand(edges[first], 1, 1 - datum)
        elif operation == op.LINEAR:
            self._share_slack(gate, side, bound)
        elif operation == op.SELECT:
            self.demand_value(edges[first])
            self.demand(circuit.chosen(gate), side, bound)
        elif operation == op.CALL:
            self._demand_region(gate, side)
        elif operation != op.TIMES or not self._demand_zero(first):
            # Any other gate keeps its value if all its arguments keep theirs.
            for edge in range(first, end, 2):
                self.demand_value(edges[edge])
                if (
                    gates[edges[edge] + OPERATION] == op.CALL
                ):  # further outputs rest on both regions
                    self._demand_region(edges[edge], 0)
                    self._demand_region(edges[edge], 1)

    def _demand_one(self, first: int, end: int, side: int, bound: int) -> None:
        """One argument is enough: prefer one that costs no new demand."""
        circuit = self._circuit
        gates = circuit.gates.data
        best = -1
        for edge in range(first, end, 2):
            argument = circuit.edges.data[edge]
            if not self._relevance.is_determined(argument):
                continue
            if (-circuit.value(argument) if side else circuit.value(argument)) < bound:
                continue
            if not gates[argument + READS_INPUTS] or self._ranges.data[argument + side] >= bound:
                return
            if best < 0 or gates[argument + READS_INPUTS] < gates[best + READS_INPUTS]:
                best = argument
        if best < 0:
            raise AssertionError("a determined gate has no argument that supports it")
        self.demand(best, side, bound)

    def _demand_zero(self, first: int) -> bool:
        for edge in range(first, first + 4, 2):
            argument = self._circuit.edges.data[edge]
            if self._relevance.is_determined(argument) and self._circuit.value(argument) == 0:
                self.demand_value(argument)
                return True
        return False

    def _share_slack(self, gate: int, side: int, bound: int) -> None:
        """Free the terms that the slack can pay for, and loosen the others with what is left."""
        circuit = self._circuit
        gates = circuit.gates.data
        edges = circuit.edges.data
        slack: int = (-circuit.value(gate) if side else circuit.value(gate)) - bound
        for loosening in range(2):
            for edge in range(gates[gate + FIRST_EDGE], gates[gate + END_EDGE], 2):
                argument = edges[edge]
                if not gates[argument + READS_INPUTS]:
                    continue
                weight = abs(edges[edge + 1])
                own_side: int = 1 - side if edges[edge + 1] < 0 else side
                value = -circuit.value(argument) if own_side else circuit.value(argument)
                cost = weight * (value - self._ranges.data[argument + own_side])
                if not loosening:
                    # The spare cell remembers that this term is paid for.
                    self._ranges.data[argument + 2] = cost <= slack
                    if cost <= slack:
                        slack -= cost
                elif not self._ranges.data[argument + 2]:
                    steps = slack // weight
                    slack -= steps * weight
                    self.demand(argument, own_side, value - steps)

    def _demand_region(self, gate: int, side: int) -> None:
        circuit = self._circuit
        site: CallSite = circuit.sites[circuit.gates.data[gate + DATUM]]
        first = circuit.gates.data[gate + FIRST_EDGE]
        for slot in range(site.result.slots):
            bound = site.result.region(side, slot)
            if bound != NO_BOUND:
                argument = circuit.edges.data[first + (slot & -2)]
                value = circuit.value(argument)
                self.demand(argument, slot & 1, min(bound, -value if slot & 1 else value))
