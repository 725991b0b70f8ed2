"""What a policy holds for each kind of level, and that no flag changes it."""

import json
import math
import statistics
from fractions import Fraction

import pytest
from policy_runs import chain_flatzinc, write_policy

from ncp_fzn import Policy
from random_models.checker import failure
from random_models.compilers import COMPILERS
from random_models.enumerator import risk_measure
from random_models.profiles import draw
from support import MODELS, flatten, run_fzn, sample_size

FLAG_SETS = [
    ("--unroll-limit", 0),
    ("--unroll-limit", 1000000, "-f", "-r", 7),
    ("--no-learn",),
    ("--unroll-limit", 0, "--memory-limit", 1),
    ("-p", 2, "--split-after", 0),
]


@pytest.fixture
def solve(tmp_path):
    def load(model):
        write_policy(tmp_path, model)
        return Policy.load(tmp_path / "policy.json")

    return load


def listed(position):
    return [(*branch.locals.values(), branch.term) for branch in position.branches]


def test_a_failed_forall_gives_its_first_counterexample(solve):
    policy = solve("""
        enum Weather = {Sun, Rain, Snow};
        var bool: safe :: add_to_output = ncp_forall(let {
          var Weather: sky = ncp_local("sky", {Sun, Snow});
          array[1..2] of var bool: late = ncp_local_bools("late", 1..2);
        } in ncp_term(sky = Sun \\/ not late[1]));""")
    assert (policy.start.role, policy.start.value) == ("counterexample", False)
    assert repr(policy.start.decision) == "{'sky': 'Snow', 'late[1]': True, 'late[2]': False}"


def test_a_true_forall_lists_its_cases_each_with_the_reply(solve):
    start = solve("""
        var bool: ok :: add_to_output = ncp_forall(let {
          var int: a = ncp_local("a", 1..4); constraint a != 2;
        } in ncp_term(ncp_exists(let { var int: b = ncp_local("b", 1..9) } in b > 2 * a)));
        """).start
    assert listed(start) == [(1, True), (3, True), (4, True)]
    assert [start.after(a=a).decision["b"] for a in (1, 3, 4)] == [3, 7, 9]


def test_a_failed_exists_without_a_term_shows_how_each_move_is_refuted(solve):
    start = solve("""
        var bool: ok :: add_to_output = ncp_exists(let {
          var int: a = ncp_local("a", 1..4); constraint a != 2;
        } in ncp_forall(let { var int: b = ncp_local("b", 1..5) } in ncp_term(b <= a)));""").start
    assert listed(start) == [(1, False), (3, False), (4, False)]
    assert start.after(a=3).decision == {"b": 4}


def test_branches_carry_their_weights_and_a_count_has_no_terms(solve):
    mean, count = solve("""
        var float: mean :: add_to_output =
          ncp_average(let { var int: z = ncp_local(1..2) } in ncp_term(10.0 * z, 0.25 * z));
        var int: n :: add_to_output = ncp_count(let { var int: z = ncp_local(1..5) } in z > 3);
        """).next
    assert [(b.term, b.weight) for b in mean.branches] == [(10, 0.25), (20, 0.5)]
    assert (count.value, listed(count)) == (2, [(4, None), (5, None)])


def test_an_undefined_aggregator_has_no_value_and_no_branches(solve):
    policy = solve("""
        var 4..9: x :: add_to_output;
        var int: y :: add_to_output = ncp_max(let {
          var int: z = ncp_local(1..5); constraint z * z = x } in ncp_term(z)) default 0;
        constraint y = 0;""")
    assert (policy.start.value, policy.start.role, policy.start.branches) == (None, "branches", ())


def test_aggregators_that_do_not_matter_are_left_out(solve):
    start = solve("""
        function var int: top(string: name, var int: a) =
          ncp_max(let { var int: z = ncp_local(name, 1..3) } in ncp_term(z * a));
        var int: y :: add_to_output = ncp_sum(let { var int: a = ncp_local(1..3) } in ncp_term(
          if a = 1 then top("first", a) else (a - 2) * top("other", a) endif));""").start
    opened = [[name for p in branch.next for name in p.decision] for branch in start.branches]
    assert opened == [["first"], [], ["other"]]


def test_levels_that_solve_for_the_compilers_helpers_are_hidden(tmp_path):
    model = """include "sort_fn.mzn";
        var int: y :: add_to_output = ncp_max(let {
          array[1..3] of var int: z = ncp_locals("z", 1..3, 1..3);
          array[1..3] of var int: rising = sort(z);
        } in ncp_term(rising[2] - rising[1]));"""
    result, policy = write_policy(tmp_path, model, "--print-tree")
    assert "that the compiler introduced" in result.stdout
    (position,) = policy["positions"]
    assert position["branches"] == [{"locals": [1, 3, 3], "term": 2}]


