"""Two workers give the answers of one core, by each aggregator's own rule."""

import pytest
from parallel_runs import AT_ONCE, NEWSVENDOR, NEWSVENDOR_COST, queens, queens_count

from random_models.checker import NATIVE, check
from random_models.profiles import PROFILES
from support import MODELS, flatten, run_fzn, run_ncp, sample_size

SPLIT = ("-p", "2", *AT_ONCE)
SEARCHED = ("--without", "sweep,direct")  # these would finish before a worker has started
LOCALS = "array[1..4] of var int: z = ncp_locals(1..4, 1..5); var int: h = ncp_local({-2, 0, 3});"
DISTINCT = "constraint z[1] != z[2] /\\ z[3] + h != z[4];"
NOTHING = "constraint (z[1] * z[2] + z[3] * z[3] * z[4]) mod 131 = 130 - h * h * h * h * 9 + 99;"
MIXED = "((7 * z[1] * z[2] + 5 * z[3] * z[4] + h) mod 23)"


def aggregate(kind, term, constraint=DISTINCT, size=""):
    body = f"let {{ {LOCALS} {constraint} }} in {f'ncp_term({term})' if term else 'true'}"
    return f"ncp_{kind}({size}{body})"


def shown(kind, expression):
    return f"{kind}: y :: add_to_output = {expression};"


AGGREGATORS = {
    "exists": shown("var bool", aggregate("exists", f"{MIXED} = 22 /\\ z[1] > 3")),
    "exists fails": shown("var bool", aggregate("exists", f"{MIXED} * {MIXED} = 8")),
    "forall": shown("var bool", aggregate("forall", f"{MIXED} * {MIXED} != 8")),
    "forall fails": shown("var bool", aggregate("forall", f"{MIXED} + z[1] < 27")),
    "count": shown("var int", aggregate("count", "")),
    "count beyond": shown("var bool", aggregate("count", "") + " > 700"),
    "count short of": shown("var bool", aggregate("count", "") + " > 1800"),
    "free sum": shown("var int", aggregate("sum", f"{MIXED} + 10", "")),
    "signed sum": shown("var int", aggregate("sum", f"{MIXED} - 12")),
    "float sum": shown("var float", aggregate("sum_float", f"{MIXED} * 0.1", "")),
    "cancelling sum": shown("var float", aggregate("sum_float", "(z[1] - 3) * 0.1 * z[2]", "")),
    "product": shown("var int", aggregate("product", f"1 - 3 * ({MIXED} + z[1] = 27)")),
    "product with 0": shown("var int", aggregate("product", "5 - z[1]")),
    "float product": shown("var float", aggregate("product_float", f"0.99 + {MIXED} / 999")),
    "min": shown("var int", aggregate("min", f"{MIXED} - z[1] * h")),
    "max": shown("var int", aggregate("max", f"{MIXED} * z[2] - z[1]")),
    "max beyond": shown("var bool", aggregate("max", f"{MIXED} * z[2]") + " > 50"),
    "min short of": shown("var bool", aggregate("min", f"{MIXED} * {MIXED} - {MIXED}") + " < 0"),
    "empty max": shown("var int", aggregate("max", MIXED, NOTHING) + " default -7"),
    "float min": shown("var float", aggregate("min_float", f"{MIXED} / 7 - sqrt(z[1])")),
    "lex_min": shown(
        "array[1..3] of var int", aggregate("lex_min", f"[{MIXED}, -z[1], h]", size="3, ")
    ),
    "lex_max": shown(
        "array[1..3] of var int", aggregate("lex_max", f"[z[2] div 3, {MIXED}, -z[1]]", size="3, ")
    ),
    "average": shown("var float", aggregate("average", f"{MIXED}, z[1] / 3")),
    "free average": shown("var float", aggregate("average", f"{MIXED} + 5, z[1] / 3", "")),
    "average beyond": shown("var bool", aggregate("average", MIXED, "") + " >= 4.0"),
    "empty average": shown("var bool", aggregate("average", MIXED, NOTHING) + " >= 0.0"),
    "variance": shown("var float", aggregate("variance", f"{MIXED}, z[2]")),
    "stddev": shown("var float", aggregate("stddev", MIXED)),
    "median": shown("var float", aggregate("median", f"{MIXED} * z[1]")),
    "one after another": f"var int: m = {aggregate('max', f'{MIXED} - z[1] * z[1]')};"
    + shown("var int", aggregate("count", "", f"constraint {MIXED} < m;")),
}


@pytest.mark.parametrize("name", AGGREGATORS)
def test_an_aggregator_under_a_root_without_decisions(name):
    flat = flatten('include "ncp.mzn";' + AGGREGATORS[name])
    expected = run_fzn(flat).solution["y"]
    for flags in ((), ("--no-learn",)):
        result = run_fzn(flat, *SPLIT, *SEARCHED, "-s", *flags)
        assert result.solution["y"] == pytest.approx(expected, rel=1e-9, abs=0)
        assert result.statistics["workers"] > 0


@pytest.mark.parametrize("profile", PROFILES)
def test_random_models_agree_with_the_enumerator(profile):
    flag_sets = [(*SPLIT, *NATIVE), SPLIT, (*SPLIT, *NATIVE, "--no-learn"), (*SPLIT, *NATIVE, "-f")]
    reports = [check(profile, seed, [flag_sets[seed % 4]]) for seed in range(sample_size(4))]
    assert [(r.seed, fault) for r in reports for fault in r.faults if fault.is_ours] == []


