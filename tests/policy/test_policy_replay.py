"""Policies replayed from their JSON against the rules of each problem, with no solver code."""

import re
from collections import Counter
from fractions import Fraction
from functools import cache

import pytest
from policy_runs import write_gallery_policy

from support import MODELS


@pytest.mark.parametrize(
    ("matches", "first_wins"),
    [(30, True), (13, False), pytest.param(100, True, marks=pytest.mark.slow)],
)
def test_the_winner_of_nim_beats_every_opponent(matches, first_wins, tmp_path):
    result, policy = write_gallery_policy(tmp_path, "nim", matches)
    positions = policy["positions"]

    @cache
    def wins_to_move(index, left, limit):
        (branch,) = positions[index]["branches"]
        (take,) = branch["locals"]
        assert 1 <= take <= min(left, limit)
        return take == left or wins_against_all(*branch["next"], left - take, 2 * take)

    @cache
    def wins_against_all(index, left, limit):
        replies = {branch["locals"][0]: branch for branch in positions[index]["branches"]}
        assert list(replies) == list(range(1, min(left, limit) + 1))
        return left not in replies and all(
            wins_to_move(*branch["next"], left - take, 2 * take) for take, branch in replies.items()
        )

    assert policy["solution"] == result.solution == {"first_wins": first_wins}
    assert (wins_to_move if first_wins else wins_against_all)(*policy["next"], matches, matches - 1)
    assert (tmp_path / "policy.json").stat().st_size < 2e6


@pytest.mark.parametrize(
    ("stages", "capacity"), [(3, 104), (10, 103), pytest.param(100, 104, marks=pytest.mark.slow)]
)
def test_simulating_production_gives_the_reported_probability(stages, capacity, tmp_path):
    result, policy = write_gallery_policy(tmp_path, "production", f"{stages}_{capacity}")
    positions = policy["positions"]
    scenarios = Counter({(policy["next"][0], 0): 1})  # (position, stock): how many lead there
    for _ in range(stages):
        served = Counter()
        for (index, stock), count in scenarios.items():
            (choice,) = positions[index]["branches"]
            (produce,) = choice["locals"]
            assert 0 <= produce <= capacity
            outcomes = positions[choice["next"][0]]["branches"]
            for demand, outcome in zip(range(100, 106), outcomes, strict=True):
                assert outcome["locals"] == [demand]
                if stock + produce >= demand:
                    served[outcome.get("next", [None])[0], stock + produce - demand] += count
        scenarios = served
    probability = float(Fraction(scenarios.total(), 6**stages))
    assert probability == pytest.approx(result.solution["probability"], rel=1e-9)
    assert (tmp_path / "policy.json").stat().st_size < 5e6


def test_the_customers_choices_add_up_to_the_revenue(tmp_path):
    result, policy = write_gallery_policy(tmp_path, "pricing", 6)
    items = re.findall(r"(\w+) = ([^;]*);", (MODELS / "data" / "pricing_6.dzn").read_text())
    data = {name: list(map(int, re.findall(r"\d+", text))) for name, text in items}
    tolls, positions = policy["solution"]["toll"], policy["positions"]
    chosen = {
        branch["locals"][0] - 1: positions[branch["next"][0]]["branches"][0]["locals"][0] - 1
        for branch in positions[policy["next"][0]]["branches"]
    }
    revenue = 0
    for customer, (demand, budget) in enumerate(zip(data["demand"], data["budget"], strict=True)):
        prices = [data["cost"][customer * len(tolls) + j] + toll for j, toll in enumerate(tolls)]
        assert (customer in chosen) == (min(prices) * demand <= budget)
        if customer in chosen:
            assert prices[chosen[customer]] == min(prices)
            revenue += demand * tolls[chosen[customer]]
    assert tolls == result.solution["toll"]
    assert revenue == result.objective == policy["objective"] == 1284
