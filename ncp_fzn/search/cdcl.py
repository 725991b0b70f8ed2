"""Conflict-driven search of one level, suspended whenever it needs another level.

Inputs are assumed at decision level 1, so all that the engine learns holds for any inputs.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ncp_fzn.engine.analysis import Analysis
from ncp_fzn.engine.branching import Brancher
from ncp_fzn.engine.domains import DECIDED, VALUE, VIEW
from ncp_fzn.engine.propagation import Engine
from ncp_fzn.engine.restarts import Restarts
from ncp_fzn.ir.level import Call, Level
from ncp_fzn.limits import NO_BOUND
from ncp_fzn.native.vector import IntVector
from ncp_fzn.search.circuit import Circuit
from ncp_fzn.search.level_solver import CALLING, PAUSED, Counters, Estimate, LevelSolver, Shared
from ncp_fzn.search.lifting import Lifting
from ncp_fzn.search.relevance import Relevance
from ncp_fzn.search.result import Result
from ncp_fzn.search.subcalls import CONSISTENT, WAITING, Subcalls
from ncp_fzn.tuning import CLAUSE_LIMIT_STEP, FIRST_CLAUSE_LIMIT, STEPS_PER_SLICE


class Refiner(NamedTuple):
    """Adds to the engine what a solution of an inner level proves; see methods/relax.py."""

    costs: list[int]  # per site, in units of the engine's work; 0 if it cannot be refined
    refine: Callable[[int, list[int]], None]  # takes a site and the locals of the solution
    # For sites that are refined without a solution: whether to, given the inputs and the result.
    wanted: dict[int, Callable[[IntVector, Result], bool]]


class SearchParts(NamedTuple):
    """What a search is put together from."""

    level: Level | None  # None for the root
    shared: Shared
    solver_for: Callable[[Call], LevelSolver]
    engine: Engine  # its first variables are the inputs
    circuit: Circuit
    locals: list[int]  # views
    goals: list[int]  # the gates that are true in every solution
    valued: list[int]  # the gates whose values matter
    brancher: Brancher
    restarts: Restarts
    chronological: bool  # flip decisions and keep no nogoods: for tiny levels, and --no-learn
    alternating: bool = False  # switch between annotations and VSIDS at each restart
    single_use: bool = False  # it runs once and has no inputs, so it needs no assumptions
    refiner: Refiner | None = None


class Search(LevelSolver):
    """A cube is a list of atoms."""

    engine: Engine
    analysis: Analysis
    brancher: Brancher
    circuit: Circuit
    relevance: Relevance
    subcalls: Subcalls
    lifting: Lifting
    restarts: Restarts
    locals: IntVector
    chronological: bool
    alternating: bool
    exhausted: bool  # the run has used up its search space

    _goals: IntVector
    _single_use: bool
    _refiner: Refiner | None
    _base: int  # the decision level of the assumptions
    _floor: int  # no backjump goes below this level, which holds a flipped decision
    _consistent: bool
    _settled_once: bool
    _explaining: bool
    _successes: IntVector  # the region in which the solutions found stay what they are
    _failures: IntVector  # the region in which no other solution appears
    _refinement: list[int] | None  # a solution of the last callee, still to be copied
    _clause_limit: int
    _counted_work: int
    _decisions: int
    _conflicts: int
    _nogoods: int
    _restart_count: int
    _peak_depth: int

    def __init__(self, parts: SearchParts) -> None:
        LevelSolver.__init__(self, parts.level, parts.shared)
        self.engine = parts.engine
        self.analysis = Analysis(self.engine)
        self.brancher = parts.brancher
        self.circuit = parts.circuit
        self.relevance = Relevance(self.circuit, parts.goals + parts.valued)
        self.chronological = parts.chronological
        self.subcalls = Subcalls(
            self.engine,
            self.circuit,
            self.relevance,
            self.shared,
            parts.solver_for,
            self.chronological,
        )
        self.lifting = Lifting(self.circuit, self.relevance)
        self.restarts = parts.restarts
        self.locals = IntVector(parts.locals)
        self.alternating = parts.alternating
        self.exhausted = False
        self._goals = IntVector(parts.goals)
        self._single_use = parts.single_use
        self._refiner = parts.refiner
        self._base = self._floor = 0
        self._consistent = True
        self._explaining = False
        self._successes = IntVector()
        self._failures = IntVector()
        self._refinement = None
        self._clause_limit = FIRST_CLAUSE_LIMIT
        self._counted_work = self._decisions = self._conflicts = self._nogoods = 0
        self._restart_count = self._peak_depth = 0
        self._settled_once = False

    # What a kind of search supplies.

    def _reset(self) -> None:
        """Reset the state of a run."""

    def _impose(self) -> bool:
        """Assume whatever further solutions must satisfy."""
        return True

    def _accept(self) -> bool:
        """Take the current solution and move on from it. False ends the run."""
        raise NotImplementedError

    def _continue_after_exhaustion(self) -> bool:
        return False

    def _conclude(self) -> None:
        """Fill in the result."""
        raise NotImplementedError

    def _choose(self) -> bool:
        return self.brancher.choose()

    # A run.

    def start(self) -> None:
        self._successes.fill(self.point.size, NO_BOUND)
        self._failures.fill(self.point.size, NO_BOUND)
        self._explaining = self.shared.learning and self.point.size > 0
        self._refinement = None
        self._base = 0 if self._single_use and self.cube is None else 1
        self._reset()
        self._assume()

    def _settle(self) -> bool:
        """Go back to decision level 0 and propagate there."""
        engine = self.engine
        self._backtrack(0)
        unchanged_work = engine.work if engine.trail.size == 0 and self._settled_once else -1
        if not engine.settle():
            return False
        if engine.work != unchanged_work:
            self._settled_once = True
            self.relevance.rescan()
        return True

    def _assume(self) -> None:
        """Start from the top, keeping what was learned."""
        engine = self.engine
        self._floor = self._base
        self._consistent = True
        self.exhausted = not self._settle()
        if self.exhausted:
            return
        if self._base:
            engine.open_level()
        for slot in range(self.point.size):
            if not engine.tighten(2 + slot, self.point.data[slot], DECIDED):
                bound = 1 - engine.lb[(2 + slot) ^ 1]
                self._failures.data[slot] = max(self._failures.data[slot], bound)
                self.exhausted = True
                return
        cube = self.cube
        if cube is not None:
            for at in range(0, cube.size, 2):
                if not engine.tighten(cube.data[at], cube.data[at + 1], DECIDED):
                    self.exhausted = True
                    return
        self._consistent = self._impose()

    def resume(self) -> int:
        engine = self.engine
        for _ in range(STEPS_PER_SLICE):
            if self.exhausted:
                if not self._continue_after_exhaustion():
                    return self._end_run()
            elif not (self._consistent and engine.propagate()):
                self._resolve_conflict()
            elif self._refinement is not None:
                self._refine()
            else:
                site = self.relevance.next_site()
                if site >= 0:
                    if not self._answer(site):
                        return self._leave(CALLING)
                elif self.restarts.remaining <= 0 and self._floor == self._base:
                    self._restart()
                elif self._choose():
                    self._decide(self.brancher.view, self.brancher.value)
                elif not self._accept():
                    return self._end_run()
        return self._leave(PAUSED)

    def _leave(self, status: int) -> int:
        self.shared.work += self.engine.work - self._counted_work + 8  # 8 for the step itself
        self._counted_work = self.engine.work
        return status

    def _end_run(self) -> int:
        self._conclude()
        return self._leave(self.finish())

    def _decide(self, view: int, value: int) -> None:
        engine = self.engine
        if engine.clauses.learned_count > self._clause_limit:
            engine.clauses.reduce_db(engine, False)
            self._clause_limit = max(self._clause_limit, engine.clauses.learned_count)
            self._clause_limit += CLAUSE_LIMIT_STEP
        self._decisions += 1
        engine.open_level()
        self._peak_depth = max(self._peak_depth, engine.decision_level - self._base)
        engine.tighten(view, value, DECIDED)

    def _backtrack(self, level: int) -> None:
        self.engine.backtrack(level)
        self.brancher.rewind(level)
        self.relevance.backtrack(level)

    def _restart(self) -> None:
        self._restart_count += 1
        self.restarts.advance()
        if self.alternating:
            self.brancher.by_activity = not self.brancher.by_activity
        self._backtrack(self._base)

    def _resolve_conflict(self) -> None:
        analysis = self.analysis
        self._conflicts += 1
        level = analysis.gather_conflict()
        if level > self._floor and not self.chronological:
            self._backtrack(max(analysis.analyze(level), self._floor))
            self._consistent = self.engine.learn(analysis.nogood, analysis.lbd)
            self._nogoods += 1
            self.restarts.remaining -= 1
        else:
            if self._explaining:
                analysis.analyze_final(analysis.conflict, self._failures, 0, self.point.size)
            self._flip(level)

    def _flip(self, level: int) -> None:
        """All under this level's decision is done with: take the other branch."""
        engine = self.engine
        if level <= self._base:
            self.exhausted = True
            return
        view = engine.trail.data[engine.level_start(level) + VIEW]
        value = engine.trail.data[engine.level_start(level) + VALUE]
        self._backtrack(level - 1)
        self._floor = level - 1
        self._consistent = engine.tighten(view ^ 1, 1 - value, DECIDED) and self._impose()

    def _demand_solution(self) -> None:
        """Begin to lift the current solution."""
        for index in range(self._goals.size):
            self.lifting.demand(self._goals.data[index], 0, 1)

    def _set_region(self, side: int, successes: bool, failures: bool) -> None:
        """The region of the result's lower or upper bound, from the evidence that it rests on."""
        for slot in range(self.point.size):
            bound = NO_BOUND if self._explaining else self.point.data[slot]
            if successes:
                bound = max(bound, self._successes.data[slot])
            if failures:
                bound = max(bound, self._failures.data[slot])
            if bound <= self._input_bounds.data[slot]:
                bound = NO_BOUND
            self.result.set_region(side, slot, bound)

    # Calls.

    def _answer(self, site: int) -> bool:
        """False if the site waits for a run of `callee`."""
        status = self.subcalls.answer(site)
        if status == WAITING:
            self.callee = self.subcalls.callee
            return False
        self._consistent = status == CONSISTENT
        return True

    def receive(self, result: Result) -> None:
        self._consistent = self.subcalls.receive(result)
        if self._refiner is None:
            return
        if result.witness.size == 0:
            wanted = self._refiner.wanted.get(self.subcalls.waiting_site)
            if wanted is not None and wanted(self.callee.point, result):
                self._refinement = []
            return
        cost: int = self._refiner.costs[self.subcalls.waiting_site]
        # A Boolean result is worth a copy of its witness only if it came as a surprise.
        is_informative: bool = not self._consistent or self.callee.highest - 1 > self.callee.lowest
        if cost and is_informative and self.shared.refinement_work + cost <= self.shared.work:
            self.shared.refinement_work += cost
            self._refinement = result.witness.to_list()

    def _refine(self) -> None:
        if self._settle() and self._refiner is not None and self._refinement is not None:
            self._refiner.refine(self.subcalls.waiting_site, self._refinement)
        self._refinement = None
        self._assume()

    # Progress, statistics and memory.

    def has_choices_left(self) -> bool:
        """Whether the run will still visit assignments outside the present domains."""
        return self.engine.decision_level > self._base

    def _is_at_entry(self, estimate: Estimate) -> bool:
        """Whether every assignment within the present domains is an entry."""
        for index in range(self._goals.size):  # noqa: SIM110 (a loop compiles)
            if not estimate(self._goals.data[index])[0]:
                return False
        return True

    def statistics(self) -> Counters:
        return LevelSolver.statistics(self) | {
            "nodes": self._decisions,
            "failures": self._conflicts,
            "restarts": self._restart_count,
            "nogoods": self._nogoods + self.subcalls.nogoods,
            "peakDepth": self._peak_depth,
            "variables": self.engine.view_count // 2 - 1,
            "propagators": len(self.engine.propagators),
            "propagations": self.engine.propagations,
            "work": self.engine.work,
        }

    def words(self) -> int:
        return self.memo.words() + 2 * self.engine.clauses.learned_words

    def forget(self) -> None:
        self.memo.clear()
        if self.engine.clauses.learned_count and self._consistent:
            self.engine.clauses.reduce_db(self.engine, True)
