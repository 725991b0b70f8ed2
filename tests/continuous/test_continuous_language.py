"""What the manual says of continuous variables, with answers worked out by hand."""

import json

import pytest

from ncp_fzn import Policy
from support import LATEST, run_ncp

HEAD = 'include "ncp.mzn"; include "globals.mzn";\n'


def solved(model, *flags, **options):
    return run_ncp(HEAD + model, *flags, **options)


@pytest.mark.parametrize(
    ("model", "best"),
    [
        ("var 0.0..9.0: x; constraint x > 3; solve minimize x;", 3.00001),
        ("var 0.0..infinity: x; constraint not (x >= 3); solve maximize x;", 2.99999),
        ("var 0.0..1e12: x; solve maximize x;", 1e12),
        ("var 0.0..1e30: x; solve maximize x;", 1e30),
        ("var float: x; solve minimize abs(x - 2) + abs(2 * x + 1);", 2.5),
        ("var float: x; var bool: b; constraint b -> x <= 4; constraint b \\/ x <= 7;"
         "solve maximize x + 2 * b;", 7),
        ("var 1..4: n; var 2.0..9.0: x; solve minimize x / n + 0.3 * n;", 2 / 3 + 0.9),
        ("var 0..400: n; var 1.0..9.0: x; constraint n >= 2; solve minimize x * sqrt(n);", 2**0.5),
        ("var int: n; var float: x; constraint 2 * x >= 7 /\\ n >= x; solve minimize n + x;", 7.5),
        ("var 0.0..1e9: x; var bool: b; constraint x <= 1e9 * b /\\ x >= 0.5;"
         "solve minimize x + 100 * b;", 100.5),
        ("array[1..5] of var 1..5: next; var 0.0..9.0: x; constraint circuit(next);"
         "constraint x >= 1.5 * next[1] - next[2]; solve minimize x + next[2];", 3),
        ("var 0.0..5.0: x; solve maximize x - 2 * ncp_count(ncp_local(1..4) <= x);", 0.99999),
        ("var 0.0..5.0: x; solve maximize x - ncp_max(let { var int: k = ncp_local(0..900);"
         "constraint k <= x } in ncp_term(2 * k));", 0.99999),
        ("var 0.0..5.0: x; solve minimize x + (ncp_min_float(let { var float: y = "
         "ncp_local_float(0, 1); constraint y >= 3 - x } in ncp_term(4 * y)) default 2.5);", 2.5),
        # With x below 1, only the first scenario has a solution, and the others drop out.
        ("var 0.0..9.0: x; solve minimize 2 * x + ncp_average(let { var int: s = ncp_local(1..3) }"
         "in ncp_term(ncp_min_float(let { var float: y = ncp_local_float(0, 1);"
         "constraint y + x >= s } in ncp_term(y))));", 1),
        # The average is undefined for n = 0, and is 2.5 times the rate for n = 4.
        ("var 0..4: n; var 0.0..1.0: rate; constraint ncp_average(let { var int: z = "
         "ncp_local(1..4); constraint z <= n } in ncp_term(rate * z)) >= 0.7;"
         "solve minimize rate;", 0.28),
        ("var 0..4: n; var 0.5..1.0: rate; solve minimize ncp_average(let { var int: z = "
         "ncp_local(1..4); constraint z <= n } in ncp_term(rate * z));", 0.5),
        # A pessimistic follower, who is indifferent and so picks y = x.
        ("var 1.0..5.0: x; solve minimize ncp_lex_max_float(2, let { var float: y = "
         "ncp_local_float(0, 9); constraint y <= x } in ncp_term([0.0, 3 * y]))[2] - x;", 2),
    ],
)  # fmt: skip
def test_optimum(model, best):
    result = solved(model)
    assert result.status == "OPTIMAL_SOLUTION"
    assert result.objective == pytest.approx(best, rel=1e-7)


@pytest.mark.parametrize(
    ("constraint", "goal", "best"),
    [("floor(x) = 4 /\\ round(x) = 5", "minimize", 4.5), ("ceil(x) <= 4", "maximize", 4)],
)
def test_rounding(constraint, goal, best):
    model = f"var 0.0..9.5: x; constraint {constraint}; solve {goal} x;"
    assert solved(model, compiler=LATEST).objective == pytest.approx(best)


def test_a_variable_picks_among_floats_without_bounds(compiler):
    model = """
    var 0..3: k;
    array[1..2] of var 0.0..infinity: y;
    constraint y[1] >= 4 /\\ y[2] >= 2.5;
    solve minimize y[k] + ncp_min_float(let {
      array[int] of var float: z = ncp_local_floats(1..2, 0, infinity);
      var int: j = ncp_local(0..2);
      constraint z[1] >= 4 /\\ z[2] >= k;
    } in ncp_term(z[j]));
    """
    assert solved(model, compiler=compiler).objective == pytest.approx(4.5)


