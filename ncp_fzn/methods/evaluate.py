"""Direct evaluation, for equations and for chains of levels that have few locals."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from ncp_fzn.direct.contest import Contest
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.equations import Sealed, levels_below
from ncp_fzn.ir.fragments import COMPUTABLE, Fragment, Trait
from ncp_fzn.ir.level import Level
from ncp_fzn.methods.plan import Context, Method, Plan, Request
from ncp_fzn.rewrites.problem import Fate
from ncp_fzn.search.level_solver import LevelSolver
from ncp_fzn.tuning import (
    CONTESTED_LOCALS,
    CONTESTED_SPACE,
    DIRECT_SPACE,
    FEW_STATE_WORDS,
    HEAD_START,
    HEAD_START_OF_CHAIN,
    HEAD_START_PER_LEVEL,
    HEAD_START_PER_NODE,
    TINY_SPACE,
)

if TYPE_CHECKING:
    from ncp_fzn.direct.evaluator import Evaluator
    from ncp_fzn.direct.rival import Rival
    from ncp_fzn.direct.table import Budget

_FATE = Fate("evaluated directly", "it reads an equation")
_SMALL = Fate("evaluated directly", "it is small, and within an equation")
# What a loop does well. A global constraint is better propagated.
_PLAIN = Fragment(
    *(operation for operation in COMPUTABLE if operation != op.GLOBAL),
    *(Trait.FLOATS, Trait.CONTINUOUS_VALUES, Trait.WEIGHTS, Trait.UNDEFINED),
    *(Trait.SEVERAL_OUTPUTS, Trait.SEARCH),
)


class Evaluators:
    """One for each run. Few runs need a machine, so its modules are loaded late."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._suitable: dict[Level, bool] = {}
        # Below a contest every level belongs to its search. Rewrites keep a level's number.
        self.contested: set[int] = set()
        self.rivals: list[Rival] = []

    @cached_property
    def _budget(self) -> Budget:
        from ncp_fzn.direct.table import Budget

        words = self._context.options.memory_limit_mb << 16  # half of the limit
        return Budget(words if self._context.options.learn else min(words, FEW_STATE_WORDS))

    def _evaluator(self, asks: bool) -> Evaluator:
        from ncp_fzn.direct.evaluator import Evaluator

        options = self._context.options
        stack_words = options.memory_limit_mb << 16
        evaluator = Evaluator(
            self._context.builder, self._budget, stack_words, lambda level: asks and is_left(level)
        )
        evaluator.library.remembers = options.learn
        return evaluator

    @cached_property
    def for_equations(self) -> Evaluator:
        return self._evaluator(asks=True)

    def rival(self, level: Level) -> Rival:
        from ncp_fzn.direct.rival import Rival

        context, evaluator = self._context, self._evaluator(asks=False)
        solvers, copies = context.driver.solvers, context.copies
        self.rivals.append(Rival(level, evaluator, solvers, lambda: copies.refinements > 0))
        return self.rivals[-1]

    def may_contest(self, top: Level) -> bool:
        """Whether it and all below it are small and plain. If so, they are now contested."""
        if top.number in self.contested:
            return False
        if top not in self._suitable:
            for level in levels_below(top) if _is_small(top) else [top]:
                self._suitable[level] = _is_small(level) and all(
                    self._suitable[call.level] for call in level.calls
                )
        if self._suitable[top]:
            self.contested.update(level.number for level in levels_below(top))
        return self._suitable[top]


def _is_plain(level: Level) -> bool:
    # The value of an inner linear program is a float like any other, unless it is an input.
    return _PLAIN.has_body(level) and not any(node.continuous for node in level.body.inputs)


def _is_small(level: Level) -> bool:
    most = CONTESTED_SPACE if len(level.body.locals) <= CONTESTED_LOCALS else TINY_SPACE
    return level.space <= most and not level.body.search and _is_plain(level)


def is_left(level: Level) -> bool:
    """Whether a level within an equation is left to the other methods."""
    if level.reads_equations or level.aggregator.opaque:
        return False
    most = DIRECT_SPACE if len(level.body.locals) == 1 else TINY_SPACE
    return level.space > most or not _is_plain(level)


def _head_start(top: Level) -> int:
    levels = levels_below(top)
    operations = sum(bool(node.arguments) for level in levels for node in level.nodes)
    base = HEAD_START + HEAD_START_OF_CHAIN * bool(top.calls)
    return base + HEAD_START_PER_LEVEL * len(levels) + HEAD_START_PER_NODE * operations


def _plan(context: Context, request: Request) -> Plan | None:
    level, evaluators = request.level, context.evaluators
    if isinstance(level.aggregator, Sealed):
        below = levels_below(level.aggregator.inner)
        direct = [inner for inner in below if not is_left(inner)]
        left = [call for inner in direct for call in inner.calls if is_left(call.level)]

        def build_sealed() -> LevelSolver:
            from ncp_fzn.direct.sealed import SealedSolver

            return SealedSolver(level, context.shared, evaluators.for_equations, solver_of)

        def solver_of(inner: Level) -> LevelSolver:
            return context.solver(Request(inner))

        for inner in direct:
            context.pipeline.record(inner, _FATE if inner.reads_equations else _SMALL)
        return Plan(_FATE, left, build_sealed)
    if not evaluators.may_contest(level):
        return None
    search = context.plan(request)

    def build() -> Contest:
        solver = search.build()
        context.driver.solvers.append(solver)
        contest = Contest(
            solver, context.driver, lambda: evaluators.rival(level), _head_start(level)
        )
        if context.options.direct:
            contest.favour_rival()
        return contest

    return search._replace(build=build)


METHOD = Method(_plan, ("states",))
