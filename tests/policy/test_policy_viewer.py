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


def test_the_table_its_plots_and_the_outcomes(browser, page):
    """The outcome is the sum of the demands, discounted by a half each day."""
    write_policy(
        page.parent,
        """constraint ncp_define(let {
          var int: t = ncp_local("t", 1..3); var int: stock = ncp_local("stock", 0..3);
        } in ncp_equation("cost", [t, stock], if t = 3 then 0.0 else
          ncp_min_float(let { var int: order = ncp_local("order", 0..3);
            constraint order >= 3 - stock
          } in ncp_term(ncp_average(let { var int: d = ncp_local("d", {0, 2}) }
            in ncp_term(d + 0.5 * ncp_call_float("cost", [t + 1, min(3, stock + order - d)])))))
        endif));
        var float: y :: add_to_output = ncp_call_float("cost", [1, 0]);""",
        *("--policy-html", page),
    )
    browser.open(page)
    assert browser.texts(".state")[0] == "cost(t = 1, stock = 0)"
    browser.click("#table-tab")
    assert browser.texts("#table th") == ["t", "stock", "order", "value"]
    assert browser.texts("#table td") == ["2", "1", "2", "1", "2", "3", "0", "1"]
    assert browser.texts("#table figcaption") == ["order", "value"]
    assert browser.texts("#table circle")[:2] == ["stock = 1: 2", "stock = 3: 0"]
    browser.click("#table label:nth-child(2) option", 0)
    assert len(browser.texts("#table tbody tr")) == 5
    browser.click("#outcomes-tab")
    bars = [text.rstrip("%").split(": ") for text in browser.texts("#outcomes rect")]
    assert [outcome for outcome, _ in bars] == ["0", "1", "2", "3"]
    assert [float(share) for _, share in bars] == pytest.approx([25] * 4, abs=1.5)
