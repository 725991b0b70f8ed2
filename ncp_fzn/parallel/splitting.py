"""Cuts a piece into smaller ones that cover it without overlap, in the order of the search."""

from __future__ import annotations

import time
from collections import deque

from ncp_fzn.parallel.messages import Cube
from ncp_fzn.parallel.task import Task

_MOST_PARTS = 24  # a larger domain is cut into this many ranges
_OVERSHOOT = 6
_SECONDS = 0.05  # after this long, a few pieces will do
_BY_DOMAIN_SIZE = ("first_fail", "most_constrained", "dom_w_deg")
_DESCENDING = ("indomain_max", "indomain_reverse_split", "outdomain_min")


class CubeSplitter:
    """Uses the task's engine for propagation, so that dead pieces are never handed out."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._engine = engine = task.search.engine
        places = {task.variables[position]: position for position in task.splittable}
        # Per group: its variables, whether the smallest domain goes first, and the value order.
        self._groups = [
            (
                [places[node] for node in strategy.nodes if node in places],
                strategy.variable_choice in _BY_DOMAIN_SIZE,
                strategy.value_choice in _DESCENDING,
            )
            for strategy in task.strategies
        ]
        busiest = sorted(task.splittable, key=lambda p: -engine.vsids.score(task.views[p]))
        self._groups.append((busiest, not task.restartable, False))

    def split(self, cube: Cube, wanted: int, needed: int) -> list[Cube]:
        """About `wanted` pieces, and at least `needed` if there are so many."""
        deadline = time.monotonic() + _SECONDS
        pending: deque[Cube] = deque([cube])
        pieces: list[Cube] = []
        growing = False
        while pending:
            count = len(pending) + len(pieces)
            # Stopping within a generation would leave large pieces for the end.
            enough = count >= (wanted * _OVERSHOOT if growing else wanted)
            if enough or (count >= needed and time.monotonic() > deadline):
                break
            whole = pending.popleft()
            parts = self._parts(whole)
            growing |= parts != [whole]
            pieces += parts
            if growing and not pending:  # the next generation
                pending, pieces, growing = deque(pieces), [], False
        return [*pieces, *pending]

    def _parts(self, cube: Cube) -> list[Cube]:
        task, engine = self._task, self._engine
        task.begin(cube, task.bound())
        if task.search.exhausted or not engine.propagate():
            return []
        for positions, by_size, descending in self._groups:
            sizes = {p: size for p in positions if (size := engine.domain_size(task.views[p])) > 1}
            if sizes:
                position = min(sizes, key=sizes.__getitem__) if by_size else next(iter(sizes))
                ranges = self._ranges(task.views[position])
                parts = [(*cube, (position, lower, upper)) for lower, upper in ranges]
                return parts[::-1] if descending else parts
        return [cube]

    def _ranges(self, view: int) -> list[tuple[int, int]]:
        engine = self._engine
        lower, upper = engine.lower(view), engine.upper(view)
        width = (upper - lower) // _MOST_PARTS + 1
        return [
            (start, min(start + width - 1, upper))
            for start in range(lower, upper + 1, width)
            if width > 1 or engine.contains(view, start)
        ]
