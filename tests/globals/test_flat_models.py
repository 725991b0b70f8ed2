"""Ordinary models with the less common parts of the language have Gecode's solutions."""

import pytest

from support import run_gecode, run_ncp

MODELS = {
    "sets": """var set of 1..3: a; var set of {1, 3, 4}: b;
        constraint card(a union b) = 3 /\\ a intersect b != {} /\\ not (a subset b);""",
    "set element": """array[1..2] of var set of 1..2: s; var 0..3: i; var 1..3: v;
        constraint v in s[i] /\\ min(s[1]) = 1;""",
    "options": """array[1..3] of var opt 1..2: x;
        constraint all_different(x) /\\ sum(x) >= 2 /\\ (x[1] default 0) != 1;""",
    "optional Booleans": "array[1..2] of var opt bool: b; constraint exists(b) /\\ absent(b[1]);",
    "enums": """enum Stop = {A, B, C, D}; array[Stop] of var Stop: next;
        constraint circuit(next) /\\ next[A] != B;""",
    "an enum graph": """enum N = {A, B, C}; array[N] of var bool: ns; array[1..3] of var bool: es;
        var N: r; constraint dtree([A, B, A], [B, C, C], r, ns, es);""",
    "default": "var 0..3: i; var 0..2: d; constraint ([4, 2][i] default 1) = (4 div d default 1);",
    "empty arrays": """array[1..0] of var 1..3: none; var 0..2: x;
        constraint all_different(none) /\\ inverse(none, none);
        constraint cumulative(none, none, none, x) /\\ sum(none) < x;""",
    "an empty array of sets": "array[1..0] of var set of 1..2: none; var bool: b;",
    "powers": "var -2..2: x; var -9..9: y = pow(x, 3) + pow(x, 2); constraint y > 0;",
    "matrices": """array[0..1, 2..3] of var 0..1: m; var 0..2: i; var 1..3: j;
        constraint m[i, j] = 1 /\\ sum(m) = 2;""",
    "repeated arguments": """var 1..3: x; var 1..3: y;
        constraint regular([x, y, x], "1 [2 3] 1 | 2 2 3");""",
    "wide domains": """array[1..3] of var {1, 2, 1000000000}: x; constraint all_different(x);
        constraint table(x[1..2], [|1, 1000000000|1000000000, 2|2, 2|]);""",
}


def solutions(result):
    return sorted(map(str, result.solutions))


@pytest.mark.parametrize("name", MODELS)
def test_a_model_has_gecodes_solutions(name):
    model = f'include "globals.mzn"; {MODELS[name]}'
    expected = solutions(run_gecode(model, "-a"))
    assert expected
    assert solutions(run_ncp(model, "-a")) == expected


@pytest.mark.parametrize(
    ("constraint", "count"),
    [
        ("table([x], array2d(1..0, 1..1, []))", 0),
        ("x = 1 \\/ table([x], array2d(1..0, 1..1, []))", 1),
        ("regular(none, 1, 1, [|1|], 1, {1})", 2),
        ("regular(none, 1, 1, [|1|], 1, {})", 0),
        ("circuit(none) /\\ subcircuit(none)", 2),
    ],
)
def test_globals_accept_empty_arguments(constraint, count):
    model = f"""include "globals.mzn"; array[1..0] of var int: none; var 1..2: x;
        constraint {constraint};"""
    assert len(run_ncp(model, "-a").solutions) == count


def test_set_search_decides_the_first_solution():
    model = """var set of 1..4: s; constraint card(s) = 2;
        solve :: set_search([s], input_order, indomain_min) satisfy;"""
    assert run_ncp(model).solution == run_gecode(model).solution


def test_all_different_needs_no_domains():
    model = """include "all_different.mzn"; array[1..4] of var int: x;
        constraint all_different(x) /\\ forall(v in x)(v >= 5); solve minimize max(x);"""
    assert run_ncp(model).objective == 8


def test_optional_results_in_a_body_stay_in_that_body():
    """The clauses that pin one helper down here are all that restricts another."""
    model = """include "ncp.mzn";
        function var opt int: opt_(var int: x) = if x = 0 then <> else x endif;
        var int: n :: add_to_output = ncp_count(let {
          var int: a = ncp_local(0..2); var int: b = ncp_local(0..2); var int: c = ncp_local(0..2);
        } in occurs(opt_(a)) /\\ opt_(b) ~+ c = max([opt_(a) ~+ 1]));"""
    expected = sum(b + c == a + 1 for a in (1, 2) for b in (1, 2) for c in range(3))
    assert [solution["n"] for solution in run_ncp(model, "-a").solutions] == [expected]


def test_replaced_functions_keep_their_enum_types(compiler):
    model = """include "globals.mzn"; enum E = {A, B, C}; enum F = {P, Q, R};
        array[E] of var F: f :: add_to_output; var E: e;
        array[E] of var opt F: optional = f;
        constraint inverse(f)[P] = C /\\ inverse(optional)[Q] = e /\\ arg_val(f, Q) = e;
        constraint write(f, e, P)[A] = R /\\ writes(f, [e], [R])[B] = R;
        constraint nvalue(f) = 3 /\\ global_cardinality_closed(f, [P, Q, R])[1] = 1;"""
    result = run_ncp(model, "-a", compiler=compiler)
    assert result.solutions == [{"f": [{"e": "R"}, {"e": "Q"}, {"e": "P"}]}]
