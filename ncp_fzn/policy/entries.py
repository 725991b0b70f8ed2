"""The entries of a level's list, in lexicographic order, which no solver flag can change."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ncp_fzn.encoding.variables import encode
from ncp_fzn.ir.level import MINIMA, Level
from ncp_fzn.ir.nodes import FLOAT_LIMIT, Node, Number
from ncp_fzn.native.vector import IntVector
from ncp_fzn.solving.pool import Workspace

# Floats this close, relatively, are a tie. It is far below the language's tolerance, because
# what a strategy loses by it adds up over its levels.
TIE = 1e-12


class Entry(NamedTuple):
    locals: list[int]
    terms: list[Number]
    weight: float | None


class Entries:
    """The solutions of one condition over a level's nodes."""

    def __init__(self, workspace: Workspace, level: Level, condition: Node) -> None:
        self._workspace = workspace
        self._level = level
        self._search, self._assembly = workspace.listing(level, condition)

    def first(self, inputs: Sequence[Number], most: int, cube: Sequence[int] = ()) -> list[Entry]:
        """Up to `most` entries, among those where the cube's atoms hold."""
        body, value = self._level.body, self._assembly.value
        found: list[Entry] = []

        def visit() -> bool:
            weight = value(body.weight) if body.weight else None
            found.append(Entry(list(map(value, body.locals)), list(map(value, body.terms)), weight))
            return len(found) < most

        self._search.visit = visit
        self._search.cube = IntVector(list(cube))
        self._workspace.run(self._search, inputs)
        return found

    def first_optimal(self, inputs: Sequence[Number], optimum: Sequence[Number]) -> Entry:
        floating = self._level.floating
        slacks = [TIE * abs(best) if floating else 0 for best in optimum]
        while not (found := self.first(inputs, 1, self._as_good_as(optimum, slacks))):
            # A term that cancels to nearly 0 may round differently here than in the optimum.
            assert floating and min(slacks) < FLOAT_LIMIT, "no entry attains the optimum"
            slacks = [min(max(100 * slack, 1e-18), FLOAT_LIMIT) for slack in slacks]
        return found[0]

    def _as_good_as(self, optimum: Sequence[Number], slacks: Sequence[Number]) -> list[int]:
        cube: list[int] = []
        for term, best, slack in zip(self._level.body.terms, optimum, slacks, strict=True):
            view = self._assembly.view(term)
            if self._level.kind in MINIMA:
                cube += view ^ 1, -encode(best + slack)
            else:
                cube += view, encode(best - slack)
        return cube
