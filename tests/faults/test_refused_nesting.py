"""Unusual but valid uses of locals, terms and aggregators, and a newcomer's first tries."""

import re

import pytest

from expression_tables import BOTH_METHODS, HEADER, UNDEFINED, mismatches
from support import ROOT, run_ncp

U = UNDEFINED
DECLARATIONS = """
enum Colour = {Red, Green, Blue};
function var bool: coin() :: no_cse = ncp_local_bool();
function var int: die() :: no_cse = ncp_local(1..6);
function var int: above(var int: j) = ncp_count(let { var int: k = ncp_local(1..4) } in k > j);
function var float: mean(var int: j) =
  ncp_average(let { var int: k = ncp_local(1..4) } in ncp_term(k * j));
function var int: count_to(var int: n) = ncp_count(let { var int: k = ncp_local(1..n) } in true);
"""


def count(declarations, constraint):
    return f"ncp_count(let {{ {declarations} }} in {constraint})"


# The values at x = 0, 1 and 2.
ACCEPTED = {
    count("var bool: p = coin(); var bool: q = coin()", "not (p /\\ q)"): [3, 3, 3],
    count("var bool: p = coin(); var int: z = ncp_local(0..2)", "p \\/ z < x"): [3, 4, 5],
    count(
        "var int: z = ncp_local(0..2)",
        count("var int: k = ncp_local(0..1); var bool: p = coin()", "p + k <= z") + " > 2 * x",
    ): [3, 2, 0],
    count("var int: a = die(); var int: b = die()", "a + b > 7 + x"): [15, 10, 6],
    "ncp_sum_float(let { var float: s = 0.5 * ncp_local(0..3) } in ncp_term(s + x))": [3, 7, 11],
    "ncp_sum(ncp_term(ncp_local(0..3) * -2 + 1))": [-8, -8, -8],
    "ncp_sum_float(ncp_term(ncp_local(0..3) / 2))": [3, 3, 3],
    "above(x + 2) / above(0)": [0.5, 0.25, 0],
    "above(1) / above(x + 2) + sqrt(above(0))": [3.5, 5, U],
    "min(j in 1..2 where j <= x)(mean(j))": [U, 2.5, 2.5],
    "ncp_median(let { var int: s = ncp_local(1..3) } in ncp_term(s + x, [0.2, 0.5, 0.3][s]))":
        [2, 3, 4],
    "count_to(3)": [3, 3, 3],
    "min(j in 1..2 where j <= x)(above(j))": [U, 3, 2],
    "2 * max(j in 1..3 where j > x + 1)(-above(j)) + 1": [-1, -1, U],
    "ncp_sum(let { var int: z = ncp_local(0..2) } in "
    "ncp_term(min(j in 1..2 where j <= z)(above(j + x))))": [5, 3, 1],
    count("array[int, int] of var int: m = ncp_locals(1..2, 1..2, 1..2)", "product(m) = 4 + 4 * x"):
        [6, 4, 0],
    count(
        "array[int, int, int] of var int: m = ncp_locals(1..2, 1..1, 1..2, 1..2)",
        "product([0.5 * v | v in m]) <= 0.25 /\\ product(m) > x",
    ): [11, 10, 6],
    **{
        count(f"array[0..1, Colour] of var bool: b = ncp_local_bools({name}0..1, Colour)", total): [
            1, 6, 15,
        ]
        for name in ("", '"b", ')
        for total in ["sum(b) = x"]
    },
    **{
        count(
            f"array[0..1, 1..1, 3..4] of var int: z = ncp_locals({name}0..1, 1..1, 3..4, 0..2)",
            "sum(z) = x",
        ): [1, 4, 10]
        for name in ("", '"z", ')
    },
    "ncp_sum(let { var int: v = ncp_local_of([5, 5, 7]) } in ncp_term(v + x))": [17, 20, 23],
    'ncp_sum_float(ncp_term(ncp_local_of("rate", array1d(0..2, [0.8, 1.0, 1.2]))))': [3, 3, 3],
    "ncp_sum(ncp_term(ncp_local_of([| 1, 2 | 3, 4 |])))": [10, 10, 10],
    count("var Colour: c = ncp_local_of([Red, Red, Blue])", "c = Red"): [2, 2, 2],
    count("var int: v = ncp_local_of([k | k in 1..0])", "v >= 0"): [0, 0, 0],
    count("var float: v = ncp_local_of([k / 2 | k in 1..0])", "v >= 0"): [0, 0, 0],
}  # fmt: skip


