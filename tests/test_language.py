"""Each local, term and aggregator of the language, and each modelling mistake."""

import math
import re
import statistics

import pytest

from support import INSTALLED, LATEST, run_ncp

HEADER = 'include "ncp.mzn";\n'
UNDEFINED = None


@pytest.fixture(params=["default", "native", pytest.param("latest", marks=pytest.mark.sampled)])
def solve(request):
    """Returns all solutions of a model, with small levels unrolled or searched, or under 2.10."""
    flags = ["--fzn-flags", "--unroll-limit 0"] if request.param == "native" else []
    compiler = LATEST if request.param == "latest" else INSTALLED

    def all_solutions(text):
        result = run_ncp(HEADER + text, "-a", *flags, compiler=compiler)
        assert result.status in ("ALL_SOLUTIONS", "OPTIMAL_SOLUTION", "UNSATISFIABLE")
        return result.solutions

    return all_solutions


@pytest.fixture
def tabulate(solve):
    """Returns an expression's value for each x in `inputs`, or UNDEFINED."""

    def values(type_, expression, inputs=range(5), before=""):
        solutions = solve(f"""{before}
            var {inputs[0]}..{inputs[-1]}: x :: add_to_output;
            {type_}: y :: add_to_output = {expression};""")
        table = {solution["x"]: solution["y"] for solution in solutions}
        assert len(table) == len(solutions)
        return [table.get(x, UNDEFINED) for x in inputs]

    return values


def up_to_x(conjunct):
    """A body whose local z takes the values 1..x."""
    return f"let {{ var int: z = ncp_local(1..4); constraint z <= x; }} in {conjunct}"


def test_sum_over_two_locals(tabulate):
    expression = """ncp_sum(let {
        var int: z1 = ncp_local(1..3);
        var int: z2 = ncp_local(1..3);
        constraint z1 + z2 <= x;
    } in ncp_term(z1))"""
    assert tabulate("var int", expression, range(8)) == [0, 0, 1, 4, 10, 15, 18, 18]


def test_an_empty_inner_list_does_not_restrict_its_inputs(solve):
    solutions = solve("""var int: y :: add_to_output = ncp_min(let {
        var int: x1 = ncp_local(0..3);
        var int: x2 = ncp_local(-4..4);
        constraint x2 = ncp_sum(let {
            var int: x3 = ncp_local(1..5);
            constraint x3 <= x1;
        } in ncp_term(x3));
    } in ncp_term(x2));""")
    assert solutions == [{"y": 0}]


TERMS = {
    "int": ("(z - 2) * (z - 2) + 2", [3, 2, 3, 6]),
    "float": ("int2float((z - 2) * (z - 2)) / 2.0 - 0.25", [0.25, -0.25, 0.25, 1.75]),
}


@pytest.mark.parametrize(
    ("name", "term_type", "fold", "empty"),
    [
        ("sum", "int", sum, 0),
        ("product", "int", math.prod, 1),
        ("min", "int", min, UNDEFINED),
        ("max", "int", max, UNDEFINED),
        ("sum_float", "float", sum, 0),
        ("product_float", "float", math.prod, 1),
        ("min_float", "float", min, UNDEFINED),
        ("max_float", "float", max, UNDEFINED),
        ("max_float", "int", max, UNDEFINED),
        *(
            (name, term_type, fold, UNDEFINED)
            for name, fold in [
                ("average", statistics.mean),
                ("variance", statistics.pvariance),
                ("stddev", statistics.pstdev),
                ("median", statistics.median),
            ]
            for term_type in TERMS
        ),
    ],
)
def test_numeric_aggregator(tabulate, name, term_type, fold, empty):
    term, values = TERMS[term_type]
    type_ = "var int" if name in ("sum", "product", "min", "max") else "var float"
    expected = [empty, *(fold(values[:x]) for x in range(1, 5))]
    found = tabulate(type_, f"ncp_{name}({up_to_x(f'ncp_term({term})')})")
    assert found == pytest.approx(expected)


