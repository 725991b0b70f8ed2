"""The standard library's functions and globals neither restrict a body's inputs nor are refused."""

import math
import re

import pytest

from support import COMPILERS, INSTALLED, LATEST, flatten, run_fzn, run_ncp

# Each model, with all its solutions or else its best one.
MODELS = {
    "arg_val_prunes_input": (
        """
        include "ncp.mzn";
        include "arg_val.mzn";
        var 1..3: x :: add_to_output;
        var int: n :: add_to_output = ncp_count(let { var int: z = ncp_local(1..3) } in
          arg_val([x, x + 1], 2) = z);
        """,
        [{"x": 1, "n": 1}, {"x": 2, "n": 1}, {"x": 3, "n": 0}],
    ),
    "ln_restricts_input": (
        """
        include "ncp.mzn";
        var 0..3: k :: add_to_output;
        var float: v :: add_to_output = ncp_average(let { var int: j = ncp_local(1..2) }
          in ncp_term(if k > 0 then j * ln(k) else 5.0 endif));
        solve maximize v;
        """,
        [{"k": 0, "v": 5.0}],
    ),
    "symmetric_all_different": (
        """
        include "ncp.mzn";
        include "globals.mzn";
        var int: v :: add_to_output = ncp_count(let { array[int] of var int: p = ncp_locals(1..4,
          0..4) }
          in symmetric_all_different(p));
        """,
        [{"v": 10}],
    ),
    "table_no_columns": (
        """
        include "table.mzn";
        array[1..0] of var 1..3: e; var 1..1: k;
        constraint table(e, array2d(1..1, 1..0, []));
        """,
        [{}],
    ),
    "bin_packing_load_opt_body": (
        """
        include "ncp.mzn";
        include "bin_packing_load.mzn";
        var int: n :: add_to_output = ncp_count(let {
          array[int] of var int: x = ncp_locals(1..3, 0..2);
          array[int] of var opt int: bin = [if v = 0 then <> else v endif | v in x];
        } in bin_packing_load([1, 2], bin, [1, 2, 2]));
        """,
        [{"n": 2}],
    ),
    "divide_by_input": (
        """
        include "ncp.mzn";
        var 0..2: k :: add_to_output;
        var float: v :: add_to_output = ncp_average(let { var int: j = ncp_local(1..6) } in
          ncp_term(j / k));
        solve maximize v;
        """,
        [{"k": 1, "v": 3.5}],
    ),
    "float_max_where": (
        """
        array[1..2] of var bool: on; array[1..2] of var 1..3: x;
        var float: v :: add_to_output = max(j in 1..2 where on[j])(1.5 * x[j]);
        solve minimize v;
        """,
        [{"v": 1.5}],
    ),
    "iffall": (
        """
        include "ncp.mzn";
        var int: v :: add_to_output = ncp_count(let { array[int] of var bool: k =
          ncp_local_bools(1..3) } in iffall(k));
        """,
        [{"v": 4}],
    ),
    "inverse_function": (
        """
        include "ncp.mzn";
        include "globals.mzn";
        var int: c :: add_to_output = ncp_count(let { array[int] of var int: p = ncp_locals(1..6,
          1..6) } in p = inverse(p));
        """,
        [{"c": 76}],
    ),
    "optional_float": (
        """
        var 0..2: x;
        var opt float: f = if x = 0 then <> else x / 2 endif;
        """,
        [{"x": 0}, {"x": 1}, {"x": 2}],
    ),
    "pow_equation": (
        """
        var 2..20: x;
        var 2..20: y;
        constraint pow(x, y) = 1024;
        """,
        [{"x": 2, "y": 10}, {"x": 4, "y": 5}],
    ),
    "pow_small_answer": (
        """
        var 1..100: x;
        constraint x ^ 10 <= 2000;
        solve maximize x;
        """,
        [{"x": 2}],
    ),
    "sqrt_distance": (
        """
        include "ncp.mzn";
        var int: n :: add_to_output = ncp_count(let {
          var int: x = ncp_local(-2..3);
          var int: y = ncp_local(-2..3);
        } in sqrt(x * x + y * y) < 2.1);
        """,
        [{"n": 13}],
    ),
    "sqrt_guarded_root": (
        """
        var 0..3: x;
        var 0..3: z;
        var float: d = if x > z then sqrt(x - z) else 0.0 endif;
        solve maximize d;
        """,
        [{"x": 3, "z": 0}],
    ),
    "sqrt_of_input": (
        """
        include "ncp.mzn";
        var 0..4: cap; var 0..4: used; constraint used <= cap;
        var float: v :: add_to_output = ncp_max_float(let { var int: j = ncp_local(0..1) } in
          ncp_term(j * sqrt(cap - used)));
        solve maximize v;
        """,
        [{"v": 2.0}],
    ),
    "table_unbounded": (
        """
        include "table.mzn";
        array[1..2] of var int: row;
        constraint table(row, [| 1, 30 | 2, 55 |]);
        solve minimize row[2];
        """,
        [{"row": [1, 30]}],
    ),
}
# The other compiler lacks the global, or overflows as it bounds the power.
ONLY = {"bin_packing_load_opt_body": LATEST, "pow_equation": INSTALLED}
RUNS = [
    (name, compiler)
    for name in MODELS
    for compiler in COMPILERS
    if ONLY.get(name) in (None, compiler)
]


