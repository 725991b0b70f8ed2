"""An order of branching that follows a tree decomposition, found by the minimum-degree rule.

Eliminating a vertex joins its edges into one. Branching in the reverse order of elimination
makes a problem fall apart early, with no more than *width* vertices between any two parts.
"""

from __future__ import annotations

from heapq import heapify, heappop, heappush
from typing import final

from ncp_fzn.native.primitives import poll_signals
from ncp_fzn.native.vector import IntVector
from ncp_fzn.tuning import TREE_ORDER_STEPS


@final
class TreeOrder:
    """The place of each vertex of a graph in an elimination order."""

    places: IntVector  # per vertex: when it was eliminated
    width: int
    _edges: list[IntVector]  # an edge that was joined into another is empty
    _edges_of: list[IntVector]
    _marks: IntVector
    _mark: int
    _neighbours: IntVector
    _steps: int

    def __init__(self, size: int, edges: list[IntVector]) -> None:
        """It takes the edges over. Each has any number of distinct vertices below `size`."""
        self._edges = edges
        self._edges_of = [IntVector() for _ in range(size)]
        for number in range(len(edges)):
            for at in range(edges[number].size):
                self._edges_of[edges[number].data[at]].push(number)
        self.places = IntVector()
        self.places.fill(size, -1)
        self._marks = IntVector()
        self._marks.fill(size, 0)
        self._neighbours = IntVector()
        self.width = self._mark = self._steps = 0
        self._eliminate_all(size)

    def _eliminate_all(self, size: int) -> None:
        """The heap has lower bounds on the degrees, which are made exact only at its top."""
        bounds: IntVector = IntVector()
        bounds.fill(size, 0)
        heap = list(range(size))
        heapify(heap)
        place = 0
        while heap:
            entry: int = heappop(heap)
            vertex = entry % size
            if self.places.data[vertex] >= 0 or entry // size != bounds.data[vertex]:
                continue
            if self._steps > TREE_ORDER_STEPS:  # the rest is taken as one clique
                self.width = max(self.width, size - place - 1)
            else:
                degree = self._find_neighbours(vertex)
                if degree > bounds.data[vertex]:
                    bounds.data[vertex] = degree
                    heappush(heap, degree * size + vertex)
                    continue
                self.width = max(self.width, degree)
                for at in range(degree):
                    other = self._neighbours.data[at]
                    bound = max(degree, bounds.data[other]) - 1
                    if bound != bounds.data[other]:
                        bounds.data[other] = bound
                        heappush(heap, bound * size + other)
                self._steps += 16 * degree  # for the heap
                self._join_edges(vertex)
                poll_signals()
            self.places.data[vertex] = place
            place += 1

    def _find_neighbours(self, vertex: int) -> int:
        self._mark += 1
        marks = self._marks.data
        marks[vertex] = self._mark
        self._neighbours.size = 0
        own: IntVector = self._edges_of[vertex]
        kept = 0
        for index in range(own.size):
            edge: IntVector = self._edges[own.data[index]]
            own.data[kept] = own.data[index]
            kept += edge.size > 0
            self._steps += 1 + edge.size
            for at in range(edge.size):
                if marks[edge.data[at]] != self._mark:
                    marks[edge.data[at]] = self._mark
                    self._neighbours.push(edge.data[at])
        own.size = kept
        return self._neighbours.size

    def _join_edges(self, vertex: int) -> None:
        own: IntVector = self._edges_of[vertex]
        for index in range(own.size):
            self._edges[own.data[index]].size = 0
        for at in range(self._neighbours.size):
            self._edges_of[self._neighbours.data[at]].push(len(self._edges))
        self._edges.append(self._neighbours)
        self._neighbours = IntVector()
