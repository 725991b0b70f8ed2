"""Each rewrite of optimisers by itself: it fires only where it should, and keeps the meaning."""

import pytest
from rewriting import meaning, rewritten, root_of

from ncp_fzn.ir import nodes as op
from ncp_fzn.rewrites.absorb import AbsorbInner
from ncp_fzn.rewrites.break_symmetry import BreakSymmetry
from ncp_fzn.rewrites.extreme_values import ExtremeValues
from ncp_fzn.rewrites.gather_elements import GatherElements
from ncp_fzn.rewrites.inner_first import InnerFirst
from ncp_fzn.rewrites.problem import Aim
from ncp_fzn.rewrites.specialise import Specialise
from ncp_fzn.rewrites.split_independent import SplitIndependent
from support import run_ncp

X = "var 0..3: x :: add_to_output;"
THREE = "array[int] of var int: z = ncp_locals(1..3, 0..3)"


def applied(rewrite, expression, type_="int", unroll_limit=0):
    """The root after the rewrite. With no limit for unrolling, every level counts as large."""
    model = f"{X} var {type_}: y :: add_to_output = {expression};"
    return rewritten(rewrite, model, unroll_limit=unroll_limit)[1]


def spaces(problem):
    return sorted(call.level.space for call in problem.calls)


def test_a_sum_of_indicators_becomes_elements_with_tight_bounds():
    term = "sum(i in 1..3, j in 0..3)((5 + i * j) * (z[i] = j)) + x * (z[1] = 2)"
    (call,) = applied(GatherElements, f"ncp_max(let {{ {THREE} }} in ncp_term({term}))").calls
    assert [node.operation for node in call.level.nodes].count(op.SELECT) == 3
    assert (call.lower, call.upper) == (15, 35)


@pytest.mark.parametrize(
    ("use", "expected"), [("(z[1] > 0 -> d = 1)", [16, 64]), ("z[1] != x", [2])]
)
def test_each_scenario_gets_a_copy_if_its_data_shape_the_inner_level(use, expected):
    inner = f"ncp_max(let {{ {THREE}; constraint {use} /\\ sum(z) <= x + s }} in ncp_term(sum(z)))"
    body = f"let {{ var int: s = ncp_local(1..2); var int: d = [0, 1][s] }} in ncp_term({inner})"
    after = applied(Specialise, f"ncp_average({body})", "float", unroll_limit=4)
    assert spaces(after) == expected


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("ncp_min({body} ncp_term(z[1] * z[2] - x * z[3])) default 99", [4, 16]),
        ("ncp_max({body} ncp_term(max(z[1] mod 3, z[3] - z[2]))) default 99", [4, 16]),
        ("ncp_forall({body} ncp_term(z[2] != 3))", [4, 4, 4]),
        ("ncp_min({body} ncp_term(z[1] * z[2] * z[3])) default 99", [64]),
        ("ncp_sum({body} ncp_term(z[1] + z[2]))", [64]),
    ],
    ids=["sum", "maximum", "forall", "connected", "not an optimiser"],
)
def test_independent_groups_become_levels_of_their_own(expression, expected):
    body = f"let {{ {THREE}; constraint z[1] > x /\\ z[3] != x }} in"
    assert spaces(applied(SplitIndependent, expression.format(body=body))) == expected


def test_a_level_is_seen_with_its_small_independent_parts_unrolled():
    inner = f"""ncp_min(let {{ {THREE}; constraint forall(i in 1..3)(z[i] != a) }} in
        ncp_term(sum(i in 1..3)([4, 1, i, 7][z[i] + 1])))"""
    outer = (
        f"ncp_max(let {{ var int: a = ncp_local(0..9); constraint a >= x }} in ncp_term({inner}))"
    )
    (call,) = applied(InnerFirst, outer, unroll_limit=8).calls
    assert call.level.calls == []


