"""How a portfolio shares out work and bounds, with members that only pretend to solve."""

import math

import pytest

from ncp_fzn.search.bounds import Bounds
from ncp_fzn.search.driver import Driver
from ncp_fzn.search.level_solver import FINISHED, GAVE_UP, PAUSED, LevelSolver, Shared
from ncp_fzn.search.portfolio import Portfolio, Subsolver
from ncp_fzn.tuning import OVERRUN

SLICE = 10


class Fake(LevelSolver):
    """Run number n takes `needs(n)` work, and ends with `status`."""

    def __init__(self, shared, needs, weight=1.0, status=FINISHED, on_slice=None):
        super().__init__(None, shared)
        self.needs = needs if callable(needs) else lambda _: needs
        self.weight, self.status, self.on_slice = weight, status, on_slice
        self.done = self.total = self.abandoned = 0
        self.seen = []

    def start(self):
        self.done = 0

    def resume(self):
        self.shared.charge(SLICE)
        self.done, self.total = self.done + SLICE, self.total + SLICE
        if self.on_slice:
            self.on_slice(self)
        return self.status if self.done >= self.needs(self.portfolio.runs) else PAUSED

    def share(self, spent, total):
        return self.weight

    def synchronise(self):
        self.seen.append(self.bounds.best())
        return False

    def abandon(self):
        self.abandoned += 1


def portfolio_of(*members):
    """Each member is given by Fake's arguments, and its `set_up`. Gives the fakes too."""
    shared, driver = Shared(False, None), Driver(1 << 30)
    set_ups = [member.pop("set_up", 0) for member in members]
    fakes = [Fake(shared, **member) for member in members]
    subsolvers = [
        Subsolver(str(place), lambda fake=fake: fake, lambda work=work: work, False)
        for place, (fake, work) in enumerate(zip(fakes, set_ups, strict=True))
    ]
    portfolio = Portfolio(None, shared, driver, subsolvers)
    for fake in fakes:
        fake.portfolio = portfolio

    def run(times=1):
        for _ in range(times):
            portfolio.begin(0, 0, None)
            driver.run(portfolio)
        return [member.wins for member in portfolio.members]

    return run, fakes


@pytest.mark.parametrize("weight", [0.1, 1.0, 4.0])
def test_work_is_shared_in_proportion(weight):
    run, (first, second) = portfolio_of({"needs": 10_000}, {"needs": math.inf, "weight": weight})
    assert run() == [1, 0]
    assert second.total == pytest.approx(weight * first.total, rel=0.02)
    assert second.abandoned == 1


def test_a_member_waits_for_its_set_up():
    run, (first, second) = portfolio_of({"needs": 900}, {"needs": SLICE, "set_up": 1000})
    assert (run(), second.runs) == ([1, 0], 0)
    run, (first, second) = portfolio_of({"needs": 9000}, {"needs": SLICE, "set_up": 1000})
    assert run() == [0, 1]
    assert first.total <= 1000 + 2 * SLICE


@pytest.mark.parametrize("second", [{"set_up": 1 << 62}, {"weight": 0.0}])
def test_a_member_stands_in_when_the_others_give_up(second):
    run, _ = portfolio_of({"needs": 50, "status": GAVE_UP}, {"needs": 500, **second})
    assert run(3) == [0, 3]


def test_many_short_runs_go_to_the_faster_member_at_little_cost():
    run, (slow, fast) = portfolio_of({"needs": 300}, {"needs": 100, "set_up": 1000})
    assert run(1000)[1] > 980
    assert slow.total < 0.05 * fast.total


def test_a_rematch_finds_a_member_that_has_become_faster():
    run, _ = portfolio_of({"needs": 100}, {"needs": lambda run: 300 if run < 50 else 20})
    assert run(1000)[1] > 900


def test_the_others_join_a_leader_that_overruns():
    run, (leader, _) = portfolio_of(
        {"needs": lambda run: math.inf if run == 100 else 100}, {"needs": 300}
    )
    assert run(100) == [99, 1]
    assert leader.done <= OVERRUN * 100 + 300 + 2 * SLICE


def test_a_solution_of_one_member_and_a_limit_of_another_end_the_run():
    def find(fake):
        fake.bounds.offer([min(fake.done // SLICE, 7)], [])

    def prove(fake):
        fake.bounds.prove_limit(max(100 - fake.done, 7))

    run, (finder, prover) = portfolio_of(
        {"needs": math.inf, "on_slice": find}, {"needs": math.inf, "on_slice": prove}
    )
    run()
    assert (finder.bounds.is_closed, finder.bounds.best(), prover.done) == (True, 7, 100)
    assert prover.seen[-1] == 7


@pytest.mark.parametrize("direction", [1, -1])
def test_bounds_only_move_inwards(direction):
    bounds = Bounds(direction)
    assert (bounds.best(), bounds.limit()) == (None, direction * math.inf)
    bounds.prove_limit(direction * 10, True)
    assert bounds.offer([direction * 4, 0], [1])
    version = bounds.version
    bounds.prove_limit(direction * 11)
    assert not bounds.offer([direction * 4, 0], [2])
    assert (bounds.version, bounds.rests_on_highs, bounds.incumbent) == (version, True, [1])
    assert bounds.offer([direction * 4, direction], [3])
    bounds.prove_limit(direction * 2)
    assert (bounds.low, bounds.high, bounds.rests_on_highs) == (direction * 4, direction * 4, False)
