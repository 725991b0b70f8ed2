"""The outputs and entries of levels by direct evaluation, which those that read equations need."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING

from ncp_fzn.direct import codes
from ncp_fzn.ir.keys import decode, encode
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Node, Number
from ncp_fzn.limits import TOLERANCE
from ncp_fzn.methods.direct import Evaluators, is_left
from ncp_fzn.native.exact_sum import plus, times
from ncp_fzn.native.primitives import key_float
from ncp_fzn.policy.entries import TIE, ListedEntry
from ncp_fzn.solving.pool import SolverPool
from ncp_fzn.tuning import STEPS_PER_TURN

if TYPE_CHECKING:
    from ncp_fzn.direct.splitting import Split


class DirectLevels:
    """The machine, as policies use it."""

    def __init__(self, pool: SolverPool) -> None:
        self.builder = pool.builder
        self.parameters: dict[Node, Number] = {}  # of the equations, at the solution
        self._pool = pool
        self._evaluators = pool.kept(Evaluators)

    def takes(self, level: Level) -> bool:
        """A level that direct evaluation has solved first would be solved first again."""
        solvers = self._evaluators.solvers
        won = any(s.has_finished_a_run and level.number in s.numbers for s in solvers)
        return level.reads_equations or (won and not is_left(level))

    def split(self, level: Level) -> Split | None:
        return (
            self._evaluators.for_equations.library.split(level) if level.reads_equations else None
        )

    def outputs(self, level: Level, inputs: Sequence[Number]) -> list[Number]:
        next(self.entries(level, inputs), None)
        keys = self._evaluators.for_equations.outputs()
        outputs: list[Number] = [*map(key_float, keys)] if level.floating else [*keys]
        if level.undefined is not None and keys[0] == encode(level.undefined):
            outputs[0] = level.undefined
        return outputs

    def entries(self, level: Level, inputs: Sequence[Number]) -> Iterator[list[int]]:
        """Runs it. Only a Listing yields any."""
        evaluator = self._evaluators.for_equations
        parameters = {node: encode(value) for node, value in self.parameters.items()}
        evaluator.begin(level, list(map(encode, inputs)), parameters)
        while (status := evaluator.advance(STEPS_PER_TURN)) != codes.DONE:
            if status == codes.LISTING:
                yield evaluator.entry()
            elif status == codes.ASKING:
                asked, keys = evaluator.question()
                outputs = self._pool.outputs(asked, list(map(decode, asked.body.inputs, keys)))
                evaluator.answer(list(map(encode, outputs)))


class DirectEntries:
    """Like Entries."""

    def __init__(self, levels: DirectLevels, level: Level, condition: Node) -> None:
        self._levels = levels
        self._level = level
        builder, weight = levels.builder, level.body.weight
        if weight is not None and level.reads_equations:  # their terms may not be computable
            weighty = builder.negation(builder.float_at_most(weight, 0.0))
            condition = builder.conjunction([condition, weighty])
        self._condition = condition
        self._all = self._listing([], [])
        self._optimal: Level | None = None

    def _listing(self, bounds: list[Node], conditions: list[Node]) -> Level:
        from ncp_fzn.direct.loops import Listing  # most policies do without the whole package

        builder, body = self._levels.builder, self._level.body
        listed = body._replace(
            inputs=(*body.inputs, *bounds),
            constraint=builder.conjunction([self._condition, *conditions]),
            terms=(*body.locals, *body.valued()),
            weight=None,
        )
        return Level(self._level.number, Listing(), listed, listed.constraint)

    def _list(self, listing: Level, inputs: Sequence[Number], most: int) -> list[ListedEntry]:
        body, found = self._level.body, []
        start, end = len(body.locals), len(body.locals) + len(body.terms)
        for keys in islice(self._levels.entries(listing, inputs), most):
            values = list(map(decode, listing.body.terms, keys))
            found.append(
                ListedEntry(values[:start], values[start:end], values[end] if body.weight else None)
            )
        return found

    def first(self, inputs: Sequence[Number], most: int) -> list[ListedEntry]:
        return self._list(self._all, inputs, most)

    def first_optimal(self, inputs: Sequence[Number], optimum: Sequence[Number]) -> ListedEntry:
        return self.optimal(inputs, optimum, 1)[0]

    def optimal(
        self, inputs: Sequence[Number], optimum: Sequence[Number], most: int
    ) -> list[ListedEntry]:
        self._optimal = self._optimal or self._listing(*self._bounded_terms())
        bounds = list(optimum)
        if self._level.floating:
            ties = [TOLERANCE] * (len(optimum) - 1) + [TIE]
            direction = self._level.aggregator.direction
            bounds = [
                plus(best, times(-direction * t, abs(best)))
                for t, best in zip(ties, optimum, strict=True)
            ]
        return self._list(self._optimal, [*inputs, *bounds], most)

    def _bounded_terms(self) -> tuple[list[Node], list[Node]]:
        """A further input for each term, and the conditions that the terms reach them."""
        builder, body = self._levels.builder, self._level.body
        bounds, conditions = [], []
        for position, term in enumerate(body.terms, len(body.inputs)):
            bounds.append(builder.input(position, term.lower, term.upper))
            low, high = (term, bounds[-1])[:: -self._level.aggregator.direction]
            if term.floating:
                gap = builder.rounded_sum([(1.0, low), (-1.0, high)], 0.0)
                conditions.append(builder.float_at_most(gap, 0.0))
            else:
                conditions.append(builder.less_or_equal(low, high))
        return bounds, conditions
