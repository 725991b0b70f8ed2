"""Mid-sized models and their changed copies have the answers that their oracles give."""

import pytest

from mid_sized.answers import UNSATISFIABLE, Judge, Oracle, solution_in
from mid_sized.checker import UNFINISHED, check
from mid_sized.compilers import Latest
from mid_sized.families import FAMILIES
from mid_sized.model import Model
from mid_sized.techniques import STATISTICS
from ncp_fzn.methods.choose import METHODS
from ncp_fzn.rewrites.pipeline import PASSES
from support import flatten, run_fzn, sample_size

# What must fire with default flags, by family and seed. Any other family runs its first seed.
FIRING = {
    ("partly_linear", 0): "valueCuts",
    ("two_stage", 5): "bendersCuts highsRuns",
    ("integer_recourse", 2): "integerCuts",
    ("robust", 1): "linear solutionCuts vertexRuns",
    ("dispatch_risk", 1): "Unroll unrolledLevels memoHits",
    ("dispatch_risk", 4): "enumeration",
    ("path_interdiction", 0): "MergeBlocks refinements relaxations",
    ("partial_interdiction", 2): "dualisedLevels",
    ("knapsack_interdiction", 2): "search generalisedResults",
    ("posterior", 2): "SplitAverages sweep sweptStates",
    ("coins", 2): "components componentSplits treeOrders",
    ("coins", 5): "ClampCalls",
    ("fault_tree", 1): "complements",
    ("reliability", 0): "subgraphLevels",
    ("weighing", 0): "bucketHits",
    ("qbf", 0): "SimplifyPrefix simplifiedLevels",
    ("stochastic_sat", 0): "formula cutoffs",
    ("reorder_policy", 2): "equations states",
    ("counting_game", 1): "states",
    ("machines", 2): "BreakSymmetry",
    ("sites", 0): "GatherElements Specialise SplitIndependent rewrittenLevels",
    ("sites", 1): "ExtremeValues InnerFirst",
    ("newsstands", 4): "SplitRoot SplitWideOperations",
    ("picks_in_turn", 0): "AbsorbInner mergedLevels",
    ("overbooking", 0): "tangents",
    ("clues", 1): "cores",
}
CASES = [*FIRING, *((name, 0) for name in FAMILIES if name not in dict(FIRING.keys()))]
# The linear path has the most ways to go wrong with other units.
MORE = ("flat_lp", "flat_mip", "inner_lp", "inner_mip", "robust_rows", "bilevel")
CASES += [(name, 11 + at) for name in MORE for at in range(sample_size(1, least=0))]


def serious(report):
    """Idle locals can make a copy slow, but the model as it was drawn must finish."""
    return [str(f) for f in report.faults if f.kind != UNFINISHED or "idle" not in f.changes]


@pytest.mark.parametrize(("name", "seed"), CASES)
def test_solver_agrees_with_the_oracle(name, seed):
    report = check(FAMILIES[name], seed, seconds=5)
    assert serious(report) == [], f"python -m tests.mid_sized {seed} {seed + 1} --family {name}"
    assert set(FIRING.get((name, seed), "").split()) <= report.fired


@pytest.mark.slow
@pytest.mark.parametrize("name", ["two_stage", "recursive_plan", "warehouse"])
def test_solver_agrees_with_the_oracle_under_the_latest_compiler(name):
    assert serious(check(FAMILIES[name], 6, Latest, seconds=5)) == []


def test_each_method_and_rewrite_must_fire():
    rows = {*METHODS, *(kind.__name__ for kind in PASSES)}
    rare = {"earlyStops"}  # it takes a count that is too large to finish, as in test_intervals.py
    rare |= {"expansion", "direct", "looserCuts", "greedyCuts"}  # in short runs, flags start them
    rare.add("DropUnread")  # only the copies with idle locals need it
    assert set(" ".join(FIRING.values()).split()) == {*rows, *STATISTICS} - rare


def test_without_switches_off_a_rewrite_or_a_method():
    flatzinc = flatten("""include "ncp.mzn"; var 1..3: x;
        solve maximize ncp_sum(let { var int: z = ncp_local(1..3) } in ncp_term(min(x, z)))
          + ncp_count(let { array[int] of var bool: b = ncp_local_bools(1..12) }
                      in sum(b) <= x);""")
    used = {}
    for names in ("none", "Unroll", "Unroll,sweep"):
        statistics = run_fzn(flatzinc, "-s", "--without", names).statistics
        assert statistics["objective"] == 6 + 1 + 12 + 66 + 220
        used[names] = {"Unroll", "sweep"}.intersection(statistics["used"].split(","))
    assert used == {"none": {"Unroll", "sweep"}, "Unroll": {"sweep"}, "Unroll,sweep": set()}
    assert "x is not one of" in run_fzn(flatzinc, "--without", "x", check=False).stderr


@pytest.mark.parametrize(
    ("output", "fault"),
    [
        ("x = 2;\nresult = 4000.0;\n----------\n==========", None),
        ("x = 3;\nresult = 9000.0;\n----------\n%%%mzn-stat: objectiveBound=3999.0", None),
        ("x = 3;\nresult = 9000.0;\n----------\n==========", "the answer is 4"),
        ("x = 3;\nresult = 4000.0;\n----------\n==========", "is worth 9"),
        ("x = 1;\nresult = 1000.0;\n----------", "not feasible"),
        ("result = 4000.0;\n----------\n==========", "lacks x"),
        ("%%%mzn-stat: objectiveBound=4001.0", "it claims"),
        ("% Proved so far: 1.0 <= the optimum <= 3999.0", "it claims"),
        (UNSATISFIABLE, "the answer is 4"),
    ],
)
def test_judge_notices_each_kind_of_wrong_output(output, fault):
    model = Model()
    model.decide("x", "2..3")
    model.solve("minimize", "1000.0 * x * x", unit=1000)
    judge = Judge(Oracle(lambda: 4, lambda x: x * x if x > 1 else None))
    found = judge.fault(model, output, solution_in(output, model))
    assert found is None if fault is None else fault in found
