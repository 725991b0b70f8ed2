"""Equations: their values, which calls are needed, and their errors."""

import csv

import pytest

from ncp_fzn import Policy
from random_models.fork_server import run_solver
from support import COMPILERS, INSTALLED, ROOT, flatten, run_ncp, sample_size

PROBLEMS = ROOT / "benchmarks" / "problems" / "equations"
HEADER = 'include "ncp.mzn"; function var int: f(var int: n) = ncp_call("f", [n]);\n'


def defining(value, states="0..5", name="f", limit="true"):
    return f"""constraint ncp_define(let {{ var int: n = ncp_local("n", {states});
        constraint {limit} }} in ncp_equation("{name}", [n], {value}));\n"""


def run(text, *flags, **options):
    return run_ncp(HEADER + text, *flags, **options)


TRIANGLE = defining("if n = 0 then 0 else n + f(n - 1) endif")


def expected_rows():
    for table in sorted(PROBLEMS.glob("*/expected.tsv")):
        with table.open() as lines:
            rows = [row for row in csv.DictReader(lines, delimiter="\t") if row["answer"]]
        for data in dict.fromkeys(row["data"] for row in rows):
            answers = {row["output"]: float(row["answer"]) for row in rows if row["data"] == data}
            small = any(row["label"] == "small" for row in rows if row["data"] == data)
            for compiler in COMPILERS if small or sample_size(1) > 1 else [INSTALLED]:
                name = f"{table.parent.name}-{data}-{compiler}"
                marks = [] if small else [pytest.mark.slow]
                yield pytest.param(table.parent, data, answers, compiler, id=name, marks=marks)


@pytest.mark.parametrize(("folder", "data", "answers", "compiler"), list(expected_rows()))
def test_the_problems_have_their_answers(folder, data, answers, compiler):
    result = run_ncp(folder / "model.mzn", data=folder / f"{data}.dzn", compiler=compiler)
    assert {name: result.solution[name] for name in answers} == pytest.approx(answers, rel=1e-9)


def test_the_flatzinc_does_not_grow_with_the_horizon():
    model = PROBLEMS / "machine_replacement" / "model.mzn"
    sizes = [flatten(model, data=f"T={T}; worst=9; price=30;").count(";") for T in (3, 100_000)]
    assert sizes[0] == sizes[1]


def test_a_call_is_needed_only_where_its_value_matters(compiler):
    bad = "f(9)"

    def over(aggregator, values, rest):
        return f"ncp_{aggregator}(let {{ var int: z = ncp_local({values}) }} in {rest})"

    terms = {
        f"if p > 5 then {bad} else 1 endif": 1,
        over("sum", "1..9", f"z < p /\\ ncp_term({bad})"): 0,
        over("sum", "0..20", "z * z < 9 /\\ ncp_term(f(z))"): 4,
        over("average", "4..20", "ncp_term(f(z), z <= 5)"): 12.5,
        f"bool2int(p < 5 \\/ {bad} > 0)": 1,
        f"bool2int(p > 5 /\\ {bad} > 0)": 0,
        f"bool2int(p > 5 -> {bad} > 0)": 1,
        f"bool2int({bad} > 0 \\/ {over('exists', '0..9', 'z * z = p')})": 1,
        over("min", "1..9", "z < p /\\ ncp_term(f(z))") + " default 7": 7,
        over("max_float", "1..9", "z < p /\\ ncp_term(0.3 * f(z))") + " default 2.5": 2.5,
    }
    least = over("min", "0..9", "z >= p /\\ ncp_term(z)")
    result = run(
        f"""{TRIANGLE} var 0..9: p :: add_to_output; var 0..9: q; var 0..9: r;
        constraint p * p * q + q = 2 * r /\\ q = 2 * r + (p - 1) * (p - 1) - r;
        constraint r > 0 /\\ {least} < 2;
        array[int] of var float: y :: add_to_output = [{", ".join(terms)}, f(5 * p)];""",
        "-a",
        compiler=compiler,
    )
    assert sorted(result.solutions, key=str) == [
        {"p": p, "y": [*terms.values(), 15 * p]} for p in (0, 1)
    ]


