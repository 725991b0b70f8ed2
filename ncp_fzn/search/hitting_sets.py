"""Cheap sets of elements that meet every *core*, by depth-first search.

Cores may be added whenever the search stops, and it then goes on from where it was.
"""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.limits import NO_BOUND
from ncp_fzn.native.vector import IntVector

# What `search` returns.
FOUND: Final = 0  # `chosen()` meets all cores within the limit; add a core or lower the limit
EXHAUSTED: Final = 1  # every other hitting set costs `least_excess` or more
PAUSED: Final = 2

_BITS: Final = 62  # elements to a word


@final
class _Node:
    """A node of the search tree."""

    cost: int
    missed: IntVector  # the cores that the chosen elements do not meet
    seen: int  # the number of cores when that list was made
    options: IntVector  # the elements to try, one of which must be chosen
    tried: int

    def __init__(self) -> None:
        self.missed = IntVector()
        self.options = IntVector()
        self.cost = self.seen = self.tried = 0


@final
class HittingSets:
    """The cores so far, and a search for a set within a limit on its cost."""

    steps_left: int  # of the last search
    limit: int  # on the cost
    least_excess: int
    _costs: IntVector
    _least_cost: int
    _words: int
    _cores: IntVector  # bit sets
    _cheapest: IntVector  # per core: the least cost of its elements
    _chosen: IntVector
    _free: IntVector  # the elements that no earlier branch has covered
    _used: IntVector
    _common: IntVector
    _nodes: list[_Node]  # by depth; the first has every core, and no choice
    _depth: int
    _is_new: bool

    def __init__(self, costs: list[int]) -> None:
        """Each cost is above 0."""
        self._costs = IntVector(costs)
        self._least_cost = min(costs)
        self._words = len(costs) // _BITS + 1
        self._cores = IntVector()
        self._cheapest = IntVector()
        self._chosen = IntVector()
        self._free = IntVector()
        self._used = IntVector()
        self._common = IntVector()
        self._nodes = [_Node(), _Node()]
        self.restart(0)

    def restart(self, limit: int) -> None:
        self.limit = limit
        self.least_excess = -NO_BOUND
        self._chosen.fill(self._words, 0)
        self._free.fill(self._words, (1 << _BITS) - 1)
        # Short cores go first, as more of them fit side by side in a bound.
        sizes = [self._free_size(core) for core in range(self._cheapest.size)]
        self._nodes[0].missed = IntVector(sorted(range(len(sizes)), key=sizes.__getitem__))
        self._nodes[0].seen = len(sizes)
        self._depth = 1
        self._is_new = True

    def add(self, core: list[int]) -> None:
        """The core is not empty."""
        start = self._cores.size
        self._cores.pad(start + self._words, 0)
        element: int
        for element in core:
            self._cores.data[start + element // _BITS] |= 1 << element % _BITS
        self._cheapest.push(min([self._costs.data[element] for element in core]))

    def chosen(self) -> list[int]:
        return [self._chosen.data[e // _BITS] >> e % _BITS & 1 for e in range(self._costs.size)]

    def search(self, steps: int) -> int:
        self.steps_left = steps
        while self.steps_left > 0:
            node: _Node = self._nodes[self._depth]
            if self._is_new:
                parent: _Node = self._nodes[self._depth - 1]
                if self._open(node, parent):
                    return FOUND
                self.steps_left -= 1 + node.missed.size
                self._is_new = False
            elif node.tried < node.options.size:
                self._descend(node)
            elif not self._ascend(node):
                return EXHAUSTED
        return PAUSED

    def _descend(self, node: _Node) -> None:
        element = node.options.data[node.tried]
        node.tried += 1
        self._chosen.data[element // _BITS] ^= 1 << element % _BITS
        self._free.data[element // _BITS] ^= 1 << element % _BITS
        self._depth += 1
        if self._depth == len(self._nodes):
            self._nodes.append(_Node())
        self._nodes[self._depth].cost = node.cost + self._costs.data[element]
        self._is_new = True

    def _ascend(self, node: _Node) -> bool:
        for index in range(node.tried):
            element = node.options.data[index]
            self._free.data[element // _BITS] ^= 1 << element % _BITS
        self._depth -= 1
        if self._depth == 0:
            return False
        node = self._nodes[self._depth]
        element = node.options.data[node.tried - 1]
        self._chosen.data[element // _BITS] ^= 1 << element % _BITS
        return True

    def _open(self, node: _Node, parent: _Node) -> bool:
        """Bound the node by cores that share no element, and list its options. True at a leaf."""
        node.options.size = node.missed.size = node.tried = 0
        node.seen = self._cheapest.size
        self._used.fill(self._words, 0)
        self._common.assign(self._free, 0, self._words)
        cores = self._cores.data
        bound = node.cost
        only_one: bool = node.cost + 2 * self._least_cost > self.limit
        for index in range(parent.missed.size + node.seen - parent.seen):
            if bound > self.limit:
                break
            later = index - parent.missed.size
            core = parent.missed.data[index] if later < 0 else parent.seen + later
            met = overlap = shared = 0
            for word in range(self._words):
                met |= cores[core * self._words + word] & self._chosen.data[word]
                overlap |= cores[core * self._words + word] & self._used.data[word]
            if met:
                continue
            node.missed.push(core)
            for word in range(self._words):
                self._common.data[word] &= cores[core * self._words + word]
                shared |= self._common.data[word]
                if not overlap:
                    self._used.data[word] |= (
                        cores[core * self._words + word] & self._free.data[word]
                    )
            bound += 0 if overlap else self._cheapest.data[core]
            if only_one and not shared:
                bound = max(bound, node.cost + 2 * self._least_cost)
        if bound > self.limit:
            self.least_excess = min(self.least_excess, bound)
        elif node.missed.size == 0:
            return True
        elif only_one:
            self.least_excess = min(self.least_excess, node.cost + 2 * self._least_cost)
            self._list_options(node, self._common, 0)
        else:
            self._list_options(node, self._cores, self._shortest(node) * self._words)
        return False

    def _shortest(self, node: _Node) -> int:
        best = 0
        best_size = -NO_BOUND
        for index in range(node.missed.size):
            size = self._free_size(node.missed.data[index])
            if size < best_size:
                best = node.missed.data[index]
                best_size = size
        return best

    def _free_size(self, core: int) -> int:
        size = 0
        for word in range(self._words):
            bits = self._cores.data[core * self._words + word] & self._free.data[word]
            while bits:
                bits &= bits - 1
                size += 1
        return size

    def _list_options(self, node: _Node, sets: IntVector, start: int) -> None:
        for word in range(self._words):
            bits = sets.data[start + word] & self._free.data[word]
            element = word * _BITS
            while bits:
                if bits & 1:
                    node.options.push(element)
                bits >>= 1
                element += 1
