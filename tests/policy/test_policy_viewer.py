"""The page of `--policy-html`, played in a real browser with no network."""

import pytest
from browser import open_browser
from policy_runs import write_gallery_policy, write_policy

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def browser():
    with open_browser() as opened:
        yield opened


@pytest.fixture
def page(browser, tmp_path):
    yield tmp_path / "policy.html"
    assert browser.errors() == []


def test_the_strategy_wins_nim_against_the_user(browser, page):
    write_gallery_policy(page.parent, "nim", 30, "--policy-html", page)
    browser.open(page)
    assert browser.texts("#solution > *") == ["first_wins", "true"]
    while browser.texts(".open"):
        browser.click(".open .option", -1)
    moves = browser.texts('.decision b, [aria-pressed="true"] b')
    assert sum(map(int, moves)) == 30
    assert len(moves) % 2 == 1
    assert browser.texts(".end h3") == ["End of play"]


def test_moves_can_be_changed_taken_back_and_left_to_chance(browser, page):
    write_gallery_policy(page.parent, "production", "3_104", "--policy-html", page)
    browser.open(page)
    assert browser.texts(".option .number") == ["1", "1", "1", "0.97222", "0.80556", "0"]
    assert browser.texts(".chance") == ["16.7%"] * 6
    browser.click(".option", 0)
    assert browser.texts(".decision") == ["produce = 104", "produce = 102"]
    browser.click(".option", 1)
    assert browser.texts(".decision") == ["produce = 104", "produce = 103"]
    browser.click("#random")
    assert len(browser.texts(".decision")) == 3
    browser.click("#back")
    assert len(browser.texts(".decision")) == 2
    browser.click("#restart")
    assert browser.texts('.decision, [aria-pressed="true"]') == ["produce = 104"]


def test_names_stay_text_and_long_ints_exact(browser, page):
    name = "</script><b id=x>&amp; <!-- /*POLICY*/ 'é' 12345678901234567890"
    write_policy(
        page.parent,
        f"""enum Label = {{'<i id=x>', Plain}};
        var int: y :: add_to_output = ncp_max(let {{ var Label: z = ncp_local("{name}", Label)
        }} in ncp_term(9007199254740994 - z));""",
        *("--policy-html", page),
    )
    browser.open(page)
    assert browser.texts(".decision") == [f"{name} = <i id=x>"]
    assert browser.texts("#x") == []
    assert browser.texts("dd") == ["9007199254740993"]


def test_several_aggregators_long_lists_and_cuts(browser, page):
    write_policy(
        page.parent,
        """var int: y :: add_to_output =
          ncp_min(let { var int: a = ncp_local("a", 1..3) } in ncp_term(a)) +
          ncp_count(let { var int: z = ncp_local("z", 1..20000) } in z != 3);""",
        *("--policy-html", page),
    )
    browser.open(page)
    assert browser.texts("#cut-off") == ["This policy is cut off because it is too large."]
    labels = browser.texts(".fork .option")
    browser.click(".fork .option", next(at for at, text in enumerate(labels) if "count" in text))
    assert "only the first 15,000 branches" in browser.texts(".open .warning")[0]
    assert len(browser.texts(".open .option")) == 24
    browser.click(".open .more")
    assert len(browser.texts(".open .option")) == 120
    browser.type(".open .filter", "z=14999")
    assert browser.texts(".open .option") == ["z = 14999"]


def test_the_solution_is_spelled_as_in_the_model(browser, page):
    model = """enum Colour = {Red, Green}; var Colour: colour; var set of 1..4: chosen;
        array[1..2] of var opt 1..1: maybe; constraint colour = Green /\\ chosen = {1, 2, 4};
        constraint absent(maybe[1]) /\\ occurs(maybe[2]);"""
    write_policy(page.parent, model, "--policy-html", page)
    browser.open(page)
    assert browser.texts("#solution > dd") == ["Green", "{1..2, 4}", "[<>, 1]"]
