"""The linear and continuous problems of the benchmarks, by the methods that they are meant for."""

import csv
import random
from itertools import pairwise, permutations

import pytest

from support import INSTALLED, LATEST, ROOT, run_ncp

PROBLEMS = ROOT / "benchmarks" / "problems"


def expected(folder):
    """The rows whose data is in the folder, smallest first."""
    with (folder / "expected.tsv").open() as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    return [row for row in rows if (folder / f"{row['data']}.dzn").exists() and row["answer"]]


def check(model, row, *flags, compiler=INSTALLED):
    result = run_ncp(model, *flags, data=model.with_name(f"{row['data']}.dzn"), compiler=compiler)
    assert result.solution[row["output"]] == pytest.approx(float(row["answer"]), rel=1e-6, abs=1e-6)
    assert result.status == ("OPTIMAL_SOLUTION" if "_objective" in result.solution else "SATISFIED")
    assert "warning" not in result.stderr
    return result.statistics


CONTINUOUS = sorted(PROBLEMS.glob("continuous/*/model*.mzn"))


@pytest.mark.parametrize("compiler", [INSTALLED, LATEST])
@pytest.mark.parametrize("model", CONTINUOUS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_continuous_problem_has_its_published_optimum(model, compiler):
    rows = expected(model.parent)
    for row in rows[: 4 if model.parent.name == "linear_bilevel" and compiler == INSTALLED else 1]:
        check(model, row, compiler=compiler)


@pytest.mark.parametrize(
    ("problem", "method", "statistic"),
    [
        ("sslp", "benders", "bendersCuts"),
        ("sslp", "mip", "highsProofs"),
        ("farmer", "mip", "highsProofs"),
        ("cvar_portfolio", "mip", "highsProofs"),
        ("stochastic_rcpsp", "benders", "integerCuts"),
        ("flow_interdiction", "dual", "dualisedLevels"),
        ("path_interdiction", "dual", "dualisedLevels"),
        ("path_interdiction", "cuts", "solutionCuts"),
        ("regret_path", "dual", "dualisedLevels"),
        ("robust_schedule", "dual", "dualisedLevels"),
        ("toll_setting", "dual", "dualisedLevels"),
        ("fortification", "cuts", "solutionCuts"),
    ],
)
def test_a_natural_model_is_recognised(problem, method, statistic):
    folder = PROBLEMS / "natural" / problem
    figures = check(
        folder / "model.mzn", expected(folder)[0], "--fzn-flags", f"--force-lp {method}"
    )
    assert figures[statistic] > 0
    assert figures["highsProofs"] > 0


def test_no_lp_leaves_highs_out():
    folder = PROBLEMS / "natural" / "sslp"
    flags = "--no-lp", "--fzn-flags", "--force-lp mip"
    assert check(folder / "model.mzn", expected(folder)[0], *flags)["highsRuns"] == 0


def test_a_requirement_on_recourse_under_many_int_scenarios():
    folder = PROBLEMS / "continuous" / "robust_location"
    assert check(folder / "model.mzn", expected(folder)[1])["solutionCuts"] > 0


def test_the_worst_case_over_a_polytope_is_sought_at_its_vertices():
    folder = PROBLEMS / "continuous" / "robust_location_polytope"
    assert check(folder / "model.mzn", expected(folder)[1])["vertexRuns"] > 0


def test_schedules_are_bounded_from_the_largest_crews_down():
    folder = PROBLEMS / "natural" / "stochastic_rcpsp"
    figures = check(folder / "model.mzn", expected(folder)[-1], "--fzn-flags", "--force-lp benders")
    assert figures["integerCuts"] < 100  # from the smallest crews up, it takes 250


def test_a_decomposed_level_whose_input_is_another():
    model = """include "ncp.mzn"; var 0..2: x;
        var int: y :: add_to_output = ncp_max(let { var int: s = ncp_local(1..3) } in ncp_term(
          ncp_max(let { var int: a = ncp_local(1..3); var int: b = ncp_local({-1, 2, 4}) }
            in ncp_term(99 * max(a, b) - 99 * a - 100 * b)))) - x;
        solve maximize y;"""
    result = run_ncp(model, "-t", "20000", "--fzn-flags", "--unroll-limit 0 --force-lp benders")
    assert (result.solution["y"], result.status) == (100, "OPTIMAL_SOLUTION")
    assert 0 < result.statistics["integerCuts"] < 10


def test_a_witness_with_a_local_that_no_row_reads():
    model = """include "ncp.mzn"; var bool: a; var bool: b; var -1..1: x; constraint x - 2 * a < -1;
        var int: y :: add_to_output = 2 * a - b - 2 * x + ncp_min(let {
          var int: s = ncp_local(1..3) } in ncp_require(ncp_term(ncp_max(let {
            var bool: on = ncp_local_bool(); var int: z = ncp_local(-1..1);
            var int: m = [-2, -2, -1][s];
            constraint z + 2 * on < 1 /\\ z - 2 * b >= -1;
          } in ncp_term(2 * on + 7 * z + m * on)))));
        solve minimize y;"""
    result = run_ncp(model, "--fzn-flags", "--unroll-limit 0 --force-lp mip")
    assert (result.solution["y"], result.status) == (2, "OPTIMAL_SOLUTION")


def test_a_row_that_cancels_up_to_rounding_is_no_contradiction():
    model = """include "ncp.mzn"; var -2..1: x;
        var int: y :: add_to_output = ncp_arg_max(1, let { var int: z = ncp_local(-1..1) }
          in ncp_choice([x]) /\\ ncp_term(int2float([0, 3][x])))[1] default -1;
        solve minimize y;"""
    assert run_ncp(model, "--fzn-flags", "--unroll-limit 0 --force-lp mip").solution["y"] == -1


def test_highs_gives_a_level_the_floats_that_the_engine_would():
    model = """include "ncp.mzn"; var {2, 5, 6}: x :: add_to_output;
        var float: y :: add_to_output = ncp_cvar(0.9, let { var int: s = ncp_local({0, 3});
          var float: best = ncp_lex_max_float(3, let { var bool: z = ncp_local_bool() }
            in ncp_term([int2float(z - x), 1.0, int2float(z) / int2float(x) / 7.0]))[1];
        } in ncp_term(best, 1.0));"""
    result = run_ncp(model, "-a", "--fzn-flags", "--unroll-limit 0 --force-lp benders")
    assert sorted((s["x"], s["y"]) for s in result.solutions) == [(2, -1), (5, -4), (6, -5)]


def _forced(model):
    return run_ncp(model, "--print-tree", "--fzn-flags", "--unroll-limit 0 --force-lp mip")


def test_products_of_one_boolean_and_one_price_share_a_column():
    model = """include "ncp.mzn"; var 0..50: price; var 0..1: buys;
        constraint (40 - price) * buys >= 0;
        var int: y :: add_to_output = 3 * price * buys; solve maximize y;"""
    result = _forced(model)
    assert result.solution["y"] == 120
    assert "linear form: 3 columns" in result.stdout


def test_a_recourse_that_may_keep_the_plan_is_known_to_be_defined():
    model = """include "ncp.mzn"; int: n = 40; array[1..n] of var 0..1: x; constraint sum(x) = 20;
        var float: y :: add_to_output = ncp_average(let { var int: s = ncp_local(1..2) }
          in ncp_term(ncp_min(let { array[int] of var int: z = ncp_locals(1..n, 0..1);
            constraint sum(z) = 20 /\\ sum(i in 1..n)(abs(x[i] - z[i])) <= 6;
          } in ncp_term(sum(i in 1..n)([i, n + 1 - i][s] * z[i])))));
        solve minimize y;"""
    result = run_ncp(model, "-t", "30000", "--fzn-flags", "--force-lp mip")
    # The two costs of an item add up to 41. Together, the scenarios swap the six at each end.
    best = (20 * 41 - sum(range(35, 41)) + sum(range(1, 7))) / 2
    assert (result.solution["y"], result.status) == (best, "OPTIMAL_SOLUTION")


def test_a_customer_with_no_open_site_pays_the_default():
    model = """include "ncp.mzn"; array[1..4] of var bool: open;
        var int: y :: add_to_output = 5 * sum(open) + sum(c in [1, 2, 9])(ncp_min(let {
          var int: j = ncp_local(1..4); constraint open[j];
        } in ncp_term([abs(c - site) | site in [2, 4, 6, 8]][j])) default 7);
        solve minimize y;"""
    result = _forced(model)
    assert result.solution["y"] == 2 * 5 + 1 + 0 + 1
    assert "ranked" in result.stdout


def test_the_best_of_each_scenario_is_solved_once():
    model = """include "ncp.mzn"; array[1..3] of var 0..1: x; constraint sum(x) = 1;
        array[1..2, 1..3] of int: c = [| 1, 4, 9 | 8, 5, 3 |];
        var int: y :: add_to_output = ncp_max(let { var int: s = ncp_local(1..2) }
          in ncp_term(sum(i in 1..3)(c[s, i] * x[i]) - ncp_min(let {
            array[int] of var int: z = ncp_locals(1..3, 0..1); constraint sum(z) = 1;
          } in ncp_term(sum(i in 1..3)(c[s, i] * z[i])))));
        solve minimize y;"""
    result = _forced(model)
    assert result.solution["y"] == 3
    assert "solved once" in result.stdout


@pytest.mark.parametrize("seed", range(4))
def test_a_circuit_has_a_linear_form(seed):
    source, count = random.Random(seed), 3 + seed
    costs = [[source.randint(-9, 30) for _ in range(count)] for _ in range(count)]
    model = f"""include "circuit.mzn"; set of int: N = 0..{count - 1}; array[N] of var N: s;
        array[N, N] of int: c = array2d(N, N, {[cost for row in costs for cost in row]});
        constraint circuit(s);
        var int: y :: add_to_output = sum(i in N)(c[i, s[i]]); solve minimize y;"""
    tours = ((0, *rest, 0) for rest in permutations(range(1, count)))
    result = _forced(model)
    assert result.solution["y"] == min(sum(costs[a][b] for a, b in pairwise(t)) for t in tours)
    assert result.statistics["highsProofs"] > 0


def test_an_average_whose_entries_share_a_condition_is_linear():
    model = """include "ncp.mzn"; array[1..3] of var bool: open;
        var float: y :: add_to_output = 4 * sum(open) + ncp_average(let {
          var int: s = ncp_local(1..2) } in ncp_term(
            s * min(j in 1..3 where open[j])([9, 2, 6][j])));
        solve minimize y;"""
    result = _forced(model)
    assert result.solution["y"] == 4 + 1.5 * 2
    assert result.statistics["highsProofs"] > 0


def test_decomposed_counterexamples_are_not_bounded_by_their_term():
    model = """include "ncp.mzn"; array[1..2] of var 0..3: x;
        constraint forall(d in 1..6)(not ncp_forall(let {
          array[int] of var int: z = ncp_locals(1..2, 0..9);
          constraint z[1] <= x[1] + d /\\ z[2] <= 2 * x[2] - d + 1;
        } in ncp_term(z[1] + z[2] < 6)));
        var int: y :: add_to_output = 3 * x[1] + x[2]; solve minimize y;"""
    result = run_ncp(model, "--fzn-flags", "--unroll-limit 0 --force-lp benders")
    assert (result.solution["y"], result.status) == (3, "OPTIMAL_SOLUTION")


@pytest.mark.parametrize("limit", ["forall(a in 1..3)(hit = a -> f[a] = 0)", "f[hit] = 0"])
def test_a_flow_is_dualised_however_an_arc_is_closed(limit):
    model = f"""include "ncp.mzn"; var 1..3: hit;
        var int: y :: add_to_output = ncp_max(let {{
          array[int] of var int: f = ncp_locals(1..4, 0..9);
          constraint f[1] <= 4 /\\ f[2] <= 3 /\\ f[3] <= 2 /\\ f[1] + f[2] + f[3] = f[4];
          constraint {limit};
        }} in ncp_term(f[4]));
        solve minimize y;"""
    result = _forced(model)
    assert result.solution["y"] == 3 + 2
    assert result.statistics["dualisedLevels"] == 1


def test_a_relative_regret_is_linear():
    model = """include "ncp.mzn"; array[1..3] of var 0..1: x; constraint sum(x) = 1;
        array[1..2, 1..3] of int: c = [| 8, 4, 1 | 1, 3, 4 |];
        var float: y :: add_to_output = ncp_min_float(let { var int: s = ncp_local(1..2) }
          in ncp_term(sum(i in 1..3)(c[s, i] * x[i]) / ncp_max(let {
            array[int] of var int: z = ncp_locals(1..3, 0..1); constraint sum(z) = 1;
          } in ncp_term(sum(i in 1..3)(c[s, i] * z[i])))));
        solve maximize y;"""
    result = _forced(model)
    assert result.solution["y"] == 4 / 8
    assert result.statistics["highsProofs"] > 0


@pytest.mark.parametrize(("seed", "share"), [(0, 1.0), (1, 1.0), (2, 1.0), (3, 0.5), (4, 0.5)])
def test_tolls_on_a_divisible_flow(seed, share):
    """Three roads, of which the first takes at most a `share` of the traffic. The last is free."""
    source = random.Random(seed)
    lengths = [source.randint(1, 4), source.randint(3, 8), source.randint(7, 12)]
    model = f"""include "ncp.mzn"; array[1..2] of var 0..9: toll;
        var float: y :: add_to_output = ncp_lex_min_float(2, let {{
          array[int] of var float: f = ncp_local_floats(1..3, 0.0, 1.0);
          var float: paid = toll[1] * f[1] + toll[2] * f[2];
          constraint sum(f) = 1.0 /\\ f[1] <= {share};
        }} in ncp_term([paid + sum(k in 1..3)({lengths}[k] * f[k]), -paid]))[2];
        solve minimize y;"""

    def income(*tolls):
        roads = sorted((lengths[k] + toll, -toll, k) for k, toll in enumerate((*tolls, 0)))
        first = share if roads[0][2] == 0 else 1.0
        return -first * roads[0][1] - (1 - first) * roads[1][1]

    best = max(income(one, other) for one in range(10) for other in range(10))
    assert run_ncp(model).solution["y"] == pytest.approx(-best, abs=1e-6)


@pytest.mark.parametrize("use", ["best(x) default 10.0", "min(best(x), 10.0)"])
def test_a_fallback_at_the_very_end_of_a_continuous_range(use):
    model = f"""include "ncp.mzn"; var 0.0..4.0: x;
        function var float: best(var float: x) = ncp_min_float(let {{
          var float: z = ncp_local_float(1.0, 10.0); constraint z <= 3 * x - 2 }} in ncp_term(z));
        var float: y :: add_to_output = x + ({use}); solve minimize y;"""
    assert run_ncp(model).solution["y"] == pytest.approx(2.0, abs=1e-5)


def test_the_square_of_a_negated_variable_has_a_linear_form():
    model = """var -900..-1: x; var -900..-1: z; constraint x + z = -1000;
        var int: m = max(x, z); var int: y :: add_to_output = abs(m) * abs(m) + 1300 * m;
        solve minimize y;"""
    assert run_ncp(model, "--fzn-flags", "--force-lp mip").solution["y"] == 500**2 - 1300 * 500


def test_highs_tells_one_from_a_million():
    model = """var 0..1: a; var 0..1: b; var 0..1: c; var {0, 4, 5}: z;
        constraint 1000000 * a + c + 1000000 * z >= 5000002 /\\ 1000000 * b - 2 * c + 3 * z >= 13;
        var int: y :: add_to_output = -1000000 * a + 3 * b - c + 2 * z; solve minimize y;"""
    assert run_ncp(model, "--fzn-flags", "--force-lp mip").solution["y"] == -1000000 - 1 + 10
