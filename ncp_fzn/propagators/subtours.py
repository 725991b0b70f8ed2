"""One cycle through all stops that are not their own successor.

`arcs[i][j]` is the atom "j follows i". Other constraints make the successors a permutation.
"""

from __future__ import annotations

from typing import final

from ncp_fzn.engine.domains import Domains
from ncp_fzn.engine.propagator import Propagator, both_bounds
from ncp_fzn.native.vector import IntVector


@final
class NoSubtour(Propagator):
    """A path of fixed arcs may close only if every stop outside it can be left out."""

    _views: IntVector  # a stop's successor is view + offset
    _offsets: IntVector
    _arcs: IntVector
    _successors: IntVector  # -1 while open
    _entered: IntVector
    _paths: IntVector  # per stop: the first stop of its path, or -1

    def __init__(self, terms: list[tuple[int, int]], arcs: list[list[tuple[int, int]]]) -> None:
        views = [view for view, _ in terms]
        loops = [row[stop][0] ^ 1 for stop, row in enumerate(arcs)]
        Propagator.__init__(self, both_bounds(views) + loops, True)
        self._views = IntVector(views)
        self._offsets = IntVector([offset for _, offset in terms])
        self._arcs = IntVector([word for row in arcs for atom in row for word in atom])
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
            successor = domains.lb[view] + self._offsets.data[stop]
            successors[stop] = -1
            if domains.lb[view] == -domains.lb[view ^ 1] and successor != stop:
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
        size = self._views.size
        arcs = self._arcs.data
        closing = 2 * (last * size + first)
        if domains.lb[arcs[closing] ^ 1] > -arcs[closing + 1]:
            return True
        for stop in range(size):
            loop = 2 * stop * (size + 1)
            if self._paths.data[stop] != first and domains.lb[arcs[loop] ^ 1] > -arcs[loop + 1]:
                domains.because(arcs[loop] ^ 1, 1 - arcs[loop + 1])
                self._because_path(domains, first)
                return domains.infer(arcs[closing] ^ 1, 1 - arcs[closing + 1])
        return True

    def _leave_out_others(self, domains: Domains, first: int) -> bool:
        arcs = self._arcs.data
        for stop in range(self._views.size):
            loop = 2 * stop * (self._views.size + 1)
            if self._paths.data[stop] != first and domains.lb[arcs[loop]] < arcs[loop + 1]:
                self._because_path(domains, first)
                if not domains.infer(arcs[loop], arcs[loop + 1]):
                    return False
        return True


@final
class Connectivity(Propagator):
    """A stop is left out if there is no way to it from a stop on the cycle, or no way back."""

    _size: int
    _arcs: IntVector
    _stops: IntVector  # the reached ones first

    def __init__(self, arcs: list[list[tuple[int, int]]]) -> None:
        Propagator.__init__(self, [view ^ 1 for row in arcs for view, _ in row], True)
        self._size = len(arcs)
        self._arcs = IntVector([word for row in arcs for atom in row for word in atom])
        self._stops = IntVector(list(range(len(arcs))))

    def propagate(self, domains: Domains) -> bool:
        arcs = self._arcs.data
        step = 2 * self._size
        for root in range(self._size):
            loop = root * (step + 2)
            if domains.lb[arcs[loop] ^ 1] > -arcs[loop + 1]:
                return self._explore(domains, root, step, 2) and self._explore(
                    domains, root, 2, step
                )
        return True

    def _explore(self, domains: Domains, root: int, near_step: int, far_step: int) -> bool:
        """Follow arcs from the root. Swapping the steps follows them backwards."""
        size = self._size
        arcs = self._arcs.data
        stops = self._stops.data
        for stop in range(size):
            stops[stop] = stop
        stops[root] = 0
        stops[0] = root
        head: int = 0
        reached: int = 1
        while head < reached and reached < size:
            row = stops[head] * near_step
            head += 1
            for place in range(reached, size):
                stop = stops[place]
                arc = row + stop * far_step
                if domains.lb[arcs[arc] ^ 1] <= -arcs[arc + 1]:
                    stops[place] = stops[reached]
                    stops[reached] = stop
                    reached += 1
        for place in range(reached, size):
            loop = 2 * stops[place] * (size + 1)
            if domains.lb[arcs[loop]] < arcs[loop + 1]:
                arc = 2 * root * (size + 1)
                domains.because(arcs[arc] ^ 1, 1 - arcs[arc + 1])
                for inside in range(reached):
                    for outside in range(reached, size):
                        arc = stops[inside] * near_step + stops[outside] * far_step
                        domains.because(arcs[arc] ^ 1, 1 - arcs[arc + 1])
                if not domains.infer(arcs[loop], arcs[loop + 1]):
                    return False
        return True
