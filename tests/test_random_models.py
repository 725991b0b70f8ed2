"""Random nested models have exactly the solutions that a plain enumerator finds."""

from collections import Counter
from fractions import Fraction
from itertools import repeat

import pytest

from random_models.answers import find_fault
from random_models.arithmetic import UnfairModelError, add, compare, logarithm, power, square_root
from random_models.checker import check, check_model
from random_models.compilers import COMPILERS
from random_models.enumerator import Enumerator
from random_models.profiles import draw, is_informative
from random_models.shrinking import shrink
from random_models.syntax import (
    AGGREGATORS,
    INT,
    Aggregate,
    Body,
    Constant,
    Model,
    Operation,
    Variable,
)
from random_models.writer import write_model
from support import sample_size

# profile: (number of models, the statistics that must be above zero for one of them)
PROFILES = {
    "general": (60, ("memoHits", "unrolledLevels", "states")),
    "partial": (30, ("memoHits", "unrolledLevels")),
    "floats": (30, ("memoHits", "unrolledLevels")),
    "wide": (30, ("generalisedResults", "nogoods")),
    "quantified": (30, ("generalisedResults", "nogoods", "refinements")),
    "chains": (30, ("mergedLevels",)),
    "bilevel": (30, ("refinements", "relaxations")),
    "counting": (30, ("componentSplits", "componentCacheHits", "treeOrders")),
    "formulas": (
        30,
        (
            *("simplifiedLevels", "pureLiterals", "blockedClauses", "definitions"),
            *("eliminatedVariables", "independentLiterals", "expandedVariables", "cutoffs"),
        ),
    ),
    "swept": (30, ("sweptStates", "bucketHits", "complements", "earlyStops", "tangents", "cores")),
    # Under two batches, since only about one model in twenty needs Benders cuts.
    "linear": (59, ("highsProofs", "dualisedLevels", "bendersCuts", "integerCuts", "solutionCuts")),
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
    faults = [f"seed {r.seed}: {fault}" for r in reports for fault in r.faults if fault.is_ours]
    assert not faults, "\n".join([*faults, "`python -m tests.random_models` saves these models"])
    assert sum(bool(report.faults) for report in reports) <= 1 + len(reports) // 10
    if len(seeds) >= BATCH:
        totals = sum((report.counters for report in reports), Counter())
        assert [name for name in PROFILES[profile][1] if not totals[name]] == []


@pytest.mark.parametrize("profile", PROFILES)
def test_solver_agrees_with_the_enumerator_under_the_latest_compiler(profile):
    reports = [check(profile, seed, compiler=COMPILERS["latest"]) for seed in range(sample_size(1))]
    assert [(r.seed, fault) for r in reports for fault in r.faults if fault.is_ours] == []


def test_general_models_use_the_whole_language_and_are_mostly_informative():
    profiles = ("general", "partial", "floats")
    drawn = [draw(profile, seed) for profile in profiles for seed in range(90)]
    text = "".join(write_model(model) for model, _ in drawn)
    words = [f"ncp_{kind}(" for kinds in AGGREGATORS.values() for kind in kinds]
    words += ["ncp_local_bool(", "ncp_locals(", "ncp_local_bools(", "ncp_search(", "ncp_local({"]
    words += [" div ", " mod ", " default ", " elseif ", "(not ", "function ", "1..0", "minimize"]
    words += ["ncp_require(ncp_term(", "ncp_require((", " where ", " in {", "(0 * ", "(0.0 * "]
    words += ["ln(", "sqrt(", "pow(", "/ int2float(", "/ 3.0", "0.1 * ", "10000000000.0", ": held"]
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


def test_enumerator_loses_the_whole_sum_to_one_broken_requirement():
    model = sum_of_pairs()
    body = model.outputs[0].body
    body.requirements = [Operation("<", "bool", [body.locals[0], Constant(3)])]
    assert Enumerator().solutions(model) == [(0, 0), (1, 0), (2, 1), (3, 4)]


def test_irrational_values_are_exact_where_they_cancel():
    two, three, six = map(Fraction, (2, 3, 6))
    assert add(logarithm(two), logarithm(three), -logarithm(six)) == 0
    assert compare(square_root(two) * square_root(three), square_root(six)) == 0
    assert power(Fraction(4, 9), Fraction(-3, 2)) == Fraction(27, 8)


def test_only_sides_that_nearly_tie_make_a_model_unfair():
    assert compare(Fraction(1, 10**30), Fraction(0)) == 1
    with pytest.raises(UnfairModelError):
        compare(Fraction(10**10 + 1), Fraction(10**10))


def test_shrinking_keeps_the_failure_and_little_else():
    model = next(
        m for m, _ in map(draw, repeat("general"), range(100)) if " div " in write_model(m)
    )
    shrunk = write_model(shrink(model, lambda candidate, _: " div " in write_model(candidate)))
    assert " div " in shrunk
    assert "ncp_term" not in shrunk


def test_checker_tells_a_wrong_answer_from_a_refusal():
    model = sum_of_pairs()
    faults, _ = check_model(model, [(0, 1)], [(), ("--no-such-flag",)], COMPILERS["installed"])
    assert [fault.kind for fault in faults] == ["wrong", "refused"]


@pytest.mark.parametrize(
    ("printed", "exact", "is_right"),
    [
        ("0.30000000000000004", Fraction(3, 10), True),
        ("-0.0", Fraction(0), True),
        ("2.7e-17", Fraction(0), False),
        ("1.00000001e-20", Fraction(1, 10**20), False),
    ],
)
def test_checker_has_no_absolute_tolerance(printed, exact, is_right):
    model = Model([], [], [], [Constant(exact)])
    output = f"floats = array1d(1..1, [{printed}]);\n----------\n=========="
    assert (find_fault(model, [(exact,)], output) is None) == is_right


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