@pytest.mark.parametrize(
    ("type_", "name", "conjunct", "expected"),
    [
        ("bool", "exists", "true", [False, True, True, True, True]),
        ("bool", "exists", "z > 2", [False, False, False, True, True]),
        ("bool", "exists", "ncp_term(z > 2)", [False, False, False, True, True]),
        ("bool", "forall", "ncp_term(z < 3)", [True, True, True, False, False]),
        ("int", "count", "z != 2", [0, 1, 1, 2, 3]),
        ("int", "sum", "ncp_term(z > 2)", [0, 0, 0, 1, 2]),
        ("int", "sum", "ncp_term(7)", [0, 7, 14, 21, 28]),
        ("int", "sum", "ncp_term(x)", [0, 1, 4, 9, 16]),
        ("float", "average", "ncp_term(z, z - 1)", [UNDEFINED, UNDEFINED, 2, 8 / 3, 10 / 3]),
        ("float", "variance", "ncp_term(z, z - 1)", [UNDEFINED, UNDEFINED, 0, 2 / 9, 5 / 9]),
        ("float", "stddev", "ncp_term(3 * z, z - 1)", [UNDEFINED, UNDEFINED, 0, 2**0.5, 5**0.5]),
        # An undefined term drops its entry, and leaves the input alone.
        ("int", "sum", "ncp_term([10, 20, 40][z + x - 2])", [0, 0, 30, 60, 40]),
        ("int", "sum", "ncp_term(x div (z - 2))", [0, -1, -2, 0, 2]),
        ("int", "sum", "ncp_term(7 mod (x - z))", [0, 0, 0, 1, 2]),
        ("int", "sum", "ncp_term(if z = 1 then 5 elseif z = 2 then 6 div (x - 2) else 1 endif)",
         [0, 5, 5, 12, 10]),
    ],
)  # fmt: skip
def test_term(tabulate, type_, name, conjunct, expected):
    assert tabulate(f"var {type_}", f"ncp_{name}({up_to_x(conjunct)})") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "expected"),
    [("min", [[1, -1], [0, -2], [0, -2], [0, -4]]), ("max", [[1, -1], [1, -1], [1, -1], [1, -1]])],
)
@pytest.mark.parametrize("type_", ["int", "float"])
def test_lex_aggregator_breaks_ties_by_the_later_members(tabulate, type_, name, expected):
    suffix, scale = ("_float", "1.0 * ") if type_ == "float" else ("", "")
    body = up_to_x(f"ncp_term([{scale}(z mod 2), {scale}(-z)])")
    found = tabulate(f"array[1..2] of var {type_}", f"ncp_lex_{name}{suffix}(2, {body})")
    assert found == [UNDEFINED, *expected]


@pytest.mark.parametrize("name", ["", '"name"'])
@pytest.mark.parametrize(
    ("type_", "function", "sets", "total", "expected"),
    [
        ("var int", "ncp_local", "{0, 1, 4}", "z", [1, 2, 2, 2, 3]),
        ("var int", "ncp_local", "2..2", "z", [0, 0, 1, 1, 1]),
        ("var int", "ncp_local", "1..0", "z", [0, 0, 0, 0, 0]),
        ("var bool", "ncp_local_bool", "", "2 * (not z)", [1, 1, 2, 2, 2]),
        ("array[3..4] of var int", "ncp_locals", "3..4, 0..2", "z[3] + z[4]", [1, 3, 6, 8, 9]),
        ("array[int] of var int", "ncp_locals", "1..0, 0..2", "sum(z)", [1, 1, 1, 1, 1]),
        ("array[0..1, 2..3] of var int", "ncp_locals", "0..1, 2..3, 0..1", "sum(z)",
         [1, 5, 11, 15, 16]),
        ("array[0..2] of var bool", "ncp_local_bools", "0..2", "sum(z)", [1, 4, 7, 8, 8]),
    ],
)  # fmt: skip
def test_local(tabulate, name, type_, function, sets, total, expected):
    fresh = f"{function}({', '.join(filter(None, [name, sets]))})"
    body = f"let {{ {type_}: z = {fresh}; }} in {total} <= x"
    assert tabulate("var int", f"ncp_count({body})") == expected


def test_local_keeps_its_enum_type(tabulate):
    before = "enum Size = {Small, Medium, Large}; array[Size] of int: price = [1, 3, 4];"
    body = "let { var Size: z = ncp_local(Size); constraint z != Small; } in price[z] <= x"
    assert tabulate("var int", f"ncp_count({body})", before=before) == [0, 0, 0, 1, 2]


def test_unused_locals_multiply_the_entries(tabulate):
    unused = "let { var int: u = ncp_local(1..3); var bool: b = ncp_local_bool(); } in ncp_term(z)"
    assert tabulate("var int", f"ncp_sum({up_to_x(unused)})") == [0, 6, 18, 36, 60]


def test_search_annotation_does_not_change_the_result(tabulate):
    body = up_to_x("ncp_search(int_search([z], input_order, indomain_max)) /\\ ncp_term(z)")
    assert tabulate("var int", f"ncp_sum({body})") == [0, 1, 3, 6, 10]


@pytest.mark.parametrize(
    ("type_", "expression", "expected"),
    [
        ("int", "ncp_min(p(x)) default 9", [9, 1, 1, 1, 1]),
        ("int", "ncp_max(p(x)) - ncp_min(p(x))", [UNDEFINED, 0, 1, 2, 3]),
        ("int", "ncp_sum(p(x)) + ncp_sum(p(4 - x))", [10, 7, 6, 7, 10]),
        ("bool", "ncp_max(p(x)) <= 2", [False, True, True, False, False]),
        ("bool", "not (ncp_max(p(x)) > 2)", [True, True, True, False, False]),
        ("bool", "x = 0 \\/ ncp_max(p(x)) = 3", [True, False, False, True, False]),
        ("int", f"ncp_sum({up_to_x('ncp_term(10 + ncp_max(p(z - 1)))')})", [0, 0, 11, 23, 36]),
        ("int", "ncp_count(false) + x", [0, 1, 2, 3, 4]),
    ],
)
def test_aggregators_are_ordinary_expressions(tabulate, type_, expression, expected):
    before = f"predicate p(var int: x) = {up_to_x('ncp_term(z)')};"
    assert tabulate(f"var {type_}", expression, before=before) == expected


