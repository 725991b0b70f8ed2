"""The entries of a level's list, in lexicographic order, which no solver flag can change."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ncp_fzn.ir.keys import encode
from ncp_fzn.ir.level import Level, Strategy
from ncp_fzn.ir.nodes import Node, Number
from ncp_fzn.limits import FLOAT_LIMIT, TOLERANCE
from ncp_fzn.methods.assembly import Assembly
from ncp_fzn.native.exact_sum import plus, times
from ncp_fzn.native.vector import IntVector
from ncp_fzn.rewrites.problem import Problem
from ncp_fzn.rewrites.unroll import Unroll
from ncp_fzn.search.enumeration import ListingSearch
from ncp_fzn.solving.pool import SolverPool

# Floats this close, relatively, are a tie. It is far below the language's tolerance, because
# what a strategy loses by it adds up over its levels.
TIE = 1e-12


class ListedEntry(NamedTuple):
    """An assignment of a level's locals, with its terms and its weight."""

    locals: list[Number]
    terms: list[Number]
    weight: float | None


class Entries:
    """The solutions of one condition over a level's nodes."""

    def __init__(self, pool: SolverPool, level: Level, condition: Node) -> None:
        self._pool = pool
        self._level = level
        self._found: list[ListedEntry] = []
        self._wanted = 0
        body = level.body
        in_order = [Strategy(body.locals, "", "")]
        problem = Problem(body.inputs, body.locals, [condition], body.valued(), in_order)
        problem = pool.pipeline.run(problem.with_calls(), without=(Unroll,))
        self._assembly = Assembly(pool, problem, level)
        self._terms = problem.valued[: len(body.terms)]
        self._search = ListingSearch(self._assembly.parts(enumerating=True), self._visit)
        pool.driver.solvers.append(self._search)

    def _visit(self) -> bool:
        body, value = self._level.body, self._assembly.value
        weight = value(self._assembly.problem.valued[-1]) if body.weight else None
        self._found.append(
            ListedEntry([*map(value, body.locals)], [*map(value, self._terms)], weight)
        )
        return len(self._found) < self._wanted

    def first(
        self, inputs: Sequence[Number], most: int, cube: Sequence[int] = ()
    ) -> list[ListedEntry]:
        """Up to `most` entries, among those where the cube's atoms hold."""
        self._found, self._wanted = [], most
        self._pool.run(self._search, inputs, IntVector(list(cube)))
        return self._found

    def first_optimal(self, inputs: Sequence[Number], optimum: Sequence[Number]) -> ListedEntry:
        floating = self._level.floating
        ties = [TOLERANCE] * (len(optimum) - 1) + [TIE]  # as the aggregator itself breaks ties
        slacks = [
            times(t, abs(best)) if floating else 0 for t, best in zip(ties, optimum, strict=True)
        ]
        while not (found := self.first(inputs, 1, self._as_good_as(optimum, slacks))):
            # A term that cancels to nearly 0 may round differently here than in the optimum.
            assert floating and min(slacks) < FLOAT_LIMIT, "no entry attains the optimum"
            slacks = [min(max(100 * slack, 1e-18), FLOAT_LIMIT) for slack in slacks]
        return found[0]

    def _as_good_as(self, optimum: Sequence[Number], slacks: Sequence[Number]) -> list[int]:
        cube: list[int] = []
        for term, best, slack in zip(self._terms, optimum, slacks, strict=True):
            view = self._assembly.encoder.view(term)
            direction = self._level.aggregator.direction
            worst = encode(plus(best, -direction * slack) if slack else best)
            cube += (view ^ 1, -worst) if direction < 0 else (view, worst)
        return cube
