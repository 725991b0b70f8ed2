"""Reachability in a graph whose roots, nodes and edges are chosen by atoms."""

from __future__ import annotations

from typing import final

from ncp_fzn.engine.atoms import Atoms, when_false
from ncp_fzn.engine.domains import Domains
from ncp_fzn.engine.propagator import Propagator
from ncp_fzn.native.vector import IntVector


@final
class Adjacency:
    """The edges at each node: those of node n are `edges[starts[n]:starts[n + 1]]`."""

    starts: IntVector
    edges: IntVector

    def __init__(self, ends: list[int], node_count: int) -> None:
        self.edges = IntVector(sorted(range(len(ends)), key=ends.__getitem__))
        self.starts = IntVector()
        for place in range(self.edges.size):
            self.starts.pad(ends[self.edges.data[place]] + 1, place)
        self.starts.pad(node_count + 1, self.edges.size)


@final
class Reachability(Propagator):
    """A node is not chosen if no possible edges lead to it from a possible root.

    A depth-first search finds the reachable nodes. The reason for any other node is a cut.
    """

    _sources: IntVector
    _targets: IntVector
    _leaving: Adjacency
    _entering: Adjacency
    _roots: Atoms
    _nodes: Atoms
    _edges: Atoms
    _marks: IntVector
    _queue: IntVector

    def __init__(
        self,
        sources: list[int],
        targets: list[int],
        roots: list[tuple[int, int]],
        nodes: list[tuple[int, int]],
        edges: list[tuple[int, int]],
    ) -> None:
        Propagator.__init__(self, when_false(roots + edges), True)
        self._sources = IntVector(sources)
        self._targets = IntVector(targets)
        self._leaving = Adjacency(sources, len(nodes))
        self._entering = Adjacency(targets, len(nodes))
        self._roots = Atoms(roots)
        self._nodes = Atoms(nodes)
        self._edges = Atoms(edges)
        self._marks = IntVector([0] * len(nodes))
        self._queue = IntVector()

    def propagate(self, domains: Domains) -> bool:
        marks = self._marks.data
        edges = self._edges
        queue = self._queue
        queue.size = 0
        for node in range(self._marks.size):
            marks[node] = not self._roots.is_false(domains, node)
            if marks[node]:
                queue.push(node)
        starts = self._leaving.starts.data
        while queue.size:
            queue.size -= 1
            node = queue.data[queue.size]
            for place in range(starts[node], starts[node + 1]):
                edge = self._leaving.edges.data[place]
                target = self._targets.data[edge]
                if not marks[target] and not edges.is_false(domains, edge):
                    marks[target] = 1
                    queue.push(target)
        for node in range(self._marks.size):
            if marks[node]:
                continue
            if not self._nodes.infer_false_lazily(domains, node, self.number, node):
                return False
        return True

    def explain(self, domains: Domains, payload: int, needed: int, position: int) -> None:
        """None of the nodes that lead to this one is a root, and no edge enters that set."""
        self._marks.fill(self._marks.size, 0)
        marks = self._marks.data
        edges = self._edges
        starts = self._entering.starts.data
        queue = self._queue
        queue.fill(1, payload)
        marks[payload] = 1
        head = 0
        while head < queue.size:
            node = queue.data[head]
            head += 1
            for place in range(starts[node], starts[node + 1]):
                edge = self._entering.edges.data[place]
                source = self._sources.data[edge]
                if marks[source]:
                    continue
                if not edges.was_false(domains, edge, position):
                    marks[source] = 1
                    queue.push(source)
        for head in range(queue.size):
            node = queue.data[head]
            self._roots.because_false(domains, node)
            for place in range(starts[node], starts[node + 1]):
                edge = self._entering.edges.data[place]
                if not marks[self._sources.data[edge]]:
                    edges.because_false(domains, edge)
