"""An undefined operand makes the nearest Boolean false, whatever shortcuts the compiler knows."""

from partial_operands import CONTEXTS, DECLARATIONS, case, operands_for

from expression_tables import BOTH_METHODS, EACH_COMPILER, HEADER, UNDEFINED, mismatches
from support import INSTALLED, LATEST, flatten, run_ncp, sample_size

U = UNDEFINED
BATCH = 150  # cases in one model


@EACH_COMPILER
def test_every_context_with_a_sample_of_the_operands(compiler, flags):
    cases = {}
    for number, context in enumerate(CONTEXTS):
        operands = operands_for(context, old_compiler=compiler == INSTALLED)
        for step in range(min(sample_size(1), len(operands))):
            text, value = case(operands[(number + 3 * len(flags) + step) % len(operands)], context)
            cases[text] = [value]
    for start in range(0, len(cases), BATCH):
        batch = dict(list(cases.items())[start : start + BATCH])
        assert not mismatches(batch, range(1), *flags, before=DECLARATIONS, compiler=compiler)


def over(aggregator, local, conjunct):
    return f"ncp_{aggregator}(let {{ var int: z = ncp_local({local}) }} in {conjunct})"


# The values at x = 0..4.
WITH_AN_INPUT = {
    over("sum", "1..3", "ncp_term(2 * a[z + x])"): [130, 110, 70, 0, 0],
    over("forall", "1..4", "z <= x /\\ ncp_term(a[z] in 0..50)"): [1, 1, 1, 1, 0],
    over("sum", "0..4", "ncp_term(zero * a[z + x] + 1)"): [3, 3, 2, 1, 0],
    "ncp_average(let { var Move: z = ncp_local(Move) } in ncp_term(2 * Take^-1(z)))": [5] * 5,
    "(2 * above(x)) default 99": [2, 4, 6, 99, 99],
    "if x > 0 then 2 * above(x) else 0 endif": [0, 4, 6, U, U],
    "not (2 * above(x) <= 80)": [0, 0, 0, 1, 1],
    # Equal terms must not share their undefined cases.
    "ncp_sum(ncp_term(let { constraint x > 2 } in x)) + 10 * ncp_sum(ncp_term(x))": [
        0, 10, 20, 33, 44,
    ],
    # The compiler removes these guards along with the values' only use.
    "(a[x] > 3 /\\ x > 9) \\/ max(above(x), 9) < 9 \\/ x = 4": [0, 0, 0, 0, 1],
    # The compiler finds the operand fixed only as it applies the operator.
    "2 * max(x, 5) + 1": [11] * 5,
    # A fixed variable as the factor: the lost guard is restored, or makes no difference.
    "scaled_sum(2, x)": [12, 10, 6, 0, 0],
    "scaled_requirement(2, x)": [12, U, U, U, U],
    "guarded_count(2, x)": [2, 2, 1, 0, 0],
}  # fmt: skip
FIXED_FACTORS = f"""
function var int: scaled_sum(var int: c, var int: x) =
  {over("sum", "0..2", "ncp_term(c * above(z + x))")};
function var int: scaled_requirement(var int: c, var int: x) =
  {over("sum", "0..2", "ncp_require(ncp_term(c * above(z + x)))")};
function var int: guarded_count(var int: c, var int: x) =
  {over("count", "0..2", "forall([not (z + x > 2), c * above(z + x) > 2])")};
function var int: unguarded_count(var int: c) = {over("count", "0..4", "not (c * a[z] > 30)")};
"""


@BOTH_METHODS
def test_with_an_input(compiler, flags):
    before = DECLARATIONS + FIXED_FACTORS
    assert not mismatches(WITH_AN_INPUT, range(5), *flags, before=before, compiler=compiler)


def test_a_lost_guard_that_makes_a_difference_is_refused(compiler):
    model = (
        HEADER + DECLARATIONS + FIXED_FACTORS + "var int: y :: add_to_output = unguarded_count(2);"
    )
    result = run_ncp(model, check=False, compiler=compiler)
    if result.status == "ERROR" and compiler == INSTALLED:
        assert "let { var int: m = ncp_min(...) } in c * m" in result.message
    else:
        assert result.solution["y"] == 3


def test_a_generator_over_an_undefined_set_makes_its_forall_false():
    counted = {over("count", "1..4", "forall(i in sets[z])(i < 5)"): [3]}
    assert not mismatches(counted, range(1), before=DECLARATIONS, compiler=LATEST)


def test_a_negated_comparison_of_tuples():
    pairs = "let { var int: z = ncp_local(1..3); var int: w = ncp_local(1..3) }"
    counted = {
        f"ncp_count({pairs} in {condition})": [expected]
        for condition, expected in [
            ("not ((z, w) = (1, 2))", 8),
            ("not ((z, w, z) >= (3, 2, 1))", 7),
            ("not ((u: z, v: w) != (u: 1, v: 2))", 1),
        ]
    }
    assert not mismatches(counted, range(1), compiler=LATEST)


def test_inequalities_between_booleans_are_kept(compiler):
    model = "var bool: c; var bool: d; constraint c - d >= 0; constraint c - d <= 0;"
    solutions = run_ncp(model, "-a", compiler=compiler).solutions
    assert sorted((s["c"], s["d"]) for s in solutions) == [(False, False), (True, True)]


def test_a_linear_sum_stays_one_constraint(compiler):
    model = f"""{HEADER}array[1..4] of var 0..9: x;
    constraint sum(i in 1..4)(i * (x[i] + 1) - 2) + 3 * x[1] <= 30 - x[2] * 2;"""
    constraints = [
        line for line in flatten(model, compiler=compiler).splitlines() if "constraint" in line
    ]
    assert [line.partition("(")[0] for line in constraints] == ["constraint int_lin_le"]
