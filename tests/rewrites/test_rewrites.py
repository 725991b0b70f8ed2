"""Each rewrite by itself: it fires only where it should, and keeps the meaning."""

from itertools import product

import pytest
from rewriting import kinds, rewritten, root_of

from ncp_fzn.ir.nodes import Variable, reachable
from ncp_fzn.ir.operations import compute_all
from ncp_fzn.rewrites.clamp import ClampCalls
from ncp_fzn.rewrites.merge_blocks import MergeBlocks
from ncp_fzn.rewrites.repair import Repair
from ncp_fzn.rewrites.split_averages import SplitAverages
from ncp_fzn.rewrites.split_wide import SplitWideOperations
from ncp_fzn.rewrites.unroll import Unroll
from ncp_fzn.rewrites.weighted_count import Counting

X = "var 0..4: x :: add_to_output;"
UP_TO_X = "let { var int: z = ncp_local(1..4); constraint z <= x } in"
SIX = "array[1..6] of var 0..1: x :: add_to_output;"


def shown(type_, expression):
    return f"var {type_}: y; constraint y = {expression}; output [show(y)];"


def test_unrolling_replaces_each_kind_that_offers_it():
    terms = {
        "sum": "z * x",
        "product": "z",
        "min": "z - x",
        "max_float": "sqrt(z) * x",
        "average": "z / 3, z",
    }
    parts = [f"(ncp_{name}({UP_TO_X} ncp_term({term})) default 0)" for name, term in terms.items()]
    parts += [f"ncp_count({UP_TO_X} true)", f"ncp_forall({UP_TO_X} ncp_term(z != 3))"]
    parts += [f"(ncp_lex_max(2, {UP_TO_X} ncp_term([z div 2, -z]))[2] default 0)"]
    parts += [f"(ncp_stddev({UP_TO_X} ncp_term(z)) default 0)"]
    before, after = rewritten(Unroll, X + shown("float", " + ".join(parts)))
    assert len(before.calls) == len(parts)
    assert kinds(after) == ["stddev"]


def test_a_sum_over_the_budget_is_opened_but_keeps_its_inner_levels():
    inner = "ncp_max(let { var int: w = ncp_local(0..300) } in ncp_term((w * s + x) mod 7))"
    model = X + shown(
        "int", f"ncp_sum(let {{ var int: s = ncp_local(1..3) }} in ncp_term({inner}))"
    )
    assert kinds(rewritten(Unroll, model, unroll_limit=100)[1]) == ["max"] * 3
    assert kinds(rewritten(Unroll, model, unroll_limit=0)[1]) == ["sum"]


@pytest.mark.parametrize(
    ("condition", "clamp"),
    [("n > 2", (2, 3)), ("n = 2", (1, 3)), ("n = 2 \\/ n + x = 8", (0, 4))],
)
def test_a_count_is_clamped_to_the_values_that_are_told_apart(condition, clamp):
    model = f"{X} constraint let {{ var int: n = ncp_count({UP_TO_X} true) }} in {condition};"
    (call,) = rewritten(ClampCalls, model)[1].calls
    assert (call.floor, call.ceiling) == clamp


@pytest.mark.parametrize(("inputs", "locals_"), [(6, 2), (2, 1)])
def test_a_max_absorbs_an_inner_max_that_has_many_inputs(inputs, locals_):
    term = f"sum(i in 1..{inputs})((x[i] + a) * (b - i) mod 5)"
    inner = f"ncp_max(let {{ var int: b = ncp_local(0..3) }} in ncp_term({term}))"
    outer = f"ncp_max(let {{ var int: a = ncp_local(0..2) }} in ncp_term({inner}))"
    (call,) = rewritten(MergeBlocks, SIX + shown("int", outer))[1].calls
    assert len(call.level.body.locals) == locals_
    assert len(call.level.calls) == 2 - locals_


def test_a_min_of_a_condition_becomes_an_exists():
    body = "let { var int: z = ncp_local(1..4) } in ncp_term(z != x)"
    assert kinds(rewritten(MergeBlocks, X + shown("int", f"ncp_min({body})"))[1]) == ["exists"]


def test_a_max_of_a_fraction_optimises_its_numerator():
    model = X + shown("float", f"ncp_max_float({UP_TO_X} ncp_term(z / 3 - x / 2))")
    before, after = rewritten(MergeBlocks, model)
    assert [call.floating for call in (*before.calls, *after.calls)] == [True, False]


@pytest.mark.parametrize(("constraint", "expected"), [("a < b + x", 2 * ["sum"]), ("true", None)])
def test_a_large_average_of_varying_weight_becomes_two_sums(constraint, expected):
    body = f"""let {{ var int: a = ncp_local(1..24); var int: b = ncp_local(1..24);
        constraint {constraint} }} in ncp_term(a * x, b)"""
    _, after = rewritten(SplitAverages, X + shown("float", f"ncp_average({body})"))
    assert kinds(after) == (expected or ["average"])


def test_wide_sums_and_maxima_of_calls_become_trees():
    calls = "[ncp_sum(let { var int: z = ncp_local(1..2) } in ncp_term((z * i + x) mod 7))"
    calls += " | i in 1..200]"
    before, after = rewritten(SplitWideOperations, X + shown("int", f"sum({calls}) + max({calls})"))
    assert max(len(node.arguments) for node in before.nodes()) >= 200
    assert max(len(node.arguments) for node in after.nodes()) == 64


def test_a_weighted_count_takes_in_inner_counts_and_hides_an_inner_exists():
    count = (
        "ncp_count(let { var int: b = ncp_local(0..2) } in forall(i in 1..6)(x[i] + a != i * b))"
    )
    exists = "ncp_exists(let { var int: c = ncp_local(0..3) } in 2 * c = a + x[1])"
    outer = f"ncp_sum(let {{ var int: a = ncp_local(0..4) }} in {exists} /\\ ncp_term(3 * {count}))"
    rewriter, problem = root_of(SIX + shown("int", outer))
    counting = Counting(rewriter.builder, problem.calls[0].level, lambda *_: None)
    assert [variable.upper for variable in counting.counted] == [4, 2]
    assert [variable.upper for variable in counting.hidden] == [3]
    assert (counting.numerator, counting.denominator, counting.factors) == (3, 1, [])


def test_a_repaired_solution_gives_up_only_the_items_that_are_gone():
    best = """ncp_max(let { array[int] of var int: take = ncp_locals(1..6, 0..1);
        constraint forall(i in 1..6)(take[i] <= x[i]) } in ncp_term(sum(i in 1..6)(i * take[i])))"""
    rewriter, problem = root_of(SIX + shown("int", best))
    (call,) = problem.calls
    copy = Repair(call.level).copy(rewriter.builder, call.arguments, [1, 0, 1, 0, 0, 1])
    goal, term = copy[call.level.goal], copy[call.level.body.terms[0]]
    for x in product(*map(Variable.values, problem.variables)):
        values = compute_all(reachable([goal, term]), dict(zip(problem.variables, x, strict=True)))
        assert (values[goal], values[term]) == (1, x[0] + 3 * x[2] + 6 * x[5])
