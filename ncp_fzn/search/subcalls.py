"""How a search gets the results of the levels inside it, and what its engine learns from them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final, final

from ncp_fzn.engine.propagation import Engine
from ncp_fzn.ir.level import Call
from ncp_fzn.limits import NO_BOUND
from ncp_fzn.native.vector import IntVector
from ncp_fzn.search.circuit import CallSite, Circuit
from ncp_fzn.search.level_solver import LevelSolver, Shared
from ncp_fzn.search.relevance import Relevance
from ncp_fzn.search.result import HIGH, LOW, Result
from ncp_fzn.tuning import RESULT_CLAUSE_LBD

# What `answer` returns.
CONSISTENT: Final = 0
CONFLICTING: Final = 1
WAITING: Final = 2  # `callee` has begun a run, whose result goes to `receive`

_BOTH: Final = 2  # in place of a side: the two regions together


@final
class Subcalls:
    """The calls of one search."""

    callee: LevelSolver
    waiting_site: int
    nogoods: int
    _engine: Engine
    _sites: list[CallSite]
    _relevance: Relevance
    _shared: Shared
    _solver_for: Callable[[Call], LevelSolver]
    _solvers: list[LevelSolver | None]  # per site, made when first needed
    _chronological: bool
    _clause: IntVector

    def __init__(
        self,
        engine: Engine,
        circuit: Circuit,
        relevance: Relevance,
        shared: Shared,
        solver_for: Callable[[Call], LevelSolver],
        chronological: bool,
    ) -> None:
        self.waiting_site = -1
        self.nogoods = 0
        self._engine = engine
        self._sites = circuit.sites
        self._relevance = relevance
        self._shared = shared
        self._solver_for = solver_for
        self._solvers = [None] * len(circuit.sites)
        self._chronological = chronological
        self._clause = IntVector()

    def answer(self, index: int) -> int:
        """Answer a site from its level's memo, or else begin a run."""
        site: CallSite = self._sites[index]
        solver: LevelSolver | None = self._solvers[index]
        if solver is None:
            solver = self._solvers[index] = self._solver_for(site.call)
        lb = self._engine.lb
        for position in range(site.arguments.size):
            solver.set_input(position, lb[site.arguments.data[position]])
        # Values beyond a clamp need not be told apart, nor those that the engine has ruled out.
        widest_low = site.floor + 1 if site.floor > solver.lowest else solver.lowest
        widest_high = site.ceiling - 1 if site.ceiling < solver.highest else solver.highest
        low = max(lb[site.outputs.data[0]], widest_low)
        high = min(-lb[site.outputs.data[0] ^ 1], widest_high)
        if solver.memo.find(solver.point, low, high, site.result):
            solver.memo_hits += 1
            return CONSISTENT if self._apply(site, False) else CONFLICTING
        if solver.memo.near_miss:  # asked twice, so likely again: settle it for every window
            low = widest_low
            high = widest_high
        solver.begin(low, high, None)
        self.callee = solver
        self.waiting_site = index
        return WAITING

    def receive(self, result: Result) -> bool:
        """False on a conflict."""
        site: CallSite = self._sites[self.waiting_site]
        site.result.load(result.cells, 0)
        return self._apply(site, result.general)

    def _apply(self, site: CallSite, keep: bool) -> bool:
        """Propagate a site's result, and perhaps `keep` it as clauses."""
        self._relevance.mark_evaluated(site.gate)
        result = site.result
        low = min(max(result.bound(LOW), site.floor), site.ceiling)
        high = min(max(result.bound(HIGH), site.floor), site.ceiling)
        output = site.outputs.data[0]
        if not self._infer(site, output, low, LOW, keep):
            return False
        if not self._infer(site, output ^ 1, -high, HIGH, keep):
            return False
        for position in range(1, site.outputs.size if result.is_exact() else 0):
            output = site.outputs.data[position]
            value = result.further_output(position)
            if not self._infer(site, output, value, _BOTH, False):
                return False
            if not self._infer(site, output ^ 1, -value, _BOTH, False):
                return False
        return True

    def _infer(self, site: CallSite, view: int, value: int, side: int, keep: bool) -> bool:
        """Make an atom true, because the inputs lie in the result's region on that side."""
        engine = self._engine
        if engine.lb[view] >= value:
            return True
        result = site.result
        # A clause that gives a number for one value of an input rarely prunes. A tiny level
        # gets that number faster from the memo.
        keep_for_a_value: bool = not self._chronological or site.ceiling - 1 == site.floor
        previous = NO_BOUND
        for slot in range(result.slots):
            bound = result.joint_region(slot) if side == _BOTH else result.region(side, slot)
            if bound != NO_BOUND:
                argument = site.arguments.data[slot >> 1] ^ (slot & 1)
                engine.because(argument, min(bound, engine.lb[argument]))
                if slot & 1 and previous == -bound and not keep_for_a_value:
                    keep = False
            previous = bound
        if not keep or engine.decision_level == 0:
            return engine.infer(view, value)
        clause = self._clause
        clause.size = 0
        clause.push_pair(view, value)
        for at in range(engine.reason_start, engine.reasons.size, 2):
            clause.push_pair(engine.reasons.data[at] ^ 1, 1 - engine.reasons.data[at + 1])
        engine.reasons.size = engine.reason_start
        self.nogoods += 1
        engine.clauses.clock += 1
        return engine.learn(clause, RESULT_CLAUSE_LBD)
