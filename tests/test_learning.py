"""What a level learns covers whole regions of its inputs, and it runs only when it is needed."""

from ncp_fzn.flatzinc.reader import parse_flatzinc
from ncp_fzn.frontend.root_level import build_program
from ncp_fzn.ir.level import calls_in
from ncp_fzn.ir.nodes import reachable
from ncp_fzn.methods.plan import Request
from ncp_fzn.options import Options
from ncp_fzn.solving.pool import SolverPool
from support import MODELS, flatten, run_ncp

NATIVE = ("--fzn-flags", "--unroll-limit 0")

PAIR_SUM = """
include "ncp.mzn";
var 0..7: x :: add_to_output;
var int: y :: add_to_output = ncp_sum(let {
  var int: z1 = ncp_local(1..3);
  var int: z2 = ncp_local(1..3);
  constraint z1 + z2 <= x;
} in ncp_term(z1));
"""


def outermost_level(flatzinc):
    program = build_program(parse_flatzinc(flatzinc))
    (call,) = calls_in(reachable(program.roots()))
    return SolverPool(program.builder, Options()), call.level


def learned(pool, level, inputs):
    """The output for these inputs, and per input the range for which that was proved."""
    solver = pool.solver(Request(level))
    pool.run(solver, inputs)
    assert solver.result.is_exact()
    region = solver.result.joint_region
    ranges = [
        (max(region(2 * position), node.lower), min(-region(2 * position + 1), node.upper))
        for position, node in enumerate(level.body.inputs)
    ]
    return solver.result.outputs()[0], ranges


def test_the_sum_learns_that_it_is_zero_for_all_x_up_to_one():
    pool, level = outermost_level(flatten(PAIR_SUM))
    assert learned(pool, level, [0]) == (0, [(0, 1)])


def test_the_sum_learns_that_it_is_complete_for_all_x_from_six():
    pool, level = outermost_level(flatten(PAIR_SUM))
    assert learned(pool, level, [7]) == (18, [(6, 7)])


def test_one_run_answers_for_its_whole_region():
    statistics = run_ncp(PAIR_SUM, "-a", *NATIVE).statistics
    assert statistics["levelRuns"] == 6  # for x = 0..1, 2, 3, 4, 5 and 6..7


def nim_third_move():
    """Its inputs are the move before, which sets the limit, and all matches taken so far."""
    pool, level = outermost_level(flatten(MODELS / "nim.mzn", data="n = 30;"))
    for _ in range(2):
        level = level.calls[0].level
    assert [(node.lower, node.upper) for node in level.body.inputs] == [(1, 30), (2, 60)]
    return pool, level


def test_nim_learns_that_any_larger_limit_wins_too():
    # 16 = 13 + 3 are left, so taking 3 wins: the last move must have been 2 or more.
    assert learned(*nim_third_move(), [5, 14]) == (1, [(2, 30), (14, 14)])


def test_nim_learns_that_any_smaller_limit_loses_too():
    assert learned(*nim_third_move(), [4, 17]) == (0, [(1, 4), (17, 17)])


def test_nogoods_from_one_run_shorten_the_next():
    model = """
    include "ncp.mzn";
    var 1..40: x :: add_to_output;
    var bool: seated :: add_to_output = ncp_exists(let {
      array[1..7] of var int: seat = ncp_locals(1..7, 1..7);
      var int: spare = ncp_local(1..40);
    } in spare = x /\\ sum(i in 1..7)(i * seat[i]) + spare < 230 /\\ max(seat) < 7
      /\\ forall(i, j in 1..7 where i < j)(seat[i] != seat[j]));
    """
    once = run_ncp(model + "constraint x = 1;", "-a", *NATIVE).statistics["failures"]
    result = run_ncp(model, "-a", *NATIVE)
    assert [solution["seated"] for solution in result.solutions] == [False] * 40
    assert once > 50
    assert result.statistics["failures"] < 3 * once


def test_an_output_that_nothing_needs_is_not_computed():
    model = """
    include "ncp.mzn";
    var 0..9: x :: add_to_output;
    constraint x < 8 \\/ ncp_count(let { var int: z = ncp_local(1..20) } in z mod x = 0) = 2;
    """
    result = run_ncp(model, "-a", *NATIVE)
    assert sorted(solution["x"] for solution in result.solutions) == list(range(10))
    assert result.statistics["levelRuns"] == 2


def test_a_count_stops_once_its_comparison_is_decided():
    model = """
    include "ncp.mzn";
    include "all_different.mzn";
    var bool: several :: add_to_output = 3 <= ncp_count(let {
      array[int] of var int: place = ncp_locals(1..30, 1..30);
    } in all_different(place));
    """
    result = run_ncp(model)
    assert result.solution["several"]
    assert result.statistics["nodes"] < 100


def test_a_maximum_is_bounded_before_its_inputs_are_fixed():
    model = """
    include "ncp.mzn";
    array[1..12] of var 0..9: x :: add_to_output;
    constraint x[1] + x[2] <= 10 /\\ sum(x) <= 60;
    constraint ncp_max(let {
      array[1..12] of var int: z = ncp_locals(1..12, 0..9);
      constraint forall(i in 1..12)(z[i] <= x[i]);
    } in ncp_term(z[1] + 2 * z[2])) >= 20;
    """
    result = run_ncp(model, *NATIVE)
    assert result.status == "UNSATISFIABLE"
    assert result.statistics["levelRuns"] <= 3


def test_no_learn_keeps_nothing():
    result = run_ncp(MODELS / "nim.mzn", "--fzn-flags", "--no-learn", data="n = 20;")
    assert result.solution["first_wins"]
    assert result.statistics["nogoods"] == result.statistics["memoHits"] == 0


def test_a_generous_unroll_limit_still_leaves_deep_games_native():
    result = run_ncp(MODELS / "nim.mzn", "--fzn-flags", "--unroll-limit 100000000", data="n = 40;")
    assert result.statistics["unrolledLevels"] == 0


def test_annotations_decide_which_solution_comes_first():
    model = """
    include "ncp.mzn";
    var 0..9: x :: add_to_output;
    constraint ncp_exists(let { var int: z = ncp_local(1..3) } in 3 * z = x + 1);
    solve :: int_search([x], input_order, CHOICE) satisfy;
    """
    assert run_ncp(model.replace("CHOICE", "indomain_min")).solution["x"] == 2
    assert run_ncp(model.replace("CHOICE", "indomain_max")).solution["x"] == 8


def test_a_level_branches_as_ncp_search_says():
    model = """
    include "ncp.mzn";
    var bool: found :: add_to_output = ncp_exists(let { var int: z = ncp_local(1..500) } in
      pow(z, z mod 3) = 250000 /\\ ncp_search(int_search([z], input_order, CHOICE)));
    """
    upwards = run_ncp(model.replace("CHOICE", "indomain_min"))
    downwards = run_ncp(model.replace("CHOICE", "indomain_max"))
    assert upwards.solution["found"] and downwards.solution["found"]
    assert downwards.statistics["failures"] == 0 < upwards.statistics["failures"]