def test_states_of_each_kind_and_wider_callers(compiler):
    result = run(
        """enum Side = {Left, Right};
        constraint ncp_define(let {
          var Side: side = ncp_local("side", Side); var bool: lit = ncp_local_bool("lit");
          var int: one = ncp_local(7..7); var int: gap = ncp_local({1, 5, 9});
        } in ncp_equation("g", [| gap, lit | one, side |], lit /\\ side = Right /\\ gap < one));
        constraint ncp_define(ncp_equation("nothing", [], 2.5));
        array[int] of var float: y :: add_to_output = [
          ncp_call_bool("g", [5, true, 7, Right]), ncp_call("g", [9, true, 7, Right]),
          ncp_call_float("g", [1, true, 7, Right]), ncp_call_float("nothing", [])];""",
        compiler=compiler,
    )
    assert result.solution == {"y": [1, 0, 1, 2.5]}


def test_ints_are_exact_up_to_the_limit():
    fibonacci = defining("if n < 2 then n else f(n - 1) + f(n - 2) endif", "0..99")
    assert run(fibonacci + "var int: y :: add_to_output = f(90);").solution == {
        "y": 2880067194370816120
    }
    failed = run(fibonacci + "var int: y :: add_to_output = f(91);", check=False)
    assert "integer overflow" in failed.message


def test_calls_nest_and_only_needed_states_are_computed():
    result = run(
        defining("if n > 100 then n - 10 else f(f(n + 11)) endif", "-1000000000000..1000000000000")
        + "var int: y :: add_to_output = f(f(-1000) + 1);"
    )
    assert result.solution == {"y": 91}
    assert result.statistics["states"] <= 1112


def test_a_level_with_real_constraints_is_left_to_a_search():
    """Each stage packs a knapsack of 40 items, whose capacity is the state."""
    packing = """ncp_max(let { array[int] of var bool: x = ncp_local_bools(1..40);
        constraint sum(i in 1..40)((i + 2) * x[i]) <= 4 * n } in ncp_term(sum(x)))"""
    value = f"if n = 0 then 0 else {packing} + f(n - 1) endif"
    result = run(defining(value) + "var int: y :: add_to_output = f(5);")
    assert result.solution == {"y": 1 + 2 + 3 + 3 + 4}


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["", "_float"])
def test_a_large_level_that_calls_an_equation_is_split(suffix, tmp_path):
    """Each of two stages packs some of 40 items, and leaves the unused capacity to the next."""
    weights, profits = ([(a * i) % 11 + 1 for i in range(1, 41)] for a in (3, 7))
    best = [0] * 31
    for weight, profit in zip(weights * 2, profits * 2, strict=True):
        best = [max(best[c], best[c - weight] + profit if c >= weight else 0) for c in range(31)]
    model = f"""constraint ncp_define(let {{
          var int: t = ncp_local("t", 0..2); var int: room = ncp_local("room", 0..30);
        }} in ncp_equation("pack", [t, room], if t = 0 then 0 else ncp_max{suffix}(let {{
          array[int] of var bool: x = ncp_local_bools("x", 1..40);
          var int: used = sum(i in 1..40)({weights}[i] * x[i]); constraint used <= room;
        }} in ncp_term(sum(i in 1..40)({profits}[i] * x[i])
          + ncp_call{suffix}("pack", [t - 1, room - used]))) endif));
        var float: y :: add_to_output = ncp_call_float("pack", [2, 30]);"""
    assert run(model, "--policy", tmp_path / "policy.json").solution == {"y": best[30]}
    rows = Policy.load(tmp_path / "policy.json").table("x")
    packed = [i for row in rows for i in range(40) if row[f"x[{i + 1}]"]]
    assert sum(profits[i] for i in packed) == best[30]
    assert sum(weights[i] for i in packed) <= 30


