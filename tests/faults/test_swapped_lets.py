"""MiniZinc before 2.7.1 swaps the declarations of a let after a recursive call."""

import json
import subprocess

import pytest
from recursive_models import FAMILIES, LOCALS, MIXED, random_recursion

from ncp_fzn.frontend.recursive_lets import split_recursive_lets
from support import INSTALLED, TIMEOUT, flatten, run_fzn, run_ncp, sample_size

# Each of two stages can gain 1 + 2 + 10. If `gain` is read as `bet`, the first gains only 2.
STAGES = """
function var int: best(int: t) = if t > 2 then 0 else ncp_max(let {
  array[int] of var int: bet = ncp_locals("bet", 1..2, 0..1);
  array[int] of var int: gain = [bet[i] * i + 5 | i in 1..2];
} in ncp_term(sum(gain) + best(t + 1))) endif;
"""
LIBRARY = 'include "ncp.mzn";'
TOTAL = "var int: total :: add_to_output = best(1);"
MODEL = LIBRARY + STAGES + TOTAL


def minizinc(*arguments, **options):
    command = ["minizinc", "--solver", "ncp", *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT, **options)


@pytest.fixture(scope="module")
def swaps():
    """Whether the installed compiler has the fault."""
    return run_fzn(flatten(MODEL)).solution["total"] != 26


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("seed", range(sample_size(2)))
def test_a_random_recursion_has_the_value_that_enumeration_gives(seed, family, compiler):
    model, value = random_recursion(seed, family)
    result = run_ncp(model, compiler=compiler, check=False)
    if (result.status, family, compiler) == ("ERROR", MIXED, INSTALLED):
        # The compiler has stopped at a value of the wrong type. The manual's remedy must work.
        assert not result.solutions
        result = run_ncp(random_recursion(seed, family, own_lets=True)[0])
    assert result.solution["total"] == pytest.approx(value)
    assert result.stderr == ""


@pytest.mark.parametrize("seed", range(2, 2 + sample_size(3)))
def test_locals_stay_in_place_in_flatzinc_that_was_compiled_beforehand(seed):
    model, value = random_recursion(seed, LOCALS)
    assert run_fzn(flatten(model)).solution["total"] == pytest.approx(value)


@pytest.mark.parametrize(
    ("index_sets", "makers"),
    [
        ("1..2", ["ncp_locals({}, 0..1)", "ncp_locals({}, 0..5)"]),
        ("1..2", ["ncp_local_floats({}, 0, 1)", "ncp_local_floats({}, 0, 5)"]),
        ("1..1, 1..2", ['ncp_local_floats("a", {}, 0, 1)', 'ncp_local_floats("b", {}, 0, 5)']),
    ],
)
def test_the_second_of_two_arrays_of_locals_is_the_one_that_is_summed(index_sets, makers):
    a, b = (maker.format(index_sets) for maker in makers)
    model = f"""{LIBRARY}
    function var float: f(int: t) = if t > 2 then 0 else
      ncp_max_float(let {{ any: a = {a}; any: b = {b} }} in ncp_term(sum(b) + f(t + 1))) endif;
    var float: total :: add_to_output = f(1);"""
    assert run_fzn(flatten(model)).solution["total"] == pytest.approx(2 * 2 * 5)


def test_a_body_that_is_written_twice_reads_the_same_holdings(compiler):
    model = f"""{LIBRARY}
    array[1..2, 1..2] of float: growth = [| 1.1, 1.6 | 1.1, 0.8 |];
    function var bool: outcomes(int: t, array[int] of var float: hold) =
      let {{ var int: k = ncp_local(1..2) }}
      in ncp_term(loss(t + 1, sum(a in 1..2)(growth[k, a] * hold[a])));
    function var float: loss(int: t, var float: worth) = if t > 2 then -worth else
      ncp_min_float(let {{
        array[int] of var float: idle = ncp_local_floats(1..2, 0, 1000);
        array[int] of var float: hold = ncp_local_floats(1..2, 0, infinity);
        constraint sum(hold) = worth;
      }} in ncp_term(0.9 * ncp_average(outcomes(t, hold)) + 0.1 * ncp_cvar(0.5, outcomes(t, hold))))
    endif;
    var float: total :: add_to_output = loss(1, 100);"""
    # The measure is concave along a mix of the assets, but 1.1 for certain loses to this.
    factor = 0.9 * (1.6 + 0.8) / 2 + 0.1 * 0.8
    assert run_ncp(model, compiler=compiler).solution["total"] == pytest.approx(-100 * factor**2)