@pytest.mark.parametrize("flags", [(), ("--spawn",)])
def test_all_solutions_are_printed_once(flags):
    result = run_fzn(flatten(queens(8)), "-a", "-s", *SPLIT, *flags)
    rows = [tuple(solution["row"]) for solution in result.solutions]
    assert (result.status, len(rows), len(set(rows))) == ("COMPLETE", 92, 92)
    assert result.statistics["pieces"] > 10 * result.statistics["workers"] == 20


def test_solutions_from_before_the_split_are_not_printed_again():
    result = run_fzn(flatten(queens(9)), "-a", "-s", "-p", 2, "--split-after", 10)
    rows = [tuple(solution["row"]) for solution in result.solutions]
    assert (result.status, len(rows), len(set(rows))) == ("COMPLETE", 352, 352)
    assert result.statistics["pieces"] > 0


def test_outputs_that_hide_some_variables_are_printed_once():
    flat = flatten(queens(8) + "var 0..9: gap :: add_to_output; constraint gap < row[5] - row[2];")
    one, two = (run_fzn(flat, "-a", *flags) for flags in ((), SPLIT))
    assert sorted(s["gap"] for s in two.solutions) == sorted({s["gap"] for s in one.solutions})
    assert two.status == "COMPLETE"


@pytest.mark.parametrize(("flags", "count"), [((), 1), (("-n", 17), 17)])
def test_the_number_of_solutions_is_kept_to(flags, count):
    result = run_fzn(flatten(queens(8)), *SPLIT, *flags)
    assert (result.status, len(result.solutions)) == ("SATISFIED", count)


def test_no_solution_in_any_piece_is_unsatisfiable():
    flat = flatten(queens(8) + "constraint row[1] = row[2] + 1 \\/ row[4] = row[5] + 1;")
    assert run_fzn(flat, *SPLIT).status == "UNSATISFIABLE"


def test_printed_solutions_improve_up_to_the_optimum():
    flat = flatten(queens(8) + "solve minimize sum(i in 1..8)(i * i * row[i]);")
    rows = [solution["row"] for solution in run_fzn(flat, "-a", *SPLIT).solutions]
    costs = [sum(i * i * value for i, value in enumerate(row, 1)) for row in rows]
    assert costs == sorted(set(costs), reverse=True)
    assert costs[-1] == run_fzn(flat, "-s").statistics["objective"]


def test_a_root_with_few_choices_splits_its_aggregator():
    model = 'include "ncp.mzn"; var 1..2: x;' + shown("var int", aggregate("sum", f"{MIXED} * x"))
    flat = flatten(model)
    one, two = (run_fzn(flat, "-a", "-s", *NATIVE, *SEARCHED, *flags) for flags in ((), SPLIT))
    assert (two.status, two.solutions) == ("COMPLETE", one.solutions)
    assert two.statistics["pieces"] > 20


def test_the_root_is_split_after_an_aggregator_that_precedes_its_first_decision():
    flat = flatten(queens_count(8) + "var 1..100: x; constraint x * x < total; solve maximize x;")
    result = run_fzn(flat, "-s", *SPLIT, "--spawn")
    assert (result.status, result.statistics["objective"]) == ("COMPLETE", 9)


@pytest.mark.parametrize("flags", [(), ("--spawn",)])
def test_the_scenarios_under_a_continuous_root_go_to_the_workers(flags):
    figures = run_fzn(flatten(NEWSVENDOR), "-s", *SPLIT, *flags).statistics
    assert figures["objective"] == pytest.approx(NEWSVENDOR_COST)
    assert figures["bendersCuts"] > 0 and figures["pieces"] > 0


def test_the_work_of_all_processes_is_counted():
    flat = flatten(queens_count(8))
    one, two = (run_fzn(flat, "-s", *flags).statistics for flags in ((), SPLIT))
    assert two["failures"] > one["failures"] / 2
    assert "workers" not in one


def test_an_easy_model_starts_no_worker():
    result = run_fzn(flatten(queens(4)), "-a", "-s", "-p", 2, "--split-after", 60_000)
    assert (len(result.solutions), "workers" in result.statistics) == (2, False)


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (shown("var float", aggregate("average", f"z[1], 20 - {MIXED}")), "negative weight"),
        (shown("var int", aggregate("sum", f"{MIXED} * {2**52}")), "integer overflow"),
        (
            "var 1..40: x;" + shown("var int", aggregate("product", "1 + (x > 30) * z[1]")),
            "integer overflow",
        ),
    ],
)
def test_an_error_in_a_piece_is_one_line(model, cause):
    result = run_fzn(flatten('include "ncp.mzn";' + model), "-a", *SPLIT, check=False)
    assert (result.status, result.stderr.count("\n")) == ("ERROR", 1)
    assert cause in result.stderr


def test_minizinc_passes_the_flag_on():
    result = run_ncp(MODELS / "nim.mzn", "-D", "n=34", "-p", 2, "--fzn-flags", " ".join(AT_ONCE))
    assert (result.solution["first_wins"], result.statistics["workers"]) == (False, 2)
