"""Explains a success: for which inputs the same locals give a solution with such a term.

Each node that matters gets a range that its value must stay within. Ranges are passed down from
the constraint and the term; the ranges that arrive at the inputs are the region.
"""

from __future__ import annotations

from typing import final

from ncp_fzn.engine.domains import NO_BOUND
from ncp_fzn.native.vector import IntVector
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
    GREATEST,
    INPUT,
    LEAST,
    NEGATION,
    NODE_SIZE,
    PRODUCT,
    READS_INPUTS,
    SHAPE,
    STATIC_HIGH,
    STATIC_LOW,
    SUM,
    Circuit,
)
from ncp_fzn.search.result import FURTHER, CallSite


@final
class Lifting:
    """Use it at a solution: `demand` ranges of determined nodes, then `conclude`."""

    _circuit: Circuit
    _ranges: IntVector  # at each node's offset: its lower bound, then its negated upper bound
    _order: IntVector  # the nodes that read inputs, last first

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._ranges = IntVector()
        self._ranges.pad(circuit.nodes.size, 0)
        self._order = IntVector()
        for node in range(circuit.nodes.size - NODE_SIZE, -1, -NODE_SIZE):
            self._relax(node)
            if circuit.nodes.data[node + READS_INPUTS]:
                self._order.push(node)

    def _relax(self, node: int) -> None:
        self._ranges.data[node] = self._circuit.nodes.data[node + STATIC_LOW]
        self._ranges.data[node + 1] = -self._circuit.nodes.data[node + STATIC_HIGH]

    def demand(self, node: int, side: int, bound: int) -> None:
        """Require `node >= bound`, or on side 1 `-node >= bound`."""
        if self._circuit.nodes.data[node + READS_INPUTS] and bound > self._ranges.data[node + side]:
            self._ranges.data[node + side] = bound

    def demand_value(self, node: int) -> None:
        if self._circuit.nodes.data[node + READS_INPUTS]:
            value = self._circuit.value(node)
            self.demand(node, 0, value)
            self.demand(node, 1, -value)

    def conclude(self, region: IntVector) -> None:
        """Narrow the region to inputs that meet all demands."""
        nodes = self._circuit.nodes.data
        ranges = self._ranges.data
        for index in range(self._order.size):
            node = self._order.data[index]
            if ranges[node] > nodes[node + STATIC_LOW]:
                self._pass_down(node, 0, ranges[node], region)
                ranges[node] = nodes[node + STATIC_LOW]
            if ranges[node + 1] > -nodes[node + STATIC_HIGH]:
                self._pass_down(node, 1, ranges[node + 1], region)
                ranges[node + 1] = -nodes[node + STATIC_HIGH]

    def _pass_down(self, node: int, side: int, bound: int, region: IntVector) -> None:
        circuit = self._circuit
        nodes = circuit.nodes.data
        edges = circuit.edges.data
        shape = nodes[node + SHAPE]
        datum = nodes[node + DATUM]
        first = nodes[node + FIRST_EDGE]
        end = nodes[node + END_EDGE]
        if shape == INPUT:
            region.data[2 * datum + side] = max(region.data[2 * datum + side], bound)
        elif shape == NEGATION:
            self.demand(edges[first], 1 - side, side)
        elif shape in (CONJUNCTION, LEAST, DISJUNCTION, GREATEST):
            if side == (shape in (DISJUNCTION, GREATEST)):
                for edge in range(first, end, 2):
                    self.demand(edges[edge], side, bound)
            else:
                self._demand_one(first, end, side, bound)
        elif shape == AT_MOST:
            self.demand(edges[first], 1 - side, datum + 1 if side else -datum)
        elif shape == EQUALS and side == 1:
            if circuit.value(edges[first]) > datum:
                self.demand(edges[first], 0, datum + 1)
            else:
                self.demand(edges[first], 1, 1 - datum)
        elif shape == SUM:
            self._share_slack(node, side, bound)
        elif shape == CHOICE:
            self.demand_value(edges[first])
            self.demand(circuit.chosen(node), side, bound)
        elif shape == CALL:
            self._demand_region(node, side)
        elif shape != PRODUCT or not self._demand_zero(first):
            for edge in range(first, end, 2):
                self.demand_value(edges[edge])
                if nodes[edges[edge] + SHAPE] == CALL:  # further outputs rest on both regions
                    self._demand_region(edges[edge], 0)
                    self._demand_region(edges[edge], 1)

    def _demand_one(self, first: int, end: int, side: int, bound: int) -> None:
        """One argument is enough: prefer one that costs no new demand."""
        circuit = self._circuit
        nodes = circuit.nodes.data
        best = -1
        for edge in range(first, end, 2):
            argument = circuit.edges.data[edge]
            if not circuit.is_determined(argument):
                continue
            if (-circuit.value(argument) if side else circuit.value(argument)) < bound:
                continue
            if not nodes[argument + READS_INPUTS] or self._ranges.data[argument + side] >= bound:
                return
            if best < 0 or nodes[argument + READS_INPUTS] < nodes[best + READS_INPUTS]:
                best = argument
        if best < 0:
            raise AssertionError("a determined node has no argument that supports it")
        self.demand(best, side, bound)

    def _demand_zero(self, first: int) -> bool:
        for edge in range(first, first + 4, 2):
            argument = self._circuit.edges.data[edge]
            if self._circuit.is_determined(argument) and self._circuit.value(argument) == 0:
                self.demand_value(argument)
                return True
        return False

    def _share_slack(self, node: int, side: int, bound: int) -> None:
        """Free the terms that the slack can pay for, and loosen the others with what is left."""
        circuit = self._circuit
        nodes = circuit.nodes.data
        edges = circuit.edges.data
        slack: int = (-circuit.value(node) if side else circuit.value(node)) - bound
        for loosening in range(2):
            for edge in range(nodes[node + FIRST_EDGE], nodes[node + END_EDGE], 2):
                argument = edges[edge]
                if not nodes[argument + READS_INPUTS]:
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

    def _demand_region(self, node: int, side: int) -> None:
        circuit = self._circuit
        site: CallSite = circuit.sites[circuit.nodes.data[node + DATUM]]
        views = 2 * site.arguments.size
        region = FURTHER + site.outputs.size - 1 + side * views
        first = circuit.nodes.data[node + FIRST_EDGE]
        for slot in range(views):
            bound = site.record.data[region + slot]
            if bound != NO_BOUND:
                argument = circuit.edges.data[first + (slot & -2)]
                value = circuit.value(argument)
                self.demand(argument, slot & 1, min(bound, -value if slot & 1 else value))
