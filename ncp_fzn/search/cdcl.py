"""The search of one level: conflict-driven, and suspended whenever it needs another level.

Inputs are assumed at decision level 1, so all that the engine learns holds for any inputs.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Final

from ncp_fzn.engine.analysis import Analysis
from ncp_fzn.engine.branching import Brancher
from ncp_fzn.engine.domains import DECIDED, NO_BOUND, VALUE, VIEW
from ncp_fzn.engine.propagation import Engine
from ncp_fzn.engine.restarts import NEVER, Restarts
from ncp_fzn.native.vector import IntVector
from ncp_fzn.search.lifting import Lifting
from ncp_fzn.search.memo import Memo
from ncp_fzn.search.relevance import Circuit
from ncp_fzn.search.result import FURTHER, HIGH, LOW, CallSite, Tracker

# What `resume` returns.
FINISHED: Final = 0  # `record` holds the result
CALLING: Final = 1  # run `callee` to its end, then `receive` it
PAUSED: Final = 2

SLICE: Final = 256  # steps between pauses
FIRST_CLAUSE_LIMIT: Final = 4000
MEMO_INPUT_LIMIT: Final = 256  # with more inputs, general results are kept as clauses only


class Search:
    engine: Engine
    analysis: Analysis
    brancher: Brancher
    circuit: Circuit
    lifting: Lifting
    restarts: Restarts
    tracker: Tracker
    memo: Memo
    # Set-up.
    locals: IntVector  # views
    goals: IntVector  # circuit nodes that are true in every solution
    lowest: int  # the first output's range
    highest: int
    chronological: bool  # flip decisions and keep no nogoods: for tiny levels, and --no-learn
    alternating: bool  # switch between annotations and activity at each restart
    single_use: bool  # it runs once, without inputs or a cube, so it needs no assumptions
    rises_with: IntVector  # per input view: whether the output can only grow as it does
    cube: IntVector  # atoms that confine the search to a piece; its results are not general
    children: list[Search | None]  # per site, made when first needed
    make_child: Callable[[int], Search]
    refine: Callable[[int, list[int]], None]  # adds to the engine what a child's solution proves
    observer: Callable[[list[int], list[int]], None] | None  # gets each point and its record
    # A run.
    point: IntVector  # the inputs, as a region
    window_low: int  # the run may stop once it shows its output to lie outside
    window_high: int
    record: IntVector
    witness: IntVector  # the locals of the best solution, if there is one
    exhausted: bool  # the search space is used up
    callee: Search
    # Statistics.
    runs: int
    memo_hits: int
    decisions: int
    failures: int
    nogoods: int
    restart_count: int
    peak_depth: int

    _input_views: int
    _input_bounds: IntVector
    _regions: int
    _base: int  # the decision level of the assumptions
    _floor: int  # no backjump goes below this level, which holds a flipped decision
    _consistent: bool
    _explaining: bool
    _successes: IntVector  # the region in which the solutions found stay what they are
    _failures: IntVector  # the region in which no other solution appears
    _evaluated: IntVector  # (site, decision level) pairs
    _waiting_site: int
    _refinable_site: int
    _refinement: list[int]
    _clause_limit: int
    _counted_work: int
    _atoms: IntVector

    def __init__(
        self, circuit: Circuit, engine: Engine, tracker: Tracker, inputs: list[int], outputs: int
    ) -> None:
        """`inputs` is the region of all inputs. Their variables are the engine's first."""
        self.engine = engine
        self.analysis = Analysis(engine)
        self.brancher = Brancher(engine, 0)
        self.circuit = circuit
        self.lifting = Lifting(circuit)
        self.restarts = Restarts(NEVER, 1, 1)
        self.tracker = tracker
        self._input_bounds = IntVector(inputs)
        self._input_views = len(inputs)
        self._regions = FURTHER + outputs - 1
        self.memo = Memo(self._regions, len(inputs) // 2)
        self.locals = IntVector()
        self.goals = IntVector()
        self.lowest = self.highest = 0
        self.chronological = self.alternating = self.single_use = False
        self.rises_with = IntVector([0] * len(inputs))
        self.cube = IntVector()
        self.children = [None] * len(circuit.sites)
        self.observer = None
        self.point = IntVector(inputs)
        self.record = IntVector()
        self.record.pad(self._regions + 2 * self._input_views, NO_BOUND)
        self.witness = IntVector()
        self.runs = self.memo_hits = self.decisions = self.failures = 0
        self.nogoods = self.restart_count = self.peak_depth = 0
        self._successes = IntVector()
        self._failures = IntVector()
        self._evaluated = IntVector()
        self._clause_limit = FIRST_CLAUSE_LIMIT
        self._counted_work = 0
        self._consistent = True
        self._atoms = IntVector()

    # What a kind of search supplies.

    def _start(self) -> None:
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
        """Fill in the record."""
        raise NotImplementedError

    def _choose(self) -> bool:
        return self.brancher.choose()

    # A run.

    def set_input(self, position: int, value: int) -> None:
        # Rounding may put a float a hair outside the range that was computed for it.
        value = max(value, self._input_bounds.data[2 * position])
        value = min(value, -self._input_bounds.data[2 * position + 1])
        self.point.data[2 * position] = value
        self.point.data[2 * position + 1] = -value

    def begin(self, low: int, high: int) -> None:
        self.runs += 1
        self.window_low = low
        self.window_high = high
        self.witness.size = 0
        self._successes.fill(self._input_views, NO_BOUND)
        self._failures.fill(self._input_views, NO_BOUND)
        self._explaining = self.tracker.learning and self._input_views > 0
        self._refinable_site = -1
        self._base = 0 if self.single_use else 1
        self._start()
        self._assume()

    def _assume(self) -> None:
        """Start from the top, keeping what was learned."""
        engine = self.engine
        self._backtrack(0)
        self._floor = self._base
        self._consistent = True
        self.exhausted = not engine.settle()
        if self.exhausted:
            return
        if self._base:
            engine.open_level()
        for slot in range(self._input_views):
            if not engine.tighten(2 + slot, self.point.data[slot], DECIDED):
                bound = 1 - engine.lb[(2 + slot) ^ 1]
                self._failures.data[slot] = max(self._failures.data[slot], bound)
                self.exhausted = True
                return
        for at in range(0, self.cube.size, 2):
            if not engine.tighten(self.cube.data[at], self.cube.data[at + 1], DECIDED):
                self.exhausted = True
                return
        self._consistent = self._impose()

    def resume(self) -> int:
        engine = self.engine
        for _ in range(SLICE):
            if self.exhausted:
                if not self._continue_after_exhaustion():
                    return self._finish()
            elif not (self._consistent and engine.propagate()):
                self._resolve_conflict()
            elif self._refinable_site >= 0:
                self._refine()
            else:
                site = self.circuit.next_call(False) if len(self.children) else -1
                if site >= 0:
                    if not self._recall(site):
                        return self._leave(CALLING)
                elif self.restarts.remaining <= 0 and self._floor == self._base:
                    self._restart()
                elif self._choose():
                    self._decide(self.brancher.view, self.brancher.value)
                elif not self._accept():
                    return self._finish()
        return self._leave(PAUSED)

    def _leave(self, status: int) -> int:
        self.tracker.work += self.engine.work - self._counted_work + 8
        self._counted_work = self.engine.work
        return status

    def _decide(self, view: int, value: int) -> None:
        engine = self.engine
        if engine.clauses.learned_count > self._clause_limit:
            engine.clauses.reduce_db(engine, False)
            self._clause_limit = max(self._clause_limit, engine.clauses.learned_count) + 500
        self.decisions += 1
        engine.open_level()
        self.peak_depth = max(self.peak_depth, engine.decision_level - self._base)
        engine.tighten(view, value, DECIDED)

    def _backtrack(self, level: int) -> None:
        self.engine.backtrack(level)
        self.brancher.rewind(level)
        evaluated = self._evaluated
        while evaluated.size and evaluated.data[evaluated.size - 1] > level:
            evaluated.size -= 2
            site: CallSite = self.circuit.sites[evaluated.data[evaluated.size]]
            site.evaluated = False

    def _restart(self) -> None:
        self.restart_count += 1
        self.restarts.advance()
        if self.alternating:
            self.brancher.by_activity = not self.brancher.by_activity
        self._backtrack(self._base)

    def _resolve_conflict(self) -> None:
        analysis = self.analysis
        self.failures += 1
        level = analysis.gather_conflict()
        if level > self._floor and not self.chronological:
            self._backtrack(max(analysis.analyze(level), self._floor))
            self._consistent = self.engine.learn(analysis.nogood, analysis.lbd)
            self.nogoods += 1
            self.restarts.remaining -= 1
        else:
            if self._explaining:
                analysis.analyze_final(analysis.conflict, self._failures, 0, self._input_views)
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
        """Begin to justify the current solution."""
        if len(self.children):
            self.circuit.next_call(True)
        for index in range(self.goals.size):
            self.lifting.demand(self.goals.data[index], 0, 1)

    def _set_region(self, side: int, successes: bool, failures: bool) -> None:
        """The region of the record's lower or upper bound, from the evidence that it rests on."""
        start = self._regions + side * self._input_views
        for slot in range(self._input_views):
            bound = NO_BOUND
            if not self._explaining and not self.rises_with.data[slot ^ side ^ 1]:
                bound = self.point.data[slot]
            if successes:
                bound = max(bound, self._successes.data[slot])
            if failures:
                bound = max(bound, self._failures.data[slot])
            if bound <= self._input_bounds.data[slot]:
                bound = NO_BOUND
            self.record.data[start + slot] = bound

    def _finish(self) -> int:
        self._conclude()
        if self.tracker.learning and self.cube.size == 0:
            general = self._is_general()
            self.tracker.generalised_results += general
            if not general or self._input_views <= 2 * MEMO_INPUT_LIMIT:
                self.memo.add(self.point, self.record)
        if self.observer is not None and self.cube.size == 0:
            self.observer(self.point.to_list(), self.record.to_list())
        return self._leave(FINISHED)

    def _is_general(self) -> bool:
        lower = self._regions
        for slot in range(self._input_views):
            bound = max(
                self.record.data[lower + slot],
                self.record.data[lower + self._input_views + slot],
                self._input_bounds.data[slot],
            )
            if bound < self.point.data[slot]:
                return True
        return False

    # Calls.

    def _recall(self, index: int) -> bool:
        """Answer a site from its level's memo. If that fails, begin a run of `callee`."""
        site: CallSite = self.circuit.sites[index]
        known = self.children[index]
        if known is None:
            known = self.children[index] = self.make_child(index)
        child: Search = known
        lb = self.engine.lb
        for position in range(site.arguments.size):
            child.set_input(position, lb[site.arguments.data[position]])
        widest_low = site.floor + 1 if site.floor > child.lowest else child.lowest
        widest_high = site.ceiling - 1 if site.ceiling < child.highest else child.highest
        low = max(lb[site.outputs.data[0]], widest_low)
        high = min(-lb[site.outputs.data[0] ^ 1], widest_high)
        found = child.memo.find(child.point, low, high)
        if found >= 0:
            child.memo_hits += 1
            site.record.assign(child.memo.arena, found, child.record.size)
            self._apply(index, False)
            return True
        if child.memo.near_miss:  # asked twice, so likely again: settle it for every window
            low = widest_low
            high = widest_high
        child.begin(low, high)
        self.callee = child
        self._waiting_site = index
        return False

    def receive(self, child: Search) -> None:
        site: CallSite = self.circuit.sites[self._waiting_site]
        site.record.assign(child.record, 0, child.record.size)
        self._apply(self._waiting_site, self.tracker.learning and child._is_general())
        cost = site.refinement_cost
        # A Boolean result is worth a copy of its witness only if it came as a surprise.
        telling: bool = not self._consistent or child.highest - 1 > child.lowest
        affordable: bool = self.tracker.refinement_work + cost <= self.tracker.work
        if cost and child.witness.size and telling and affordable:
            self.tracker.refinement_work += cost
            self._refinable_site = self._waiting_site
            self._refinement = child.witness.to_list()

    def _refine(self) -> None:
        self._backtrack(0)
        if self.engine.settle():
            self.refine(self._refinable_site, self._refinement)
        self._refinable_site = -1
        self._assume()

    def _apply(self, index: int, keep: bool) -> None:
        """Propagate a site's record, and perhaps `keep` it as clauses."""
        site: CallSite = self.circuit.sites[index]
        site.evaluated = True
        self._evaluated.push_pair(index, self.engine.decision_level)
        record = site.record.data
        low = min(max(record[LOW], site.floor), site.ceiling)
        high = min(max(record[HIGH], site.floor), site.ceiling)
        output = site.outputs.data[0]
        self._consistent = self._conclude_from(site, output, low, 1, keep) and self._conclude_from(
            site, output ^ 1, -high, 2, keep
        )
        for position in range(1, site.outputs.size):
            if self._consistent and record[LOW] == record[HIGH]:
                output = site.outputs.data[position]
                value = record[FURTHER + position - 1]
                self._consistent = self._conclude_from(
                    site, output, value, 3, False
                ) and self._conclude_from(site, output ^ 1, -value, 3, False)

    def _conclude_from(
        self, site: CallSite, view: int, value: int, regions: int, keep: bool
    ) -> bool:
        """Infer an atom from the site's lower (bit 1) and upper (bit 2) region."""
        engine = self.engine
        if engine.lb[view] >= value:
            return True
        views = 2 * site.arguments.size
        lower = FURTHER + site.outputs.size - 1
        record = site.record.data
        # A number for one value of an input rarely prunes, and the memo finds it faster.
        clauses_skip_values: bool = not self.chronological or site.ceiling - 1 == site.floor
        previous = NO_BOUND
        for slot in range(views):
            bound = record[lower + slot] if regions & 1 else NO_BOUND
            if regions & 2:
                bound = max(bound, record[lower + views + slot])
            if bound != NO_BOUND:
                argument = site.arguments.data[slot >> 1] ^ (slot & 1)
                engine.because(argument, min(bound, engine.lb[argument]))
                if slot & 1 and previous == -bound and not clauses_skip_values:
                    keep = False
            previous = bound
        if not keep or engine.decision_level == 0:
            return engine.infer(view, value)
        clause = self._atoms
        clause.size = 0
        clause.push_pair(view, value)
        for at in range(engine.reason_start, engine.reasons.size, 2):
            clause.push_pair(engine.reasons.data[at] ^ 1, 1 - engine.reasons.data[at + 1])
        engine.reasons.size = engine.reason_start
        self.nogoods += 1
        engine.clauses.clock += 1
        return engine.learn(clause, 3)

    # Memory.

    def words(self) -> int:
        """The memory that `forget` could free."""
        return self.memo.words() + 2 * self.engine.clauses.learned_words

    def forget(self) -> None:
        self.memo.clear()
        if self.engine.clauses.learned_count and self._consistent:
            self.engine.clauses.reduce_db(self.engine, True)