def test_floats_that_differ_only_by_rounding_are_a_tie(solve):
    start = solve("""
        var float: y :: add_to_output = ncp_max_float(let { var int: z = ncp_local("z", 1..3)
        } in ncp_term([0.2999999, 0.3, 0.30000000000000004][z]));""").start
    assert start.decision == {"z": 2}


def test_locals_get_distinct_names_and_root_arrays_their_shape(solve):
    policy = solve("""
        array[1..2, 0..2] of var 0..9: grid :: add_to_output;
        constraint sum(grid) = ncp_max(let {
          var int: a = ncp_local("x", 1..2);
          var int: b = ncp_local(3..4);
          var int: c = ncp_local("x", 5..6);
          constraint a + b < c;
        } in ncp_term(c - a + b)) /\\ grid[2, 0] >= 9;""")
    assert policy.start.decision == {"x": 1, "local2": 4, "x#3": 6}
    assert policy.solution == {"grid": [[0, 0, 0], [9, 0, 0]]}


def test_equal_sub_strategies_are_one_position(solve):
    start = solve("""
        var int: y :: add_to_output = ncp_sum(let { var int: a = ncp_local("a", 1..9) } in ncp_term(
          ncp_max(let { var int: b = ncp_local(1..3); constraint b <= a } in ncp_term(b))));
        """).start
    assert len({start.after(a=a) for a in range(1, 10)}) == 3


def test_depth_needs_no_recursion(tmp_path):
    depth = 1200
    run_fzn(chain_flatzinc(depth), "--policy", tmp_path / "policy.json")
    position, bits = Policy.load(tmp_path / "policy.json").start, []
    while position:
        bits.append(position.decision["bit"])
        position = position.after()
    assert bits == [1 - k % 2 for k in range(depth)]


def rounded(text):
    return json.loads(text, parse_float=lambda digits: float(f"{float(digits):.10g}"))


@pytest.mark.parametrize(
    ("model", "instance"), [("nim", 13), ("production", "3_104"), ("influence_diagram", "well")]
)
def test_flags_do_not_change_a_gallery_policy(model, instance, tmp_path):
    flat = flatten(MODELS / f"{model}.mzn", data=MODELS / "data" / f"{model}_{instance}.dzn")
    policies = []
    for flags in FLAG_SETS:
        run_fzn(flat, "--policy", tmp_path / "policy.json", *flags)
        policies.append(rounded((tmp_path / "policy.json").read_text()))
    assert policies[0]["positions"]
    assert policies == policies[:1] * len(policies)


def value_from_branches(position):
    kind, terms = position.kind, [branch.term for branch in position.branches]
    weights = [branch.weight for branch in position.branches]
    if position.role != "branches":
        return terms[0]
    if kind in ("exists", "forall"):
        return {"exists": any, "forall": all}[kind](terms)
    if kind in ("count", "sum", "product"):
        return {"count": len, "sum": sum, "product": math.prod}[kind](terms)
    if not sum(weights):
        return None
    if kind == "median":
        return risk_measure(kind, None, list(zip(terms, map(Fraction, weights), strict=True)))
    mean = statistics.fmean(terms, weights)
    variance = statistics.fmean([(term - mean) ** 2 for term in terms], weights)
    return {"average": mean, "variance": variance, "stddev": math.sqrt(variance)}[kind]


def all_positions(policy):
    found = list(dict.fromkeys(policy.next))
    seen = set(found)
    for position in found:
        new = {following for b in position.branches for following in b.next} - seen
        seen |= new
        found += new
    return found


@pytest.mark.parametrize("profile", ["general", "quantified", "bilevel"])
def test_random_policies_add_up_and_do_not_depend_on_flags(profile, tmp_path):
    path, compared, compiler = tmp_path / "policy.json", 0, COMPILERS["installed"]
    for seed in range(max(4, sample_size(5))):
        compiled = compiler.run(compiler.source(draw(profile, seed)[0]))
        if compiled.returncode and not failure(compiled, None).is_ours:
            continue
        flat, by_solution = compiled.stdout, {}
        for flags in ((), FLAG_SETS[seed % len(FLAG_SETS)]):
            run_fzn(flat, "--policy", path, *flags)
            written = rounded(path.read_text())
            compared += str(written["solution"]) in by_solution and bool(written["positions"])
            assert by_solution.setdefault(str(written["solution"]), written) == written, seed
        for position in all_positions(Policy.load(path)):
            # The file holds neither the share of a risk measure nor the choice of each branch.
            if not position.cut_off and not position.kind.startswith(("quantile", "cvar", "arg")):
                assert position.value == pytest.approx(value_from_branches(position), abs=1e-7)
    assert compared
