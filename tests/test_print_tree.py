"""`--print-tree` shows each level, and how it is solved."""

import re

from policy.policy_runs import chain_flatzinc
from support import MODELS, run_fzn, run_ncp

SMALL = "searched or evaluated directly"


def tree_of(model, *flags, data=None):
    result = run_ncp(model, "--print-tree", *flags, data=data)
    return "\n".join(line.removeprefix("% ") for line in result.comments), result


def methods_in(tree):
    return re.findall(r"level \d+[^:\n]*: (.*)", tree)


def test_the_tree_agrees_with_the_statistics():
    model, data = MODELS / "pricing.mzn", MODELS / "data" / "pricing_4.dzn"
    tree, result = tree_of(model, data=data)
    assert tree.startswith("root: maximize; 4 variables; 625 assignments")
    assert "| locals: customer in 1..10\n  | inputs: toll[1] in 3..19, toll[2] in 3..19" in tree
    assert "| why: all its entries, with their inner levels, fit --unroll-limit" in tree
    assert methods_in(tree) == ["sum, unrolled", "lex_max, unrolled"]
    assert result.statistics["unrolledLevels"] == 2
    tree, result = tree_of(model, "--unroll-limit", 0, data=data)
    assert methods_in(tree) == [f"{name}, {SMALL}" for name in ("sum", "lex_max")]
    assert "level 2: sum" in tree
    assert result.statistics["level2Runs"] > 0


def test_large_counts_and_averages_go_by_components():
    tree, _ = tree_of("""include "ncp.mzn";
        var int: n :: add_to_output = ncp_sum(let {
          array[int] of var int: a = ncp_locals("a", 1..8, 1..3);
        } in ncp_term(ncp_count(let { array[int] of var int: b = ncp_locals(1..8, 1..3)
        } in forall(i in 1..8)(a[i] != b[i]))));
        var float: mean :: add_to_output = ncp_average(let {
          array[int] of var int: c = ncp_locals(1..7, 1..3); constraint c[1] < c[2];
        } in ncp_term(sum(c)));""")
    assert methods_in(tree) == [
        "sum, swept or counted by components",
        "count, merged into level 2",
        "average, divided into two sums (levels 4 and 5)",
    ]
    assert "a[4] in 1..3 and 4 more" in tree


def test_a_shared_level_is_described_once():
    tree, _ = tree_of("""include "ncp.mzn";
        function var int: inner(var int: x) =
          ncp_sum(let { var int: b = ncp_local(1..3) } in ncp_term(b * x));
        predicate body() = let { var int: a = ncp_local(1..3) } in ncp_term(inner(a));
        var int: spread :: add_to_output = ncp_max(body()) - ncp_min(body());""")
    assert sorted(methods_in(tree)) == [
        f"max, {SMALL}",
        f"min, {SMALL}",
        "see above",
        f"sum, {SMALL}",
    ]


def test_the_text_of_a_deep_chain_grows_linearly():
    comments = run_fzn(chain_flatzinc(1200), "--print-tree").comments
    assert len(comments) == 1 + 5 * 1200
    assert max(map(len, comments)) < 200
    assert "(depth 1200) level 1: exists" in comments[-5]


def test_inputs_are_named_after_the_expressions_that_supply_them():
    tree, _ = tree_of(MODELS / "nim.mzn", data="n = 4;")
    assert "| inputs: take in 1..4, take + take in 2..8" in tree


def test_a_flat_model_is_only_a_root():
    tree, _ = tree_of("var 1..3: x; solve minimize x;")
    root = "root: minimize; 1 variable; 3 assignments; 1 node"
    assert tree == f"{root}\n| searched: its variables are ints\nlinear form: 1 column, 0 rows"