def test_a_monotone_equation_is_not_solved_for_every_value_of_the_root():
    folder = PROBLEMS / "warehouse_design"
    result = run_ncp(folder / "model.mzn", data=folder / "26_100_20.dzn")
    assert result.statistics["levelRuns"] < 101


def test_continuous_variables_beside_equations():
    """Each stage solves a linear program, and so does the root."""
    program = """ncp_max_float(let { var float: x = ncp_local_float(0.0, 9.0);
        constraint 4 * x <= n } in ncp_term(x))"""
    value = f'if n = 0 then 0.0 else {program} + ncp_call_float("f", [n - 1]) endif'
    model = f"""include "ncp.mzn"; {defining(value)} var 0.0..9.0: y :: add_to_output;
        constraint 2 * y <= ncp_call_float("f", [4]); solve maximize y;"""
    assert run_ncp(model).solution["y"] == pytest.approx(1.25)
    refused = run_ncp(model.replace("4 * x <= n", "4 * x <= n + y"), check=False)
    assert "reads a continuous variable" in refused.message


@pytest.mark.slow
def test_tables_stay_within_the_memory_limit():
    model = PROBLEMS / "machine_replacement" / "model.mzn"
    data = "T = 1000; worst = 1000; price = 50000;"
    free, tight = (run_ncp(model, *flags, data=data) for flags in [(), ("--memory-limit", 3)])
    assert tight.solution == free.solution
    assert tight.statistics["peakMem"] < free.statistics["peakMem"] - 3


@pytest.mark.parametrize(("names", "limit"), [("f", 4), ("fgh", 11)])
def test_tables_that_fit_as_arrays_forget_nothing(names, limit):
    """Each is a knapsack of 1.6 MB, and the tables get half of the limit."""
    weights = [(7919 * i * i + 104729 * i) % 500 + 1 for i in range(40)]
    profits = [(31 * i * i + 17 * i) % 997 + 1 for i in range(40)]
    best = [0] * 5001
    for weight, profit in zip(weights, profits, strict=True):
        best[weight:] = map(max, best[weight:], [rest + profit for rest in best])
    model = "".join(
        f"""constraint ncp_define(let {{
          var int: i = ncp_local(1..41); var int: room = ncp_local(0..5000)
        }} in ncp_equation("{name}", [i, room], if i > 40 then 0 else ncp_max(let {{
          var int: x = ncp_local(0..1); var int: left = room - x * {weights}[i];
          constraint left >= 0
        }} in ncp_term(x * {profits}[i] + ncp_call("{following}", [i + 1, left]))) endif));"""
        for name, following in zip(names, names[1:] + names[0], strict=True)
    )
    calls = ", ".join(f'ncp_call("{name}", [1, 5000])' for name in names)
    model = f'include "ncp.mzn"; {model} var int: y :: add_to_output = max([{calls}]);'
    free, tight = (run_ncp(model, *flags) for flags in [(), ("--memory-limit", limit)])
    assert tight.solution == {"y": best[5000]}
    assert tight.statistics["states"] == free.statistics["states"]


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (defining("f(n - 1)"), "f(n = -1) is needed by f(n = 0), but is outside the states"),
        (defining("f(n - 1)", limit="n != 1"), "f(n = 1) is needed by f(n = 2), but is outside"),
        (defining("f(n - 1)", "{0, 3, 4}"), "f(n = 2) is needed by f(n = 3), but is outside"),
        (defining("1", "1..0"), "f(3) is needed, but is outside the states"),
        (defining("6 div (n - 3)"), "undefined"),
        (defining("[4, 5][n]"), "f(n = 3) is needed, but its value is undefined"),
        (
            defining("ncp_min(let { var int: z = ncp_local(4..5) } in z < n /\\ ncp_term(f(z)))"),
            "f(n = 3) is needed, but its value is undefined",
        ),
        (defining("f(n)"), "f(n = 3) needs itself: f(n = 3) -> f(n = 3)."),
        (
            defining('ncp_call("g", [n])') + defining("f(n mod 2 + 1) + 1", name="g"),
            "f(n = 2) needs itself: f(n = 2) -> g(n = 2) -> f(n = 1) -> g(n = 1) -> f(n = 2).",
        ),
        (defining("f((n + 1) mod 99)", "0..99"), "f(n = 8) -> (87 more) -> f(n = 96)"),
        (
            defining("ncp_sum(let { var int: z = ncp_local(0..20) } in ncp_term(f(z div 30)))"),
            "f(n = 0) needs itself: f(n = 0) -> f(n = 0).",
        ),
        (defining("f(n + 1)", "0..1000000000"), "exceed the memory limit"),
        (defining("1", name="g"), 'unknown equation "f". The model defines "g".'),
        (defining("1") + defining("2"), 'the equation "f" is defined twice'),
        (
            TRIANGLE + 'constraint ncp_call("f", [1, 2]) > 0;',
            "1 state variables, but a call gives 2",
        ),
        (defining("0.5"), '"f" has the type float, but is called with ncp_call.'),
        (TRIANGLE + 'constraint ncp_call_bool("f", [1]);', "but is called with ncp_call_bool"),
        (TRIANGLE.replace("[n]", "[n + 1]"), "must list each local"),
        (TRIANGLE.replace("[n]", "[n, n]").replace("f(n - 1)", "0"), "but a call gives 1"),
        ("var bool: b;" + TRIANGLE.replace("ncp_define", "b -> ncp_define"), "under a condition"),
        (TRIANGLE.replace("ncp_define", "ncp_exists"), "unknown equation"),
        (
            "constraint ncp_define(let { var int: n = ncp_local(0..3) } in ncp_term(n));",
            "exactly one",
        ),
    ],
)
def test_errors_name_the_equation_and_the_state(model, words, tmp_path):
    path = tmp_path / "model.fzn"
    path.write_text(flatten(HEADER + model + "var int: y :: add_to_output = f(3);"))
    failed = run_solver("--memory-limit", "8", path)
    assert failed.returncode == 1
    assert words in failed.stderr


