"""Direct evaluation, for chains of levels that have few locals."""

from __future__ import annotations

from functools import cache, cached_property, partial
from typing import TYPE_CHECKING

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.equations import levels_below
from ncp_fzn.ir.fragments import COMPUTABLE, Fragment, Trait
from ncp_fzn.ir.level import Level
from ncp_fzn.methods.plan import Context, Member, Method, Request
from ncp_fzn.rewrites.problem import Treatment
from ncp_fzn.search.level_solver import LevelSolver
from ncp_fzn.tuning import (
    DIRECT_LOCALS,
    DIRECT_SET_UP,
    DIRECT_SET_UP_OF_CHAIN,
    DIRECT_SET_UP_PER_LEVEL,
    DIRECT_SET_UP_PER_NODE,
    DIRECT_SPACE,
    FEW_STATE_WORDS,
    LARGEST_DIRECT_SPACE,
    TINY_SPACE,
)

if TYPE_CHECKING:
    from ncp_fzn.direct.evaluator import Evaluator
    from ncp_fzn.direct.solver import DirectSolver
    from ncp_fzn.direct.table import Budget

_TREATMENT = Treatment("evaluated directly", "it and all within it have few locals")
# What a loop does well. A global constraint is better propagated.
_PLAIN = Fragment(
    *(operation for operation in COMPUTABLE if operation != op.GLOBAL),
    *(Trait.FLOATS, Trait.CONTINUOUS_VALUES, Trait.WEIGHTS, Trait.UNDEFINED),
    *(Trait.SEVERAL_OUTPUTS, Trait.SEARCH),
)


class Evaluators:
    """A context's machines. Few runs need one, so their modules are loaded late."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._suitable: dict[Level, bool] = {}
        # Below a level that the machine takes as a whole, each belongs to that level's search.
        # Rewrites keep a level's number.
        self._covered: set[int] = set()
        self.solvers: list[DirectSolver] = []

    def new_evaluator(self, asks: bool) -> Evaluator:
        from ncp_fzn.direct.evaluator import Evaluator

        context, options = self._context, self._context.options
        budget, stack_words = context.for_run(_budget), options.memory_limit_mb << 16
        evaluator = Evaluator(
            context.builder, budget, stack_words, lambda level: asks and is_left(level)
        )
        evaluator.library.remembers = options.learn
        return evaluator

    @cached_property
    def for_equations(self) -> Evaluator:
        return self.new_evaluator(asks=True)

    def takes(self, top: Level) -> bool:
        """Whether it and all below it are small and plain. If so, they are now covered."""
        if top.number in self._covered:
            return False
        if top not in self._suitable:
            for level in levels_below(top) if _is_small(top) else [top]:
                self._suitable[level] = _is_small(level) and all(
                    self._suitable[call.level] for call in level.calls
                )
        if self._suitable[top]:
            self._covered.update(level.number for level in levels_below(top))
        return self._suitable[top]


def _budget(context: Context) -> Budget:
    from ncp_fzn.direct.table import Budget

    words = context.options.memory_limit_mb << 16  # half of the limit
    return Budget(words if context.options.learn else min(words, FEW_STATE_WORDS))


def _is_plain(level: Level) -> bool:
    # The value of an inner linear program is a float like any other, unless it is an input.
    return _PLAIN.has_body(level) and not any(node.continuous for node in level.body.inputs)


def _is_small(level: Level) -> bool:
    most = LARGEST_DIRECT_SPACE if len(level.body.locals) <= DIRECT_LOCALS else TINY_SPACE
    return level.space <= most and not level.body.search and _is_plain(level)


def is_left(level: Level) -> bool:
    """Whether a level within an equation is left to the other methods."""
    if level.reads_equations or level.aggregator.opaque:
        return False
    most = DIRECT_SPACE if len(level.body.locals) == 1 else TINY_SPACE
    return level.space > most or not _is_plain(level)


def _set_up(top: Level) -> int:
    """Twice as long as it takes to load the machine, and to compile for it."""
    levels = levels_below(top)
    operations = sum(bool(node.arguments) for level in levels for node in level.nodes)
    base = DIRECT_SET_UP + DIRECT_SET_UP_OF_CHAIN * bool(top.calls)
    return base + DIRECT_SET_UP_PER_LEVEL * len(levels) + DIRECT_SET_UP_PER_NODE * operations


def _plan(context: Context, request: Request) -> Member | None:
    level, evaluators = request.level, context.kept(Evaluators)
    if not evaluators.takes(level):
        return None
    set_up = cache(partial(_set_up, level))

    def build() -> LevelSolver:
        from ncp_fzn.direct.solver import DirectSolver

        evaluator, copies = evaluators.new_evaluator(asks=False), context.copies
        solver = DirectSolver(
            level,
            context.shared,
            evaluator,
            context.driver,
            set_up(),
            lambda: copies.refinements > 0,
        )
        evaluators.solvers.append(solver)
        return solver

    return Member(_TREATMENT, build, set_up=set_up, covers=levels_below(level)[:-1])


METHOD = Method(_plan, statistics=("states",))
