"""A sequence that an automaton accepts: regular, its variants and decision diagrams."""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.engine.atoms import Atoms, when_false
from ncp_fzn.engine.domains import Domains
from ncp_fzn.engine.propagator import Propagator
from ncp_fzn.native.vector import IntVector

WORD_BITS: Final = 62  # symbols per bit mask

# An edge, for all symbols of one word that lead from its source to its target.
_SOURCE: Final = 0
_TARGET: Final = 1
_WORD: Final = 2
_MASK: Final = 3
_EDGE_SIZE: Final = 4


@final
class Automaton(Propagator):
    """Keeps the symbols that lie on an accepting path of the unrolled automaton.

    This is domain consistency, by a forward and a backward pass over the layered graph.
    `atoms[position][symbol]` says that a position holds a symbol; other constraints make one true.
    `moves[state]` is a flat list of (target, word, mask); the start is state 0.
    """

    _atoms: Atoms  # position by position
    _length: int
    _symbols: int
    _words: int  # per position
    _edges: IntVector  # sorted by source; nodes are numbered layer by layer
    _first_edges: IntVector  # per node
    _first_nodes: IntVector  # per layer
    _accepting: IntVector  # nodes
    _present: IntVector  # per word: the symbols that are not ruled out
    _supported: IntVector  # per word: those of them on an accepting path
    _reached: IntVector  # per node: the last pass that found a path to it from the start
    _useful: IntVector  # per node: the last pass that found a path from it to acceptance
    _pass: int
    _queue: IntVector
    _followed: IntVector  # the edges of the forward pass, in its order

    def __init__(
        self, atoms: list[list[tuple[int, int]]], moves: list[list[int]], accepting: list[bool]
    ) -> None:
        flat = [atom for row in atoms for atom in row]
        Propagator.__init__(self, when_false(flat), True)
        self._atoms = Atoms(flat)
        self._length = len(atoms)
        self._symbols = len(atoms[0])
        self._words = self._symbols // WORD_BITS + 1
        self._edges = IntVector()
        self._first_edges = IntVector()
        self._first_nodes = IntVector()
        self._accepting = IntVector()
        self._present = IntVector([0] * (self._length * self._words))
        self._supported = IntVector([-1] * (self._length * self._words))
        self._reached = IntVector()
        self._useful = IntVector()
        self._pass = 0
        self._queue = IntVector()
        self._followed = IntVector()
        self._unroll([IntVector(row) for row in moves], accepting)
        self._drop_dead_ends()

    def _unroll(self, moves: list[IntVector], accepting: list[bool]) -> None:
        states: IntVector = IntVector([0])  # per node
        nodes: IntVector = IntVector([0] * len(moves))  # per state: its newest node
        self._first_nodes.push(0)
        for position in range(self._length):
            end = states.size
            self._first_nodes.push(end)
            for node in range(self._first_nodes.data[position], end):
                row: IntVector = moves[states.data[node]]
                for at in range(0, row.size, 3):
                    state = row.data[at]
                    if nodes.data[state] < end:
                        nodes.data[state] = states.size
                        states.push(state)
                    self._edges.push_pair(node, nodes.data[state])
                    word = position * self._words + row.data[at + 1]
                    self._edges.push_pair(word, row.data[at + 2])
        for node in range(self._first_nodes.data[self._length], states.size):
            if accepting[states.data[node]]:
                self._accepting.push(node)
        self._reached.fill(states.size, 0)
        self._useful.fill(states.size, 0)
        self._queue.fill(states.size + 1, 0)

    def _drop_dead_ends(self) -> None:
        edges = self._edges.data
        useful = self._useful.data
        self._begin_pass()
        for edge in range(self._edges.size - _EDGE_SIZE, -1, -_EDGE_SIZE):
            if useful[edges[edge + _TARGET]]:
                useful[edges[edge + _SOURCE]] = self._pass
        size = 0
        for edge in range(0, self._edges.size, _EDGE_SIZE):
            if useful[edges[edge + _TARGET]]:
                self._first_edges.pad(edges[edge + _SOURCE] + 1, size)
                for field in range(_EDGE_SIZE):
                    edges[size + field] = edges[edge + field]
                size += _EDGE_SIZE
        self._first_edges.pad(self._useful.size + 1, size)
        self._edges.size = size
        self._edges.shrink()
        self._followed.fill(size // _EDGE_SIZE + 1, 0)

    def _begin_pass(self) -> None:
        self._pass += 1
        for index in range(self._accepting.size):
            self._useful.data[self._accepting.data[index]] = self._pass

    def _read_domains(self, domains: Domains, trail_size: int) -> None:
        """Set `_present` to the symbols that were possible when the trail had this size."""
        atoms = self._atoms
        at = 0
        for position in range(self._length):
            for word in range(self._words):
                mask = 0
                for bit in range(min(WORD_BITS, self._symbols - word * WORD_BITS)):
                    if not atoms.was_false(domains, at, trail_size):
                        mask |= 1 << bit
                    at += 1
                self._present.data[position * self._words + word] = mask

    def _atom_at(self, word: int, bit: int) -> int:
        position = word // self._words
        return position * self._symbols + (word - position * self._words) * WORD_BITS + bit

    def propagate(self, domains: Domains) -> bool:
        self._read_domains(domains, domains.trail.size)
        present = self._present.data
        supported = self._supported.data
        changed = False
        for word in range(self._present.size):
            changed = changed or present[word] != supported[word]
        if not changed:
            return True
        if not self._find_supports():
            supported[0] = -1
            self._because_cut(domains, -1)
            return domains.fail()
        for word in range(self._present.size):
            lost = present[word] & ~supported[word]
            bit = 0
            while lost:
                if lost & 1:
                    at = self._atom_at(word, bit)
                    if not self._atoms.infer_false_lazily(domains, at, self.number, at):
                        return False
                lost >>= 1
                bit += 1
        return True

    def _find_supports(self) -> bool:
        """Set `_supported` from `_present`. False if no accepting path is left."""
        edges = self._edges.data
        first_edges = self._first_edges.data
        present = self._present.data
        supported = self._supported.data
        reached = self._reached.data
        useful = self._useful.data
        queue = self._queue.data
        followed = self._followed.data
        self._begin_pass()
        mark = self._pass
        queue[0] = 0
        head = 0
        tail = 1
        count = 0
        while head < tail:
            node = queue[head]
            head += 1
            for edge in range(first_edges[node], first_edges[node + 1], _EDGE_SIZE):
                if present[edges[edge + _WORD]] & edges[edge + _MASK]:
                    followed[count] = edge
                    count += 1
                    target = edges[edge + _TARGET]
                    if reached[target] != mark:
                        reached[target] = mark
                        queue[tail] = target
                        tail += 1
        for word in range(self._supported.size):
            supported[word] = 0
        for index in range(count - 1, -1, -1):
            edge = followed[index]
            if useful[edges[edge + _TARGET]] == mark:
                useful[edges[edge + _SOURCE]] = mark
                word = edges[edge + _WORD]
                supported[word] |= present[word] & edges[edge + _MASK]
        return useful[0] == mark

    def explain(self, domains: Domains, payload: int, needed: int, position: int) -> None:
        """Assume the removed symbol. Then no path is left, and a cut says why."""
        self._read_domains(domains, position)
        layer = payload // self._symbols
        symbol = payload - layer * self._symbols
        for word in range(layer * self._words, (layer + 1) * self._words):
            self._present.data[word] = 0
        self._present.data[layer * self._words + symbol // WORD_BITS] = 1 << (symbol % WORD_BITS)
        self._because_cut(domains, layer)

    def _because_cut(self, domains: Domains, assumed: int) -> None:
        """Give a minimal set of absent symbols, outside the assumed layer, that cuts every path.

        Before: `_present` allows no accepting path. It is overwritten.
        """
        edges = self._edges.data
        present = self._present.data
        reached = self._reached.data
        useful = self._useful.data
        self._begin_pass()
        mark = self._pass
        for edge in range(self._edges.size - _EDGE_SIZE, -1, -_EDGE_SIZE):
            symbols = present[edges[edge + _WORD]] & edges[edge + _MASK]
            if symbols and useful[edges[edge + _TARGET]] == mark:
                useful[edges[edge + _SOURCE]] = mark
        reached[0] = mark
        for layer in range(self._length):
            start = self._first_edges.data[self._first_nodes.data[layer]]
            end = self._first_edges.data[self._first_nodes.data[layer + 1]]
            if layer != assumed:
                self._blame_layer(domains, layer, start, end)
            for edge in range(start, end, _EDGE_SIZE):
                symbols = present[edges[edge + _WORD]] & edges[edge + _MASK]
                if symbols and reached[edges[edge + _SOURCE]] == mark:
                    reached[edges[edge + _TARGET]] = mark

    def _blame_layer(self, domains: Domains, layer: int, start: int, end: int) -> None:
        """Give the symbols that would complete a path, and count all others as present."""
        edges = self._edges.data
        present = self._present.data
        for word in range(layer * self._words, (layer + 1) * self._words):
            present[word] = -1
        for edge in range(start, end, _EDGE_SIZE):
            if self._reached.data[edges[edge + _SOURCE]] != self._pass:
                continue
            if self._useful.data[edges[edge + _TARGET]] == self._pass:
                present[edges[edge + _WORD]] &= ~edges[edge + _MASK]
        for word in range(layer * self._words, (layer + 1) * self._words):
            blamed = ~present[word]
            bit = 0
            while blamed:
                if blamed & 1:
                    self._atoms.because_false(domains, self._atom_at(word, bit))
                blamed >>= 1
                bit += 1
