"""Two solvers for a formula without inputs. Each run goes on where the last one stopped."""

from __future__ import annotations

from ncp_fzn.evaluation.lazy import Evaluation
from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.ir.keys import encode
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Range
from ncp_fzn.limits import TOLERANCE
from ncp_fzn.methods.plan import Context
from ncp_fzn.native.exact_sum import times
from ncp_fzn.prenex.formula import FORALL, RANDOM
from ncp_fzn.prenex.search import PrefixSearch
from ncp_fzn.prenex.simplify import Simplifier
from ncp_fzn.rewrites.chain import Chain
from ncp_fzn.search.level_solver import GAVE_UP, PAUSED, Counters, Estimate, LevelSolver
from ncp_fzn.tuning import (
    EXPANSION_SHARE_OF_CHANCE,
    EXPANSION_SHARE_OF_TRUTH,
    FORMULA_STEPS_PER_SLICE,
    FORMULA_STEPS_PER_WORK,
)

_ROUNDING = TOLERANCE / 10  # the search adds and multiplies floats that are never negative


def simplified_search(context: Context, chain: Chain) -> PrefixSearch | None:
    """It simplifies the chain's formula in place. None if that proves it false."""
    simplifier = Simplifier(chain.formula, {})
    simplifier.simplify()
    context.counters.update(simplifier.statistics())
    return PrefixSearch(chain.formula) if chain.formula.propagate() else None


class _ClosedSolver(LevelSolver):
    """What the two have in common. The formula's value is a probability, or 0 or 1."""

    def __init__(
        self, context: Context, level: Level, chain: Chain, search: PrefixSearch | None
    ) -> None:
        super().__init__(level, context.shared)
        self._context, self._level, self._chain, self._search = context, level, chain, search
        self._value = 0.0 if search is None else None
        self._is_stochastic = chain.formula.has(RANDOM)

    def start(self) -> None:
        """There is nothing to set up."""

    def _advance(self, search: PrefixSearch) -> bool:
        before = search.work()
        is_done = search.advance(1 if self._context.options.eager else FORMULA_STEPS_PER_SLICE)
        self.shared.charge(1 + (search.work() - before) // FORMULA_STEPS_PER_WORK)
        return is_done

    def _output(self, value: float) -> float | int:
        chain = self._chain
        return (
            times(value, chain.scale) if self._level.floating else int(bool(value) != chain.negated)
        )

    def _conclude(self, value: float) -> int:
        key = self._level.output_keys([encode(self._output(value))])[0]
        return self.conclude_at_point(key, key, [])


class FormulaSolver(_ClosedSolver):
    """Branches along the prefix, and caches components."""

    _early_stops = 0

    def resume(self) -> int:
        if self._value is None and self._search and self._advance(self._search):
            self._value = self._search.value
        if self._value is not None:
            return self._conclude(self._value)
        if self._level.floating:
            low, high = map(encode, self.progress(None))
            low, high = max(low, self.lowest), min(high, self.highest)
            if low <= high and (low > self.window_high or high < self.window_low):
                self._early_stops += 1
                return self.conclude_at_point(low, high, [])
        return PAUSED

    def progress(self, estimate: Estimate | None) -> Range:
        if self._search is None or not self._level.floating:
            return self._level.ranges[0]
        low, high = self._search.bounds() if self._value is None else (self._value,) * 2
        return times(self._output(low), 1 - _ROUNDING), times(self._output(high), 1 + _ROUNDING)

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


class ExpansionSolver(_ClosedSolver):
    """Expands universal variables (Biere 2004), and gives the rest to the engine.

    It can tell only whether the clauses hold whatever chance does. So it gives up once the search
    has found a case in which they fail.
    """

    _steps: Steps[bool] | None = None
    _has_failed = False

    def share(self, spent: int, total: int) -> float:
        return EXPANSION_SHARE_OF_CHANCE if self._is_stochastic else EXPANSION_SHARE_OF_TRUTH

    def resume(self) -> int:
        formula = self._chain.formula
        if self._value is not None or self._search is None:
            return self._conclude(self._value or 0.0)
        if self._steps is None:
            self._steps = self._always_holds()
            self._has_failed = not (self._is_stochastic or formula.has(FORALL))
        if self._has_failed or (self._is_stochastic and self._search.bounds()[1] < formula.factor):
            self._steps.close()
            return GAVE_UP
        try:
            next(self._steps)
        except StopIteration as end:
            self._has_failed = self._is_stochastic and not end.value
            self._value = None if self._has_failed else formula.factor * end.value
        return PAUSED

    def _always_holds(self) -> Steps[bool]:
        """It works on a copy, because what expansion leaves has lost much of its structure."""
        formula = self._chain.formula.copy()
        simplifier = Simplifier(formula, {})
        simplifier.expand()
        self._context.counters.update(simplifier.statistics())
        if formula.propagate() and not formula.has(FORALL):
            search = PrefixSearch(formula)
            while not self._advance(search):
                yield
            return search.value > 0
        truth = self._chain.as_levels(formula)
        (holds,) = yield from Evaluation(self._context.new_oracle(), {}, {}).of([truth])
        return bool(holds)
