"""A level's expressions beside its engine, to tell which aggregators an assignment needs.

The engine may fix a node by reasoning backwards from what requires it. A node is *determined*
only when its value also follows forwards from the locals, the inputs and the evaluated calls.
"""

from __future__ import annotations

from typing import Final

from ncp_fzn.engine.domains import NO_BOUND, Domains
from ncp_fzn.native.vector import IntVector
from ncp_fzn.search.result import CallSite

# Shapes of nodes.
OPAQUE: Final = 0  # depends on all its arguments in some way
LOCAL: Final = 1
INPUT: Final = 2  # datum: its position
NEGATION: Final = 3
CONJUNCTION: Final = 4
DISJUNCTION: Final = 5
AT_MOST: Final = 6  # datum: the constant
EQUALS: Final = 7  # datum: the constant
SUM: Final = 8  # datum: the constant; its edges have coefficients
PRODUCT: Final = 9
GREATEST: Final = 10
LEAST: Final = 11
CHOICE: Final = 12  # datum: the index that selects the second argument
CALL: Final = 13  # datum: its site

# A node. Nodes are known by their offset, and come after their arguments.
SHAPE: Final = 0
VIEW: Final = 1  # -1 for a sum without a variable
THRESHOLD: Final = 2  # a condition is the atom (VIEW, THRESHOLD); NO_BOUND for other nodes
FIRST_EDGE: Final = 3  # edges are (argument, coefficient) pairs
END_EDGE: Final = 4
DATUM: Final = 5
STATIC_LOW: Final = 6
STATIC_HIGH: Final = 7
READS_INPUTS: Final = 8
READS_CALLS: Final = 9
DETERMINED: Final = 10
NEEDED: Final = 11  # the last pass that found it needed
NODE_SIZE: Final = 12