def test_an_error_in_one_solution_is_not_pruned_away():
    result = run(TRIANGLE + "var 0..6: p; constraint f(p) > 100;", check=False)
    assert "f(n = 6) is needed, but is outside the states" in result.message


def test_the_tree_shows_each_equation_once():
    folder = PROBLEMS / "warehouse_design"
    result = run_ncp(folder / "model.mzn", "--print-tree", data=folder / "3_8_3.dzn")
    tree = "\n".join(result.comments)
    assert tree.count('equation "cost_from", evaluated directly') == 1
    assert "inputs: capacity in 0..8" in tree
    assert "see above" in tree


def test_a_wide_sum_waits_for_no_call_in_an_arm_that_is_not_taken():
    total = """ncp_sum(let { array[int] of var int: z = ncp_locals(1..70, 0..1);
        constraint sum(z) <= p } in ncp_term(1 + z[1]))"""
    for arm, value in [(total, 72), ("f(3) + p", 7)]:
        model = f"var int: y :: add_to_output = 1 + if p = 1 then {arm} else 0 endif;"
        result = run(f"{TRIANGLE} var 0..1: p; {model}", "-n", 3)
        assert sorted(solution["y"] for solution in result.solutions) == [1, 1 + value]


def test_an_entry_that_drops_out_within_an_equation_is_warned_of():
    value = """if n = 0 then 0 else ncp_sum(let { var int: s = ncp_local("s", 0..3) } in ncp_term(
        ncp_min(let { var int: z = ncp_local(0..2)
        } in z >= s /\\ ncp_term(z + f(n - 1))))) endif"""
    result = run(defining(value) + "var int: y :: add_to_output = f(2);")
    assert result.solution == {"y": 12}
    assert "the entry with s = 3 dropped out of an ncp_sum" in result.message