def test_a_shortage_that_a_full_store_rules_out_is_not_read_as_the_demand():
    model = f"""{LIBRARY}
    function var float: cost(int: t, var int: stock) = if t > 2 then 0.0 else ncp_average(let {{
      var int: demand = ncp_local(1..3);
      var int: short = max(0, demand - stock);
    }} in ncp_term(2.5 * short + cost(t + 1, max(0, stock - demand)))) endif;
    var float: total :: add_to_output = cost(1, 4);"""
    shortages = [max(0, first + second - 4) for first in (1, 2, 3) for second in (1, 2, 3)]
    assert run_ncp(model).solution["total"] == pytest.approx(2.5 * sum(shortages) / 9)


def test_a_let_that_is_entered_again_through_a_variable_is_mended():
    stages = STAGES.replace("best(t + 1)", "if t = 1 then rest else 0 endif")
    assert run_ncp(f"{LIBRARY}{stages}{TOTAL} var int: rest = best(2);").solution["total"] == 26


def test_the_output_and_the_policy_are_those_of_the_mended_model(tmp_path):
    root = """enum Side = {Left, Right};
    var 0..30: goal; var opt Side: side; var set of 1..2: picked;
    constraint goal <= best(1) /\\ side = Right /\\ 2 in picked /\\ card(picked) = 1;
    solve maximize goal;"""
    result = run_ncp(LIBRARY + STAGES + root, "--policy", tmp_path / "policy.json")
    shown = {"goal": 26, "side": {"e": "Right"}, "picked": {"set": [2]}, "_objective": 26}
    assert (result.solution, result.stderr) == (shown, "")
    assert json.loads((tmp_path / "policy.json").read_text())["solution"]["goal"] == 26


@pytest.mark.parametrize(
    ("included", "flags"),
    [
        ("../parts/stages.mzn", []),
        ("stages.mzn", ["-I", "parts"]),
        ("{folder}/parts/stages.mzn", []),
        ("ncp.mzn", ["parts/stages.mzn"]),
    ],
)
def test_a_let_in_another_file_is_mended(tmp_path, included, flags):
    folder = tmp_path / "my models"
    for name, text in {
        "parts/stages.mzn": LIBRARY + STAGES,
        "main/model.mzn": f'include "{included.format(folder=folder)}"; {TOTAL}',
    }.items():
        (folder / name).parent.mkdir(parents=True)
        (folder / name).write_text(text)
    run = minizinc("main/model.mzn", *flags, "-o", "answer.txt", cwd=folder)
    assert ((folder / "answer.txt").read_text(), run.stderr) == ("total = 26;\n----------\n", "")


def test_a_piped_model_gets_a_warning_with_the_remedy(swaps):
    run = minizinc("-", input=MODEL)
    assert ("warning" in run.stderr and "a let of its own" in run.stderr) == swaps


def test_output_that_the_compiler_worked_out_wrongly_is_refused(swaps):
    model = """
    function var int: f(int: t, var int: x) = if t > 2 then 0 else
      let { array[int] of var int: a = [x, 1]; array[int] of var int: b = [x, 5] }
      in b[2] + f(t + 1, x) endif;
    var 0..1: x;
    var int: total :: add_to_output = f(1, x);"""
    result = run_ncp(model, check=False)
    if swaps:
        assert not result.solutions
        assert "line 3" in result.stderr and "a let of its own" in result.stderr
    else:
        assert result.solution["total"] == 5 + 5


# `|` marks a separator that stays, and `#` one at which the let is split.
@pytest.mark.parametrize(
    "marked",
    [
        "function var int: f(int: t) = let { int: a = 1| int: b = 2 } in g(a + b);",
        "function var int: f(int: t) = let { int: a = 1| constraint a > 0| } in f(a);",
        "function var int: f(int: t) = f(t) + let { int: a = 1| int: b = 2 } in a;",
        "function var int: f(var int: y) = let { int: a = 1| int: b = 2 } in y; var int: y = f(1);",
        "var int: f(int: t) = let { constraint t > 0| int: a = 1# 1..2: b = 2| } in f(a)",
        "predicate p(int: t) = let { int: a = 1| constraint a > 0# int: b = 2 } in p(b);",
        "predicate p_reif(var bool: r) = let { int: a = 1# int: b = 2 } in r = p();",
        "test p() = let { int: a = let { int: c = 1# int: d = 2 } in c# int: b = 2 } in p();",
        "function var 0..max(a): f() = let { int: a = 1# int: b = 2 } in g(); int: g() = f();",
        "function int: '+'(int: t, bool: u) = let { int: a = 1# int: b = 2 } in a + true;",
        "int: f(int: t, int: u) = let { int: a = 1 % ; } int: \n# /* ; */ int: b = 2 } in a `f` b;",
        'int: f() = let { string: a = "%;\\"\\(join(", }", ["(;"])):"# int: b = 2 } in f();',
    ],
)
def test_only_the_lets_that_a_recursion_enters_again_are_split(marked):
    for separator in ";,":
        expected = marked.replace("|", separator)
        text = expected.replace("#", separator)
        splits = split_recursive_lets({"model": text})
        assert (splits["model"].text if splits else text) == expected.replace("#", "} in let {")
