"""One cycle through all stops that are not their own successor.

`arcs[i][j]` is the atom "j follows i". Other constraints make the successors a permutation.
"""

from __future__ import annotations

from typing import final

from ncp_fzn.engine.atoms import Atoms, when_false
from ncp_fzn.engine.domains import Domains
from ncp_fzn.engine.propagator import Propagator, both_bounds
from ncp_fzn.native.vector import IntVector


@final
class NoSubtour(Propagator):
    """A path of fixed arcs may close only if every stop outside it can be left out.

    These are the rules known as *prevent* and *check*. A stop is left out by its *loop*, the arc
    to itself.
    """

    _views: IntVector  # a stop's successor is view + offset
    _offsets: IntVector
    _arcs: Atoms  # row by row
    _successors: IntVector  # -1 while open
    _entered: IntVector
    _paths: IntVector  # per stop: the first stop of its path, or -1

    def __init__(self, terms: list[tuple[int, int]], arcs: list[list[tuple[int, int]]]) -> None:
        views = [view for view, _ in terms]
        loops = when_false([row[stop] for stop, row in enumerate(arcs)])
        Propagator.__init__(self, both_bounds(views) + loops, True)
        self._views = IntVector(views)
        self._offsets = IntVector([offset for _, offset in terms])
        self._arcs = Atoms([atom for row in arcs for atom in row])
        self._successors = IntVector([0] * len(terms))
        self._entered = IntVector()
        self._paths = IntVector()

    def propagate(self, domains: Domains) -> bool:
        size = self._views.size
        successors = self._successors.data
        self._entered.fill(size, 0)
        self._paths.fill(size, -1)
        for stop in range(size):
            view = self._views.data[stop]
            successor = domains.lower(view) + self._offsets.data[stop]
            successors[stop] = -1
            if domains.is_fixed(view) and successor != stop:
                if successor < 0 or successor >= size or self._entered.data[successor]:
                    return True  # no permutation: the other constraints are about to fail
                successors[stop] = successor
                self._entered.data[successor] = 1
        for stop in range(size):
            if successors[stop] < 0 or self._entered.data[stop]:
                continue
            if not self._keep_open(domains, stop, self._follow(stop)):
                return False
        for stop in range(size):
            if successors[stop] >= 0 and self._paths.data[stop] < 0:
                self._follow(stop)
                return self._leave_out_others(domains, stop)
        return True

    def _follow(self, first: int) -> int:
        """Mark the path or cycle from a stop, and give its end."""
        stop = first
        self._paths.data[stop] = first
        while self._successors.data[stop] >= 0 and self._successors.data[stop] != first:
            stop = self._successors.data[stop]
            self._paths.data[stop] = first
        return stop

    def _because_path(self, domains: Domains, first: int) -> None:
        for stop in range(self._views.size):
            if self._paths.data[stop] == first and self._successors.data[stop] >= 0:
                domains.because_bounds(self._views.data[stop])

    def _keep_open(self, domains: Domains, first: int, last: int) -> bool:
        """Forbid the arc that closes a path, if a stop outside the path must be visited."""
        size = self._views.size
        arcs = self._arcs
        closing = last * size + first
        if arcs.is_false(domains, closing):
            return True
        for stop in range(size):
            loop = stop * (size + 1)
            if self._paths.data[stop] != first and arcs.is_false(domains, loop):
                arcs.because_false(domains, loop)
                self._because_path(domains, first)
                return arcs.infer_false(domains, closing)
        return True

    def _leave_out_others(self, domains: Domains, first: int) -> bool:
        """A cycle has closed, so every stop outside it is left out."""
        arcs = self._arcs
        for stop in range(self._views.size):
            loop = stop * (self._views.size + 1)
            if self._paths.data[stop] != first and not arcs.is_true(domains, loop):
                self._because_path(domains, first)
                if not arcs.infer_true(domains, loop):
                    return False
        return True


@final
class Connectivity(Propagator):
    """A stop is left out if there is no way to it from a stop on the cycle, or no way back.

    The cycle is strongly connected. Two breadth-first searches test that, and a cut explains it.
    """

    _size: int
    _arcs: Atoms  # row by row
    _stops: IntVector  # the reached ones first

    def __init__(self, arcs: list[list[tuple[int, int]]]) -> None:
        Propagator.__init__(self, when_false([atom for row in arcs for atom in row]), True)
        self._size = len(arcs)
        self._arcs = Atoms([atom for row in arcs for atom in row])
        self._stops = IntVector(list(range(len(arcs))))

    def propagate(self, domains: Domains) -> bool:
        size = self._size
        for root in range(size):
            if self._arcs.is_false(domains, root * (size + 1)):
                return self._explore(domains, root, size, 1) and self._explore(
                    domains, root, 1, size
                )
        return True

    def _explore(self, domains: Domains, root: int, near_step: int, far_step: int) -> bool:
        """Follow arcs from the root. Swapping the steps follows them backwards."""
        size = self._size
        arcs = self._arcs
        stops = self._stops.data
        for stop in range(size):
            stops[stop] = stop
        stops[root] = 0
        stops[0] = root
        head = 0
        reached = 1
        while head < reached and reached < size:
            row = stops[head] * near_step
            head += 1
            for place in range(reached, size):
                stop = stops[place]
                arc = row + stop * far_step
                if not arcs.is_false(domains, arc):
                    stops[place] = stops[reached]
                    stops[reached] = stop
                    reached += 1
        for place in range(reached, size):
            loop = stops[place] * (size + 1)
            if not arcs.is_true(domains, loop):
                arcs.because_false(domains, root * (size + 1))
                for inside in range(reached):
                    for outside in range(reached, size):
                        arc = stops[inside] * near_step + stops[outside] * far_step
                        arcs.because_false(domains, arc)
                if not arcs.infer_true(domains, loop):
                    return False
        return True