@pytest.mark.parametrize(
    ("outer", "term", "locals_"),
    [("min", "a + {}", 2), ("max", "a - {}", 2), ("max", "a + {}", 1), ("min", "{} default 0", 1)],
)
def test_a_min_joins_a_level_that_only_gains_from_a_smaller_one(outer, term, locals_):
    inner = """ncp_min(let { var int: b = ncp_local(0..4); constraint b - a > x * b - 2 } in
        ncp_term(b * x - b * a))"""
    body = f"let {{ var int: a = ncp_local(1..3) }} in ncp_term({term.format(inner)})"
    (call,) = applied(AbsorbInner, f"ncp_{outer}({body}) default 99").calls
    assert len(call.level.body.locals) == locals_


@pytest.mark.parametrize(
    ("aggregator", "expected"),
    # z[1] is monotone, z[2] is convex, and a constraint reads z[3].
    [("max", 1 * 2 * 4), ("min", 1 * 4 * 4)],
)
def test_monotone_and_convex_locals_keep_their_extreme_values(aggregator, expected):
    term = "2 * z[1] + abs(z[2] - x) + (z[3] - 1) * (z[3] - 1)"
    body = f"let {{ {THREE}; constraint z[3] != x }} in ncp_term({term})"
    assert spaces(applied(ExtremeValues, f"ncp_{aggregator}({body})")) == [expected]


@pytest.mark.parametrize(("sizes", "left"), [("[1, 2, 4]", 5), ("[2, 2, 2]", 4), ("[1, 2, k]", 27)])
def test_the_root_keeps_one_of_each_set_of_symmetric_solutions(sizes, left):
    load = f"sum(j in 1..3)((machine[j] = k) * ({sizes}[j] + late[j]))"
    rewriter, before = root_of(
        f"""array[1..3] of var 1..3: machine;
        var int: y :: add_to_output = ncp_max(let {{
          array[int] of var int: late = ncp_locals(1..3, 0..1); constraint sum(late) <= 1;
        }} in ncp_term(max(k in 1..3)({load})));""",
        unroll_limit=0,
    )
    rewrite = BreakSymmetry(rewriter)
    assert len(meaning(rewrite.apply(before))) == 27, "without an aim, every solution matters"
    kept = meaning(rewrite.apply(before._replace(aim=Aim(0, -1))))
    assert len(kept) == left
    assert set(map(tuple, kept.values())) == set(map(tuple, meaning(before).values()))


def test_independent_groups_of_the_root_are_optimised_apart():
    result = run_ncp(
        """include "ncp.mzn";
        array[1..25] of var 0..9: order;
        solve maximize sum(i in 1..25)(ncp_sum(let { var int: demand = ncp_local(0..9) } in
          ncp_term((3 + i) * min(order[i], demand) - i * order[i])));""",
        *("--no-lp", "--print-tree"),
    )
    profits = [
        max(
            sum((3 + i) * min(order, demand) - i * order for demand in range(10))
            for order in range(10)
        )
        for i in range(1, 26)
    ]
    assert (result.status, result.objective) == ("OPTIMAL_SOLUTION", sum(profits))
    assert "% | split: its variables fall into independent groups" in result.comments
    assert result.statistics["failures"] < 1000


def test_alike_locals_are_ordered():
    body = f"let {{ {THREE}; constraint sum(z) = x + 2 }} in ncp_term(sum(i in 1..3)(z[i] * z[i]))"
    (call,) = applied(BreakSymmetry, f"ncp_min({body})").calls
    assert len(op.conjuncts(call.level.goal)) == 3


def test_the_tree_shows_the_rewrites_and_the_policy_speaks_of_the_model_as_written(tmp_path):
    policy = tmp_path / "policy.json"
    result = run_ncp(
        """include "ncp.mzn";
        var int: y :: add_to_output = ncp_min(let {
          array[int] of var int: x = ncp_locals("x", 1..40, 1..10);
        } in ncp_term(sum(i in 1..40, j in 1..10)((1 + (i + j) mod 10) * (x[i] = j))));""",
        *("--no-lp", "--print-tree", "--policy", policy),
    )
    assert result.solution == {"y": 40}
    assert "%   level 1: min, given elements and split" in result.comments
    assert (result.statistics["rewrittenLevels"], result.statistics["nodes"]) == (1, 0)
    assert "x[40]" in policy.read_text()
