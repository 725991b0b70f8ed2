"""Simplifies a closed formula, and then lets two searches share the time.

One branches along the prefix and caches parts. The other expands FORALL variables, and gives
the rest to the engine, which learns from the results of inner levels. It can tell only whether the
clauses hold whatever chance does, so it drops out once the first has found a case where they fail.
"""

from __future__ import annotations

import math
import time
from collections.abc import Generator
from contextlib import closing

from ncp_fzn.ir.aggregator import Range
from ncp_fzn.ir.keys import encode
from ncp_fzn.ir.level import Level
from ncp_fzn.limits import TOLERANCE
from ncp_fzn.linear.evaluation import Evaluation, Steps
from ncp_fzn.methods.plan import Context
from ncp_fzn.native.exact_sum import times
from ncp_fzn.prenex.formula import FORALL, RANDOM
from ncp_fzn.prenex.search import PrefixSearch
from ncp_fzn.prenex.simplify import Simplifier
from ncp_fzn.rewrites.chain import Chain
from ncp_fzn.search.level_solver import PAUSED, Counters, Estimate, LevelSolver
from ncp_fzn.tuning import (
    ENGINE_SHARE_OF_CHANCE,
    ENGINE_SHARE_OF_TRUTH,
    FORMULA_HEAD_START_PER_LITERAL,
    FORMULA_WORK_PER_SLICE,
)

_ROUNDING = TOLERANCE / 10  # the search adds and multiplies floats that are never negative


class FormulaSolver(LevelSolver):
    """The level has no inputs, so each run goes on where the last one stopped."""

    def __init__(self, context: Context, level: Level, chain: Chain) -> None:
        super().__init__(level, context.shared)
        self._context = context
        self._level = level
        self._chain = chain
        self._search: PrefixSearch | None = None
        self._value: float | None = None
        self._steps = self._solve()
        self._early_stops = 0

    def start(self) -> None:
        """There is nothing to set up."""

    def resume(self) -> int:
        if self._value is None:
            next(self._steps, None)
        if self._value is not None:
            value = self._level.output_keys([encode(self._output(self._value))])[0]
            return self.conclude_at_point(value, value, [])
        if self._level.floating:
            low, high = map(encode, self.progress(None))
            low, high = max(low, self.lowest), min(high, self.highest)
            if low <= high and (low > self.window_high or high < self.window_low):
                self._early_stops += 1
                return self.conclude_at_point(low, high, [])
        return PAUSED

    def _output(self, value: float) -> float | int:
        chain = self._chain
        return (
            times(value, chain.scale) if self._level.floating else int(bool(value) != chain.negated)
        )

    def progress(self, estimate: Estimate | None) -> Range:
        if self._search is None or not self._level.floating:
            return self._level.ranges[0]
        low, high = self._search.bounds() if self._value is None else (self._value,) * 2
        return times(self._output(low), 1 - _ROUNDING), times(self._output(high), 1 + _ROUNDING)

    def _solve(self) -> Steps[None]:
        formula, eager = self._chain.formula, self._context.options.eager
        simplifier = Simplifier(formula, {})
        simplifier.simplify()
        self._context.counters.update(simplifier.statistics())
        if not formula.propagate():
            self._value = 0.0
            return
        search = self._search = PrefixSearch(formula)
        is_stochastic = formula.has(RANDOM)
        share = ENGINE_SHARE_OF_CHANCE if is_stochastic else ENGINE_SHARE_OF_TRUTH
        may_hold = is_stochastic or formula.has(FORALL)
        # The time that the engine is owed. It starts in debt by what it takes to set it up.
        owed = math.ulp(0) if eager else -FORMULA_HEAD_START_PER_LITERAL * (formula.size + 10_000)
        with closing(self._always_holds()) as engine:
            while self._value is None:
                started = time.process_time()
                if may_hold and owed > 0:
                    holds = next(engine)
                    owed -= (1 - share) * (time.process_time() - started)
                    may_hold = holds is None
                    if holds or not (may_hold or is_stochastic):
                        self._value = formula.factor if holds else 0.0
                else:
                    before = search.work()
                    if search.advance(1 if eager else FORMULA_WORK_PER_SLICE):
                        self._value = search.value
                    self.shared.work += search.work() - before
                    owed += share * (time.process_time() - started)
                    may_hold = may_hold and search.bounds()[1] >= formula.factor
                yield

    def _always_holds(self) -> Generator[bool | None, None, None]:
        """Yields None until it knows whether the clauses can be satisfied in every case.

        It works on a copy, because what expansion leaves has lost much of its structure.
        """
        formula = self._chain.formula.copy()
        simplifier = Simplifier(formula, {})
        simplifier.expand()
        self._context.counters.update(simplifier.statistics())
        if formula.propagate() and not formula.has(FORALL):
            search = PrefixSearch(formula)
            while not search.advance(FORMULA_WORK_PER_SLICE):
                yield None
            yield search.value > 0
        else:
            truth = self._chain.as_levels(formula)
            (holds,) = yield from Evaluation(self._context.new_oracle(), {}, {}).of([truth])
            yield bool(holds)

    def statistics(self) -> Counters:
        figures = super().statistics() | {"earlyStops": self._early_stops}
        if search := self._search:
            figures |= {
                "nodes": search.nodes,
                "failures": search.sat.conflicts,
                "componentCacheHits": search.cache_hits,
                "pureLiterals": search.splitter.pure_literals,
                "cutoffs": search.cutoffs,
                "work": search.work(),
            }
        return figures

    def words(self) -> int:
        return self._search.words() if self._search else 0

    def forget(self) -> None:
        if self._search:
            self._search.forget()
