"""Over a domain of a million values, a search does not advance one value at a time."""

import pytest

from support import run_ncp

HEADER = 'include "ncp.mzn";\n'
X = "var 0..1000000: x :: add_to_output;"
FOLLOWER = """var int: y = ncp_min(let {
  var int: v = ncp_local(0..2000000); constraint v >= 2 * x - 7 } in ncp_term(v));"""
UPWARDS = "int_search([x], input_order, indomain_min)"

ROOTS = {
    "follower": (f"{FOLLOWER} solve minimize 2 * x - 4 * y;", 1_000_000),
    "annotated follower": (f"{FOLLOWER} solve :: {UPWARDS} minimize 2 * x - 4 * y;", 1_000_000),
    "annotated parabola": (f"solve :: {UPWARDS} maximize x * (1400000 - x);", 700_000),
    "float": ("solve maximize 3.3 * sqrt(x);", 1_000_000),
}


@pytest.mark.parametrize("name", ROOTS)
def test_the_root_takes_few_solutions_and_nodes(name):
    text, best = ROOTS[name]
    result = run_ncp(HEADER + X + text, "-i")
    assert (result.status, result.solution["x"]) == ("OPTIMAL_SOLUTION", best)
    assert len(result.solutions) < 1000
    assert result.statistics["nodes"] < 10_000


def test_inner_levels_take_few_nodes():
    local = "var int: x = ncp_local(0..1000000)"
    result = run_ncp(f"""{HEADER}
        var int: led :: add_to_output = ncp_max(let {{ {local}; {FOLLOWER} }} in
          ncp_term(4 * y - 2 * x));
        var int: annotated :: add_to_output = ncp_max(let {{ {local} }} in
          x mod 3 = 2 /\\ ncp_term(x) /\\ ncp_search({UPWARDS}));""")
    assert result.solution == {"led": 4 * 1_999_993 - 2_000_000, "annotated": 999_998}
    assert result.statistics["nodes"] < 10_000


@pytest.mark.parametrize(("top", "step"), [(200, 1), (100_000_000, 1_000_000)])
def test_an_annotation_keeps_its_solutions_unless_the_steps_are_tiny(top, step):
    model = f"var 0..{top}: x; constraint x mod {step} = 0; solve :: {UPWARDS} maximize x;"
    found = [solution["x"] for solution in run_ncp(model, "-i").solutions]
    assert found == list(range(0, top + 1, step))


def test_a_conflict_after_bounds_have_crept_is_analysed():
    """Its trail has a million entries for two variables, so a quadratic analysis would not end."""
    model = f"""{X} var 0..1000000: y; var bool: both :: add_to_output;
        constraint both -> x < y; constraint both -> y < x;
        solve :: bool_search([both], input_order, indomain_max) satisfy;"""
    result = run_ncp(model, "--fzn-flags", "--no-lp")
    assert (result.solution["both"], result.statistics["failures"]) == (False, 1)