class Circuit:
    domains: Domains
    nodes: IntVector
    edges: IntVector
    sites: list[CallSite]
    _cone: IntVector  # the nodes that read calls
    _roots: IntVector  # those of them that must be determined
    _pass: int

    def __init__(
        self, domains: Domains, nodes: list[int], edges: list[int], sites: list[CallSite]
    ) -> None:
        self.domains = domains
        self.nodes = IntVector(nodes)
        self.edges = IntVector(edges)
        self.sites = sites
        self._cone = IntVector()
        self._roots = IntVector()
        self._pass = 0
        for node in range(0, self.nodes.size, NODE_SIZE):
            if self.nodes.data[node + READS_CALLS]:
                self._cone.push(node)

    def require(self, node: int) -> None:
        if self.nodes.data[node + READS_CALLS]:
            self._roots.push(node)

    def is_fixed(self, node: int) -> bool:
        nodes = self.nodes.data
        lb = self.domains.lb
        view = nodes[node + VIEW]
        if nodes[node + THRESHOLD] != NO_BOUND:
            return lb[view] >= nodes[node + THRESHOLD] or -lb[view ^ 1] < nodes[node + THRESHOLD]
        if view >= 0:
            return lb[view] == -lb[view ^ 1]
        for edge in range(nodes[node + FIRST_EDGE], nodes[node + END_EDGE], 2):
            if not self.is_fixed(self.edges.data[edge]):
                return False
        return True

    def value(self, node: int) -> int:
        """The value of a fixed node."""
        nodes = self.nodes.data
        view = nodes[node + VIEW]
        if nodes[node + THRESHOLD] != NO_BOUND:
            return 1 if self.domains.lb[view] >= nodes[node + THRESHOLD] else 0
        if view >= 0:
            return self.domains.lb[view]
        total = nodes[node + DATUM]
        for edge in range(nodes[node + FIRST_EDGE], nodes[node + END_EDGE], 2):
            total += self.edges.data[edge + 1] * self.value(self.edges.data[edge])
        return total

    def is_determined(self, node: int) -> bool:
        """As of the last `next_call`."""
        if self.nodes.data[node + READS_CALLS]:
            return self.nodes.data[node + DETERMINED] != 0
        return self.is_fixed(node)

    def deciding_value(self, node: int) -> int:
        """The argument value that alone decides the node, or -1."""
        shape = self.nodes.data[node + SHAPE]
        if shape == DISJUNCTION:
            return 1
        return 0 if shape in (CONJUNCTION, PRODUCT) else -1

    def chosen(self, node: int) -> int:
        """The option that a choice's fixed index selects."""
        first = self.nodes.data[node + FIRST_EDGE]
        index = self.value(self.edges.data[first]) - self.nodes.data[node + DATUM]
        return self.edges.data[first + 2 + 2 * index]

    def next_call(self, refresh: bool) -> int:
        """A site whose inputs are fixed and whose output is needed, or -1.

        With `refresh`, `is_determined` is brought up to date even if no site is ready.
        """
        ready = False
        site: CallSite
        for site in self.sites:
            if not site.evaluated and self._has_inputs(site):
                ready = True
                break
        if not (ready or refresh):
            return -1
        nodes = self.nodes.data
        cone = self._cone.data
        for index in range(self._cone.size):
            nodes[cone[index] + DETERMINED] = self._follows(cone[index])
        if not ready:
            return -1
        self._pass += 1
        for index in range(self._roots.size):
            nodes[self._roots.data[index] + NEEDED] = self._pass
        found = -1
        for index in range(self._cone.size - 1, -1, -1):
            node = cone[index]
            if nodes[node + NEEDED] == self._pass and not nodes[node + DETERMINED]:
                self._need_arguments(node)
                if nodes[node + SHAPE] == CALL:
                    site = self.sites[nodes[node + DATUM]]
                    if not site.evaluated and self._has_inputs(site):
                        found = nodes[node + DATUM]
        return found

    def _has_inputs(self, site: CallSite) -> bool:
        lb = self.domains.lb
        arguments = site.arguments.data
        at = site.unfixed
        for _ in range(site.arguments.size):
            if lb[arguments[at]] != -lb[arguments[at] ^ 1]:
                site.unfixed = at
                return False
            at = at + 1 if at + 1 < site.arguments.size else 0
        return True

    def _follows(self, node: int) -> bool:
        nodes = self.nodes.data
        edges = self.edges.data
        shape = nodes[node + SHAPE]
        if shape == CHOICE:
            return self.is_determined(edges[nodes[node + FIRST_EDGE]]) and self.is_determined(
                self.chosen(node)
            )
        if shape == CALL:
            site: CallSite = self.sites[nodes[node + DATUM]]
            if not site.evaluated:
                return False
        deciding = self.deciding_value(node)
        complete = True
        for edge in range(nodes[node + FIRST_EDGE], nodes[node + END_EDGE], 2):
            if not self.is_determined(edges[edge]):
                complete = False
                if deciding < 0:
                    break
            elif deciding >= 0 and self.value(edges[edge]) == deciding:
                return True
        return complete

    def _need_arguments(self, node: int) -> None:
        """Pass the need on, unless an argument that the search will fix may yet make it moot."""
        nodes = self.nodes.data
        edges = self.edges.data
        first = nodes[node + FIRST_EDGE]
        end = nodes[node + END_EDGE]
        if nodes[node + SHAPE] == CHOICE:
            wanted = self.chosen(node) if self.is_determined(edges[first]) else edges[first]
            nodes[wanted + NEEDED] = self._pass
            return
        if self.deciding_value(node) >= 0:
            for edge in range(first, end, 2):
                argument = edges[edge]
                may_decide: bool = nodes[argument + STATIC_LOW] <= 0
                if may_decide and not nodes[argument + READS_CALLS] and not self.is_fixed(argument):
                    return
        for edge in range(first, end, 2):
            nodes[edges[edge] + NEEDED] = self._pass
