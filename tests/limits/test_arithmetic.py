"""Near and past 64 bits there is the right answer or the overflow error, and no false claim."""

import pytest
from large_numbers import LIMIT, Model

from support import flatten, run_fzn, run_ncp, sample_size

FLAG_SETS = [(), ("--unroll-limit", 0), ("--unroll-limit", 0, "--no-learn")]
HALF = 2**61


def fault(model, result):
    if any(solution not in model.solutions for solution in result.solutions):
        return f"a false solution among {result.solutions}"
    if result.status not in ("COMPLETE", "UNSATISFIABLE"):
        excused = (
            "2^62" in result.stderr or "is too long" in result.stderr
        ) and model.largest > LIMIT
        return None if excused else f"{result.status}: {result.stderr}"
    if model.goal == "satisfy" or not model.solutions:
        return None if len(result.solutions) == len(model.solutions) else "solutions are missing"
    best = (min if model.goal == "minimize" else max)(model.objectives)
    return None if result.statistics.get("objective") == best else f"the optimum is {best}"


@pytest.mark.parametrize("part", range(len(FLAG_SETS)))
def test_random_models_agree_with_pythons_own_ints(part):
    seeds = range(part, sample_size(60) + len(FLAG_SETS), len(FLAG_SETS))
    models = {seed: Model(seed) for seed in seeds}
    faults = {
        seed: fault(model, run_fzn(model.text, "-a", "-s", *FLAG_SETS[part], check=False))
        for seed, model in models.items()
    }
    assert {seed: text for seed, text in faults.items() if text} == {}


def test_the_random_models_lie_on_both_sides_of_the_limit():
    sizes = [Model(seed).largest for seed in range(120)]
    assert sum(2**53 < size <= LIMIT for size in sizes) > 10
    assert sum(size > 2**64 for size in sizes) > 10


def solve_for_y(expression, *flags, kind="int"):
    model = f'include "ncp.mzn"; var {kind}: y :: add_to_output = {expression};'
    return run_fzn(flatten(model), *flags, check=False)


def booleans(n):
    return f"let {{ array[1..{n}] of var bool: b = ncp_local_bools(1..{n}) }} in"


def overflowed(result):
    return (result.status, result.stdout) == ("ERROR", "") and "integer overflow" in result.stderr


@pytest.mark.parametrize("flags", [(), ("-p", 2, "--split-after", 0)])
def test_a_count_is_exact_below_the_limit_and_an_error_from_there(flags):
    assert solve_for_y(f"ncp_count({booleans(62)} b[1] \\/ b[2])", *flags).solution == {
        "y": 3 * 2**60
    }
    for size in (63, 64, 65, 300):
        assert overflowed(solve_for_y(f"ncp_count({booleans(size)} b[1] \\/ b[2])", *flags))


def test_a_huge_count_can_be_compared_or_averaged():
    assert solve_for_y(f"ncp_count({booleans(80)} b[1] \\/ b[2]) > 5", kind="bool").solution["y"]
    average = f"ncp_average({booleans(300)} ncp_term(b[1] \\/ b[2]))"
    assert solve_for_y(average, kind="float").solution["y"] == 0.75


def test_products_are_exact_up_to_the_limit():
    factorial = "ncp_product(let {{ var int: z = ncp_local({}..{}) }} in ncp_term(z))"
    assert solve_for_y(factorial.format(1, 20)).solution["y"] == 2432902008176640000
    assert overflowed(solve_for_y(factorial.format(1, 21)))
    assert solve_for_y(factorial.format(-30, 30)).solution["y"] == 0


def test_a_sum_that_would_wrap_round_to_zero_is_not_zero():
    total = f"ncp_sum(let {{ var int: z = ncp_local(1..8) }} in ncp_term({HALF} + (z > 8)))"
    result = solve_for_y(f"{total} = 0", kind="bool")
    assert overflowed(result) or result.solution == {"y": False}


def test_a_product_that_would_wrap_round_is_no_solution():
    flat = f"""var {2**32}..{2**32 + 1}: x :: output_var;
        constraint int_times(x,x,0);\nsolve satisfy;"""
    assert run_fzn(flat).status == "UNSATISFIABLE"


def test_coefficients_beyond_the_limit_are_exact():
    flat = f"""var 0..3: x :: output_var;\nvar 0..3: y :: output_var;
        constraint int_lin_eq([{2**63 - 1},{-(2**63 - 2)}],[x,y],2);\nsolve satisfy;"""
    result = run_fzn(flat, "-a")
    assert (result.status, result.solutions) == ("COMPLETE", [{"x": 2, "y": 2}])


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        (f"int_le(p,{2**63})", False),
        (f"int_le(p,{2**300})", False),
        (f"int_le({2**300},p)", True),
        (f"int_eq(p,{2**540})", True),
        ("int_lin_le([1,-1],[p,q],5)", False),
    ],
)
def test_a_value_far_beyond_the_limit_is_not_taken_for_its_bound(condition, holds):
    flat = f"""var {2**60}..{2**60 + 1}: x :: output_var;\nvar int: p;\nvar int: q;
        constraint int_pow(x,9,p) :: defines_var(p);
        constraint int_pow(x,5,q) :: defines_var(q);
        constraint {condition};\nsolve satisfy;"""
    result = run_fzn(flat, check=False)
    assert overflowed(result) or result.status == ("SATISFIED" if holds else "UNSATISFIABLE")


@pytest.mark.parametrize(
    ("model", "status"),
    [
        ("var int: x; solve maximize x;", "SATISFIED"),
        ("var int: x; var 1..5: y; constraint x < y; solve minimize x;", "SATISFIED"),
        # Its only solutions lie beyond the bounds that ncp invents.
        (f"var int: x; var bool: b; constraint (b /\\ x > {HALF}) \\/ x < -{HALF};", "UNKNOWN"),
        (f"var int: x; var bool: b; constraint x in 1..2 \\/ x > {HALF};", "SATISFIED"),
    ],
)
@pytest.mark.parametrize("flags", [(), ("-p", 2, "--split-after", 0)])
def test_no_claim_rests_on_an_invented_bound(model, status, flags):
    result = run_fzn(flatten(model), *flags, *(() if "solve" in model else ("-a",)))
    assert result.status == status
    assert "nothing is proved" in result.stderr


@pytest.mark.parametrize(
    ("model", "objective"),
    [
        (f"var int: x; constraint 3 * x >= {HALF + 1}; solve minimize x;", (HALF + 1) // 3),
        ("var int: x; var int: y; constraint x * y = 91; solve maximize x - y;", 90),
        ("var int: x; constraint x * x > 50; solve minimize abs(x);", 8),
    ],
)
def test_bounds_that_follow_from_the_constraints_allow_a_proof(model, objective):
    result = run_ncp(model)
    assert (result.status, result.objective) == ("OPTIMAL_SOLUTION", objective)