@BOTH_METHODS
def test_accepted(compiler, flags):
    assert not mismatches(ACCEPTED, range(3), *flags, before=DECLARATIONS, compiler=compiler)


def test_the_followers_choice_is_shown_by_writing_its_body_twice(compiler):
    model = f"""{HEADER}var 0..5: price :: add_to_output; var 0..9: buy :: add_to_output;
    constraint buy * (8 - price) - buy * buy =
      ncp_max(let {{ var int: b = ncp_local(0..9) }} in ncp_term(b * (8 - price) - b * b));
    solve maximize price * buy;"""
    assert run_ncp(model, compiler=compiler).solution == {"price": 5, "buy": 2, "_objective": 10}


def shown(type_, expression):
    return f"var {type_}: y :: add_to_output = {expression};"


def over(aggregator, local, conjunct):
    return f"ncp_{aggregator}(let {{ var int: z = ncp_local({local}) }} in {conjunct})"


MEAN = over("average", "2..7", "ncp_term(z)")
# name: (a model, a pattern for the remedy in what the run says)
ANSWERED = {
    "float set": (shown("float", over("average", "{0.8, 1.2}", "ncp_term(z)")), "ncp_local_of"),
    "variable set": (
        "var 0..5: stock;" + shown("int", over("max", "0..10 - stock", "ncp_term(z)")),
        "must be fixed.*constraint z <= n",
    ),
    "forall without a term": (
        f"var 0..9: x; constraint {over('forall', '1..5', 'x >= z')};",
        r"ncp_term\(z <= x\)",
    ),
    "term under if": (
        shown("int", over("max", "0..1", "if z = 1 then ncp_term(3) else ncp_term(5) endif")),
        r"ncp_term\(if",
    ),
    "weighted sum": (shown("float", over("sum_float", "1..3", "ncp_term(z, z)")), r"v \* w"),
    "nothing shown": (f"var float: sold = {MEAN};", "neither used nor shown.*:: add_to_output"),
    "float fixed point": (
        f"var -9.0..9.0: v; constraint v = {over('max_float', '1..2', 'ncp_term(z + 0.5 * v)')};",
        "v is a float that is defined in terms of itself",
    ),
    "a coin that either body could have tossed": (
        "function var bool: coin() :: no_cse = ncp_local_bool();"
        + shown("int", count("var bool: p = coin()", "0 < " + count("", "p /\\ coin()"))),
        r"var bool: b = ncp_local_bool\(\)",
    ),
    "continuous element": (
        f"array[1..4] of var 0.0..1.0: w :: add_to_output;"
        f" constraint forall(i in {{1, 2, 4}})(w[i] = 0.5) /\\ w[3] * w[3] <= {MEAN} - 4;",
        r"\bw\[3\]",
    ),
}  # fmt: skip


@pytest.mark.parametrize(("model", "remedy"), ANSWERED.values(), ids=ANSWERED)
def test_the_message_names_the_remedy(compiler, model, remedy):
    result = run_ncp(HEADER + model, check=False, compiler=compiler)
    assert re.search(remedy, result.message), result.message
    assert "X_INTRODUCED" not in result.message
    assert not any(result.solutions)


# name: (a model at which the compiler stops, its words)
STOPPED = {
    "in the output": (f'output ["\\({MEAN})"];', "is used in output, par version needed"),
    "as a parameter": (f"float: mean = {MEAN};", "has invalid type-inst"),
    "no term": (
        shown("int", over("min", "1..3", "2 * z")),
        "no function or predicate with this signature found",
    ),
    "plain variable": (
        shown("int", "ncp_sum(let { var 1..5: z } in ncp_term(z))"),
        "free variable in non-positive context",
    ),
}


@pytest.mark.parametrize(("model", "words"), STOPPED.values(), ids=STOPPED)
def test_the_manual_has_a_row_under_the_compilers_words(compiler, model, words):
    assert words in run_ncp(HEADER + model, check=False, compiler=compiler).message
    assert f'| "{words}"' in (ROOT / "docs" / "language.md").read_text()
