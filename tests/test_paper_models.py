"""The paper's five models give the answers in models/expected.tsv, with little search."""

import csv
import json
from functools import cache

import pytest

from support import MODELS, run_ncp

with open(MODELS / "expected.tsv") as table:
    ROWS = {
        row["data"].removeprefix("data/").removesuffix(".dzn"): row
        for row in csv.DictReader(table, delimiter="\t")
    }
LARGE = {"nim_377", "nim_500", "production_100_104", "sudoku_clues_9x9_30", "sudoku_clues_9x9_36"}
SMALL = ("nim_13", "production_3_104", "pricing_4", "scheduling_5", "sudoku_clues_4x4")


def case(name, *values):
    return pytest.param(name, *values, id=name, marks=[pytest.mark.slow] if name in LARGE else [])


@cache
def solve(name, *flags):
    return run_ncp(MODELS / ROWS[name]["model"], *flags, data=MODELS / ROWS[name]["data"])


def assert_expected_answer(name, result):
    expected = json.loads(ROWS[name]["answer"])
    assert result.solution[ROWS[name]["output"]] == pytest.approx(expected, rel=1e-9)
    assert "warning" not in result.stderr
    if "_objective" in result.solution:
        assert result.status == "OPTIMAL_SOLUTION"


@pytest.mark.parametrize("name", [case(name) for name in ROWS])
def test_answer_is_the_expected_one(name):
    assert_expected_answer(name, solve(name))


@pytest.mark.parametrize("flags", ["--unroll-limit 0", "--memory-limit 1", "-f"])
@pytest.mark.parametrize("name", SMALL)
def test_flags_do_not_change_the_answer(name, flags):
    assert_expected_answer(name, solve(name, "--fzn-flags", flags))


@pytest.mark.parametrize("name", ["nim_13", "pricing_4"])
def test_answer_is_the_same_without_learning(name):
    assert_expected_answer(name, solve(name, "--fzn-flags", "--no-learn"))


@pytest.mark.parametrize(
    ("name", "paper_failures"),
    [case("nim_200", 45_227), case("nim_500", 414_152)],
)
def test_nim_fails_no_more_often_than_in_the_paper(name, paper_failures):
    assert solve(name).statistics["failures"] <= paper_failures


def test_search_in_production_grows_linearly_with_the_stages():
    ten, hundred = (solve(f"production_{n}_110").statistics["nodes"] for n in (10, 100))
    assert hundred <= 15 * ten