@pytest.mark.parametrize(("name", "compiler"), RUNS)
def test_a_model_has_its_answer(name, compiler):
    model, expected = MODELS[name]
    flatzinc = flatten(model, compiler=compiler)
    for flags in [(), ("--unroll-limit", 0)][: 1 + ("ncp.mzn" in model)]:
        result = run_fzn(flatzinc, "-a", *flags)
        assert result.status == "COMPLETE"
        solutions = result.solutions[-1:] if "solve" in model else result.solutions
        shown = [{key: solution[key] for key in expected[0]} for solution in solutions]
        assert sorted(shown, key=str) == expected


def test_constraints_bound_ints_that_have_no_domain(compiler):
    """Each constraint has variables of its own, and two solutions."""
    constraints = [
        "table([a, b], [|1, 30|2, 55|])",
        "circuit([a, b, c])",
        "subcircuit([a, b])",
        "inverse([a, b], [c, d])",
        "regular([a], 2, 3, [|0, 2, 2|0, 0, 0|], 1, {2})",
        "mdd([a], 1, [1], 1, [1], [{4, 9}], [0])",
        "element(a, [4, 9], b)",
        "member([4, 9], a)",
        "table([a], [|4|]) \\/ table([a], [|9|])",
        "if a > 5 then a = 9 else a = 4 endif",
        "a div 2 = 3",
        "sqrt(a) < 1.2",
        "a > 0 /\\ a ^ 10 < 2000",
    ]
    lines = ['include "globals.mzn";']
    for number, constraint in enumerate(constraints):
        renamed = re.sub(r"\b([a-d])\b", rf"\g<1>{number}", constraint)
        lines += [f"var int: {name};" for name in sorted(set(re.findall(r"\b[a-d]\d+", renamed)))]
        lines.append(f"constraint {renamed};")
    result = run_fzn(flatten("\n".join(lines), compiler=compiler), "-a")
    assert (result.status, len(result.solutions)) == ("COMPLETE", 2 ** len(constraints))


def test_a_range_without_solutions_proves_nothing_beyond_it():
    model = f"var int: x; constraint x = 1 \\/ x div 2 > {2**40};"
    result = run_fzn(flatten(model), "-a")
    assert (result.status, result.solutions) == ("SATISFIED", [{"x": 1}])


def test_optional_floats_and_wide_products_work_at_the_root(compiler):
    model = """
        var opt 1.0..2.0: f :: add_to_output = if x = 0 then <> else x / 2 endif;
        var 0..5: x :: add_to_output;
        array[1..3] of var 1..2000000: y;
        constraint y[1] * y[2] * y[3] <= 1;
    """
    result = run_ncp(model, "-a", compiler=compiler)
    assert result.status == "ALL_SOLUTIONS"
    assert {row["x"]: row["f"] for row in result.solutions} == {0: None, 2: 1.0, 3: 1.5, 4: 2.0}


def test_an_entry_whose_term_is_undefined_drops_out(compiler):
    """A float argument, which MiniZinc 2.10 hands to the back end without a guard."""
    model = """include "ncp.mzn"; var -1..1: x :: add_to_output;
        var float: v :: add_to_output =
          ncp_sum_float(let { var int: k = ncp_local(0..2) } in ncp_term(1 + log2((k + x) / 2)));
    """
    result = run_ncp(model, "-a", compiler=compiler)
    found = {row["x"]: row["v"] for row in result.solutions}
    assert found == pytest.approx({-1: 0.0, 0: 1.0, 1: math.log2(6)})