def test_aggregator_as_a_float_objective(solve):
    distance = up_to_x("ncp_term(abs(2 * z - 5))")
    solutions = solve(f"var 0..4: x :: add_to_output; solve minimize ncp_average({distance});")
    assert solutions[-1] == {"x": 3, "_objective": pytest.approx(5 / 3)}


@pytest.mark.parametrize(
    ("comparison", "expected"),
    [(">= 0.8", [4, 5]), ("> 0.8", [5]), ("= 0.8", [4]), ("< 0.8", [3]), (">= 0.800001", [5])],
)
def test_float_comparisons_allow_for_rounding(solve, comparison, expected):
    share = "ncp_sum_float(let { var int: z = ncp_local(1..10); } in z <= 2 * x /\\ ncp_term(0.1))"
    solutions = solve(f"var 3..5: x :: add_to_output; constraint {share} {comparison};")
    assert sorted(solution["x"] for solution in solutions) == expected


def in_sum(conjunct):
    return f"constraint ncp_sum({up_to_x(conjunct)}) > 0;"


# name: (model, the patterns that its message must hold: the cause and the remedy)
MISTAKES = {
    "local outside a body": ("constraint ncp_local(1..3) <= x;", ["local", "aggregator|body"]),
    "term outside a body": ("constraint ncp_term(x);", ["term", "aggregator|body"]),
    "local under or": (in_sum("(x = 1 \\/ ncp_local(1..3) < z) /\\ ncp_term(z)"), ["local", "let"]),
    "local under not": (in_sum("not (ncp_local(1..3) < z) /\\ ncp_term(z)"), ["local", "let"]),
    "local under if": (
        in_sum("ncp_term(if z > 1 then ncp_local(1..3) else 0 endif)"),
        ["local", "let"],
    ),
    "term under or": (in_sum("z = 1 \\/ ncp_term(z)"), ["term", "ncp_term"]),
    "term under not": (in_sum("not ncp_term(z)"), ["term", "ncp_term"]),
    "term under if": (
        in_sum("if z > 1 then ncp_term(z) else ncp_term(x) endif"),
        ["term", "ncp_term"],
    ),
    "two terms": (in_sum("ncp_term(z) /\\ ncp_term(x)"), ["ncp_sum", "two|more than one", "term"]),
    "missing term": (in_sum("z > 1"), ["ncp_sum", "ncp_term"]),
    "term under count": (
        f"constraint ncp_count({up_to_x('ncp_term(z)')}) > 0;",
        ["ncp_count", "ncp_sum"],
    ),
    "float term under an int aggregator": (in_sum("ncp_term(0.5 * z)"), ["float", "ncp_sum_float"]),
    "weight under sum": (in_sum("ncp_term(z, 2)"), ["weight", "ncp_average|ncp_term"]),
    "tuple under sum": (in_sum("ncp_term([z, x])"), ["tuple", "lex"]),
    "tuple of the wrong length": (
        f"constraint ncp_lex_min(3, {up_to_x('ncp_term([z, x])')})[1] > 0;",
        ["ncp_lex_min", r"\b3\b", r"\b2\b"],
    ),
    "infinite local": (
        "constraint ncp_exists(let { var int: z = ncp_local(0..infinity); } in z > x);",
        ["finite", r"ncp_local\("],
    ),
}


@pytest.mark.parametrize(("model", "patterns"), MISTAKES.values(), ids=MISTAKES)
def test_mistake_is_an_error_that_names_the_remedy(model, patterns):
    result = run_ncp(f"{HEADER}var 0..4: x; {model}", check=False)
    assert result.status == "ERROR"
    assert not result.solutions
    assert "Traceback" not in result.message
    assert [p for p in patterns if not re.search(p, result.message)] == [], result.message


def test_the_compilers_rounding_of_a_bound_removes_no_solution():
    # In doubles 0.1 + 0.2 - 0.3 is above zero, and the compiler makes that the lower bound of f.
    model = """var 1..2: x :: add_to_output; var 1..2: y :: add_to_output;
    var float: f :: add_to_output = 0.1 * x + 0.2 * y - 0.3;"""
    assert len(run_ncp(model, "-a").solutions) == 4


def test_an_aggregator_may_read_the_variable_that_it_is_equated_with():
    # The compiler makes x and the result one variable, and bounds the max at the top level.
    model = """include "ncp.mzn";
    var bool: x; var 0..1: shown :: add_to_output = bool2int(x);
    constraint x = ncp_forall(let { var int: z = ncp_local(0..3) } in
      ncp_term(min(-2, max(z - bool2int(x), 0)) + z <= 1 + bool2int(x)));"""
    assert [solution["shown"] for solution in run_ncp(model, "-a").solutions] == [1]


def test_a_wide_objective_is_not_improved_one_step_at_a_time():
    model = """var -1000000000..1000000000: x; var -1000000000..1000000000: y;
    constraint 2 * x - 2 * y = 6; solve maximize x + y;"""
    result = run_ncp(model)
    assert result.objective == 1999999997
    assert result.statistics["nodes"] < 10_000
