"""Random nested models have exactly the solutions that a plain enumerator finds."""

from collections import Counter
from fractions import Fraction

import pytest

from random_models.answers import find_fault
from random_models.checker import check
from random_models.compilers import COMPILERS
from random_models.enumerator import Enumerator
from random_models.profiles import draw, is_informative
from random_models.syntax import AGGREGATORS, INT, Aggregate, Body, Model, Operation, Variable
from random_models.writer import write_model
from support import sample_size

# profile: (number of models, the statistics that must be above zero for one of them)
PROFILES = {
    "general": (120, ("memoHits", "unrolledLevels", "states")),
    "wide": (40, ("generalisedResults", "nogoods")),
    "quantified": (40, ("generalisedResults", "nogoods", "refinements")),
    "chains": (30, ("mergedLevels",)),
    "bilevel": (40, ("refinements", "relaxations")),
    "counting": (30, ("componentSplits", "componentCacheHits", "treeOrders")),
    "formulas": (
        30,
        (
            *("simplifiedLevels", "pureLiterals", "blockedClauses", "definitions"),
            *("eliminatedVariables", "independentLiterals", "expandedVariables", "cutoffs"),
        ),
    ),
    "swept": (30, ("sweptStates", "bucketHits", "complements", "earlyStops", "tangents", "cores")),
    "linear": (60, ("highsProofs", "dualisedLevels", "bendersCuts", "integerCuts", "solutionCuts")),
}
BATCH = 30  # small enough to share out between processes, large enough for each technique to fire


def batches():
    for profile, (usual, _) in PROFILES.items():
        count = sample_size(usual)
        parts = max(1, count // BATCH)
        for part in range(parts):
            yield pytest.param(profile, range(part, count, parts), id=f"{profile}-{part}")


@pytest.mark.parametrize(("profile", "seeds"), list(batches()))
def test_solver_agrees_with_the_enumerator(profile, seeds):
    reports = [check(profile, seed) for seed in seeds]
    faults = [f"seed {report.seed}: {fault}" for report in reports for fault in report.faults]
    assert not faults, "\n".join([*faults, "`python -m tests.random_models` saves these models"])
    if len(seeds) >= BATCH:
        totals = sum((report.counters for report in reports), Counter())
        assert [name for name in PROFILES[profile][1] if not totals[name]] == []


@pytest.mark.parametrize("profile", PROFILES)
def test_solver_agrees_with_the_enumerator_under_the_latest_compiler(profile):
    reports = [check(profile, seed, compiler=COMPILERS["latest"]) for seed in range(sample_size(1))]
    assert [(report.seed, report.faults) for report in reports if report.faults] == []


def test_general_models_use_the_whole_language_and_are_mostly_informative():
    drawn = [draw("general", seed) for seed in range(PROFILES["general"][0])]
    text = "".join(write_model(model) for model, _ in drawn)
    words = [f"ncp_{kind}(" for kinds in AGGREGATORS.values() for kind in kinds]
    words += ["ncp_local_bool(", "ncp_locals(", "ncp_local_bools(", "ncp_search(", "ncp_local({"]
    words += [" div ", " mod ", " default ", " elseif ", "(not ", "function ", "1..0", "minimize"]
    assert [word for word in words if word not in text] == []
    assert sum(is_informative(*pair) for pair in drawn) > 0.85 * len(drawn)


def sum_of_pairs():
    """The language reference's first example."""
    x = Variable("x", INT, tuple(range(8)))
    z1, z2 = Variable("z1", INT, (1, 2, 3)), Variable("z2", INT, (1, 2, 3))
    fits = Operation("<=", "bool", [Operation("sum", INT, [z1, z2]), x])
    return Model([x], [], [], [Aggregate("sum", Body([z1, z2], [fits], [z1]))])


def test_enumerator_gives_the_documented_sums():
    assert [y for _, y in Enumerator().solutions(sum_of_pairs())] == [0, 0, 1, 4, 10, 15, 18, 18]


def test_enumerator_drops_inputs_whose_average_is_undefined():
    model = sum_of_pairs()
    model.outputs[0].kind = "average"
    assert Enumerator().solutions(model)[:2] == [(2, 1), (3, Fraction(4, 3))]


@pytest.mark.parametrize(
    ("goal", "printed", "end", "fault"),
    [
        ("satisfy", [(2, 1), (3, 4)], "==========", None),
        ("satisfy", [(2, 1)], "==========", "missed"),
        ("satisfy", [(2, 1), (3, 5)], "==========", "false solution"),
        ("satisfy", [(2, 1), (3, 4), (2, 1)], "==========", "twice"),
        ("satisfy", [(2, 1), (3, 4)], "", "no ====="),
        ("satisfy", [], "=====UNSATISFIABLE=====", "no solution"),
        ("maximize", [(2, 1), (3, 4)], "==========", None),
        ("maximize", [(2, 1)], "==========", "objective"),
    ],
)
def test_checker_notices_each_kind_of_wrong_output(goal, printed, end, fault):
    model = sum_of_pairs()
    model.goal = goal
    output = "".join(f"ints = array1d(1..2, [{x}, {y}]);\n----------\n" for x, y in printed) + end
    found = find_fault(model, [(2, 1), (3, 4)], output)
    assert found is None if fault is None else fault in found