def test_empty_and_single_ranges(compiler):
    model = """
    var bool: none :: add_to_output = ncp_exists(ncp_local_float(2, 1) >= 0);
    var float: one :: add_to_output = ncp_max_float(ncp_term(3 * ncp_local_float(2, 2)));
    var bool: all :: add_to_output = ncp_forall(let { var float: y = ncp_local_float(0, 1) }
      in ncp_term(y < 1.5));
    var bool: edge :: add_to_output = ncp_forall(let { var float: y = ncp_local_float(0, 1) }
      in ncp_term(y < 1));
    """
    found = solved(model, compiler=compiler).solution
    assert found == {"none": False, "one": 6.0, "all": True, "edge": False}


@pytest.mark.parametrize(
    ("model", "status"),
    [
        ("var float: x; var float: y; constraint x <= y; solve maximize x;", "UNBOUNDED"),
        ("var float: x; var float: y; constraint x + y <= 1 /\\ x + y >= 2; solve maximize x;",
         "UNSATISFIABLE"),
        ("var 0.0..1.0: x; var 0.0..1.0: y; constraint x + y = 1.5; solve satisfy;", "SATISFIED"),
    ],
)  # fmt: skip
def test_how_a_run_ends(model, status):
    assert solved(model, "-a").status == status


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ("var 1.0..2.0: x; var 1.0..2.0: y; solve minimize x * y - x;",
         ["the root level has x * y", "Make one factor an int"]),
        ('var 1.0..2.0: x; solve minimize '
         'ncp_min_float(ncp_term(x * ncp_local_float("y", -1, 2)));',
         ["level 1 (the ncp_min over y) has", "product of two continuous"]),
        ("var 1.0..2.0: x; solve minimize exp(x) - 4 * x;", ["has exp(x)", "piecewise linear"]),
        ('var float: v :: add_to_output = ncp_sum_float(ncp_term(ncp_local_float("y", 0, 1)));',
         ["ncp_sum_float has the continuous local y", "ncp_local_of"]),
        ('var 0.0..2.0: x; solve minimize ncp_variance(ncp_term(abs(x - ncp_local("s", 1..3))));',
         ["level 1 (the ncp_variance over s) reads x"]),
        ('var 0..2: n; solve minimize '
         'ncp_max_float(ncp_term(n + ncp_local_float("y", 0, infinity)));',
         ["level 1 (the ncp_max over y) is unbounded", "Bound its locals"]),
        ('var 0.0..2.0: x; solve minimize ncp_max_float(let { var float: y = '
         'ncp_local_float("y", 0, infinity); constraint y >= x } in ncp_term(y));',
         ["level 1 (the ncp_max over y) is unbounded"]),
    ],
)  # fmt: skip
def test_what_is_refused_is_named(model, words):
    result = solved(model, check=False)
    assert result.status == "ERROR"
    assert [word for word in words if word not in result.message] == [], result.message


def test_no_lp_is_refused():
    result = solved("var 0.0..1.0: x; solve maximize x;", "--no-lp", check=False)
    assert "Leave out --no-lp" in result.message


def test_a_policy_has_the_continuous_choices(tmp_path):
    model = """
    var 0.0..9.0: stock :: add_to_output;
    solve minimize stock + ncp_average(let { var int: demand = ncp_local("demand", {1, 2, 6}) } in
      ncp_term(ncp_min_float(let {
        var float: bought = ncp_local_float("bought", 0, infinity);
        constraint 2 * stock + bought >= demand + 0.5 } in ncp_term(bought))));
    """
    path = tmp_path / "policy.json"
    result = solved(model, "--policy", path, "--print-tree")
    assert result.solution["stock"] == pytest.approx(1.25)
    assert "bought in 0..inf (continuous)" in "".join(result.comments)
    policy = Policy.load(path)
    bought = [policy.start.after(demand=demand).decision["bought"] for demand in (1, 2, 6)]
    assert bought == pytest.approx([0, 0, 4])
    assert json.loads(path.read_text())["version"] == 2


def test_many_scenarios_are_solved_in_bunches():
    """A newsvendor who sells at 3 what costs 1 orders the demand's quantile of two thirds."""
    model = """
    var 0.0..2000.0: order :: add_to_output;
    solve maximize ncp_average(let { var int: demand = ncp_local(1..1000) } in
      ncp_term(ncp_max_float(let {
        var float: sold = ncp_local_float(0, infinity);
        constraint sold <= order /\\ sold <= demand } in ncp_term(3 * sold)))) - order;
    """
    result = solved(model)
    assert result.solution["order"] == pytest.approx(667)
    assert result.objective == pytest.approx(
        3 * sum(min(667, d) for d in range(1, 1001)) / 1000 - 667
    )
    assert result.statistics["bendersCuts"] > 0
    assert result.statistics["levelRuns"] < 100


def test_the_deepest_counterexamples_need_few_cuts():
    model = """include "ncp.mzn"; var 0.0..10.0: x; var 0.0..10.0: y;
    constraint ncp_forall(let {
      array[int] of var float: u = ncp_local_floats(1..2, 0, 1); constraint sum(u) <= 1.5;
    } in ncp_term(2 * x + 2 * y + 12 * u[1] + 8 * u[2] <= 31));
    solve maximize 7 * x + 3 * y;"""
    result = run_ncp(model, "--fzn-flags", "--force-lp cuts")
    assert result.objective == pytest.approx(7 * (31 - 12 - 4) / 2)
    assert result.statistics["solutionCuts"] < 5
