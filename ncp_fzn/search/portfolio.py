"""Several methods on one level or on the root. This is the only code that shares out time.

Time is measured in work (`Shared.work`), and is shared by stride scheduling (Waldspurger and Weihl
1995): the member with the least work for its share takes the next slice.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Final, final

from ncp_fzn.ir.level import Level
from ncp_fzn.search.driver import Driver, abandon
from ncp_fzn.search.level_solver import FINISHED, GAVE_UP, PAUSED, Counters, LevelSolver, Shared
from ncp_fzn.tuning import OVERRUN, STEPS_PER_PAUSE

# A member's state in a run.
_WAITING: Final = 0
_RUNNING: Final = 1
_DONE: Final = 2
_OUT: Final = 3


@final
class Subsolver:
    """A member of a portfolio, and its account.

    It joins once the others have spent `set_up()` in all runs together, or have all given up. Only
    then is it built, which gives None if the method turns out not to suit the level.
    """

    name: str
    solver: LevelSolver | None
    total: int  # its work in all runs
    wins: int
    stack: list[
        LevelSolver
    ]  # while it runs: itself or a stand-in, and the levels that it waits for
    state: int
    spent: int  # in this run
    share: float
    due: float  # its work in this run, each part divided by the share that it had then
    version: int  # of the bounds, when it last saw them
    build: Callable[[], LevelSolver | None] | None  # None once it has been called
    set_up: Callable[[], int]
    splits: bool  # it is a search that workers may divide

    def __init__(
        self,
        name: str,
        build: Callable[[], LevelSolver | None],
        set_up: Callable[[], int],
        splits: bool,
    ) -> None:
        self.name, self.build, self.set_up, self.splits = name, build, set_up, splits
        self.solver = None
        self.stack = []
        self.total = self.wins = self.spent = self.version = 0
        self.state = _WAITING
        self.share, self.due = 1.0, 0.0


@final
class Portfolio(LevelSolver):
    """Its members share its inputs, its memo and its bounds. A run ends when one of them finishes.

    The last winner *leads*: it goes first and alone. The others join it in a run that takes
    unusually long, and in a *rematch*, which comes ever more rarely and finds the fastest.
    """

    members: list[Subsolver]
    leader: Subsolver
    _driver: Driver
    _total: int
    _wasted: int  # of that, the work of members in runs that they lost
    _spent: int
    _lead: int  # the work that the leader may do alone in this run
    _usual: int  # about the leader's, in the last runs that had several members
    _is_rematch: bool
    _next_rematch: int
    _last_built: int  # the run in which a member was
    _finisher: LevelSolver | None  # the first in this run
    _highs_proofs: int

    def __init__(
        self, level: Level | None, shared: Shared, driver: Driver, members: list[Subsolver]
    ) -> None:
        LevelSolver.__init__(self, level, shared)
        self.members, self.leader = members, members[0]
        self._driver = driver
        self._total = self._spent = self._lead = self._usual = self._highs_proofs = 0
        self._next_rematch = self._last_built = self._wasted = 0
        self._is_rematch = False
        self._finisher = None

    def start(self) -> None:
        self.abandon()
        self._spent, self._finisher = 0, None
        # A rematch must be cheap beside all the work so far, and so must the earlier ones.
        is_cheap: bool = 0 < OVERRUN * (self._usual + self._wasted) <= self._total
        self._is_rematch = self.runs >= self._next_rematch and is_cheap
        self._lead = -1 if self._is_rematch else OVERRUN * self._usual
        if self._is_rematch:
            self._next_rematch = self.runs + 1 + (self.runs - self._last_built) // 2
        self._join(self.leader, 0.0)

    def resume(self) -> int:
        member: Subsolver | None = self.leader
        if self.leader.state != _RUNNING or self._spent > self._lead:
            member = self._next()
        assert member is not None
        if member.state == _RUNNING:
            self._advance(member)
        if member.state == _DONE and (not self._is_rematch or self._next() is member):
            return self._end(member, self._finisher)
        if self._finisher is None and self.bounds.version and self.is_settled():
            self._highs_proofs += self.bounds.rests_on_highs and not self.bounds.is_closed
            return self._end(member, None)
        return PAUSED

    def _join(self, member: Subsolver, due: float) -> None:
        if member.build is not None:
            build, member.build = member.build, None
            member.solver = build()
            if member.solver is not None:
                member.solver.join(self)
            self._last_built, self._next_rematch = self.runs, self.runs + 1
        solver: LevelSolver | None = member.solver
        member.state = _OUT if solver is None else _RUNNING
        member.spent = member.version = 0
        member.due = due
        if solver is not None:
            before = self.shared.work
            solver.begin(self.window_low, self.window_high, None)
            member.stack.append(solver)
            self._account(member, self.shared.work - before)

    def _account(self, member: Subsolver, work: int) -> None:
        member.spent += work
        member.total += work
        member.due += work / member.share if member.share > 0 else 0.0
        self._spent += work
        self._total += work

    def _next(self) -> Subsolver | None:
        """Whose turn it is. A member that has finished a rematch wins when its turn comes."""
        member: Subsolver
        chosen: Subsolver | None = self._least_due()
        due: float = 0.0 if chosen is None or self._is_rematch else chosen.due
        for member in self.members:
            others: int = self._total - member.total
            if member.state == _WAITING and self._finisher is None and others >= member.set_up():
                self._join(member, due)
            if member.state == _RUNNING:
                member.share = member.stack[0].share(self._spent - member.spent, others)
                member.share = min(member.share, 1.0) if self._is_rematch else member.share
                member.due = member.due if member.share > 0 else max(member.due, due)
        chosen = self._least_due()
        for member in self.members:  # nobody has a share, or all have given up
            if chosen is None and member.state == _WAITING:
                self._join(member, 0.0)
            if chosen is None and member.state == _RUNNING:
                chosen = member
        return chosen

    def _least_due(self) -> Subsolver | None:
        chosen: Subsolver | None = None
        member: Subsolver
        for member in self.members:
            is_active: bool = member.state == _DONE or (
                member.state == _RUNNING and member.share > 0
            )
            if is_active and (chosen is None or member.due < chosen.due):
                chosen = member
        return chosen

    def _advance(self, member: Subsolver) -> None:
        solver: LevelSolver = member.stack[0]
        before = self.shared.work
        if (
            member.version != self.bounds.version
            and self._finisher is None
            and solver.synchronise()
        ):
            abandon(member.stack, 1)
        status = self._driver.advance(member.stack, 0, STEPS_PER_PAUSE)
        self._account(member, self.shared.work - before)
        if status == PAUSED:
            solver.publish()
            member.version = self.bounds.version
        elif status == GAVE_UP:
            member.state = _OUT
        else:
            member.state = _DONE
            self._finisher = self._finisher or solver

    def _end(self, winner: Subsolver, solver: LevelSolver | None) -> int:
        """Without a solver that has finished, the bounds give the result."""
        winner.wins += 1
        self._wasted += self._spent - winner.spent
        if winner is not self.leader or self._usual == 0:
            self.leader, self._usual = winner, winner.spent
        elif winner.spent < self._spent or self._is_rematch:
            self._usual = max(winner.spent, self._usual // 2)
        self.abandon()
        if solver is None:
            return self.conclude_from_bounds()
        self.result.load(solver.result.cells, 0)
        self.result.general = solver.result.general
        self.result.witness.assign(solver.result.witness, 0, solver.result.witness.size)
        return FINISHED

    def abandon(self) -> None:
        member: Subsolver
        for member in self.members:
            abandon(member.stack, 0)
            member.state = _WAITING

    def running(self) -> list[list[LevelSolver]]:
        member: Subsolver
        return [member.stack for member in self.members if member.stack]

    def splittable(self, at_once: bool) -> list[LevelSolver] | None:
        member: Subsolver
        for member in self.members:
            if member.splits and at_once and member.state == _WAITING:
                self._join(member, self.leader.due)
                self._lead = -1
            if member.splits and member.state == _RUNNING:
                return member.stack
        return None

    def search(self) -> LevelSolver | None:
        member: Subsolver
        for member in self.members:
            if member.splits and member.build is not None:
                self._join(member, 0.0)
                abandon(member.stack, 0)
                member.state = _WAITING
            if member.splits:
                return member.solver
        return None

    def share_of_others(self) -> float:
        total: float = 0.0
        member: Subsolver
        for member in self.members:
            total += member.share if member.state == _RUNNING and not member.splits else 0.0
        return total

    def publish(self) -> None:
        for stack in self.running():
            stack[0].publish()

    def statistics(self) -> Counters:
        return LevelSolver.statistics(self) | {"highsProofs": self._highs_proofs}
