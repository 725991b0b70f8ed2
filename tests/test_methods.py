"""What holds for every row of METHODS, and for the methods that work side by side."""

import math
from itertools import pairwise, product
from operator import mul
from random import Random
from types import SimpleNamespace

import pytest

from ncp_fzn.flatzinc.reader import parse_flatzinc
from ncp_fzn.frontend.root_level import build_program
from ncp_fzn.ir.keys import decode
from ncp_fzn.ir.level import calls_in
from ncp_fzn.ir.nodes import reachable
from ncp_fzn.limits import TOLERANCE
from ncp_fzn.methods.choose import members_for
from ncp_fzn.methods.plan import Request
from ncp_fzn.options import Options
from ncp_fzn.search.driver import abandon
from ncp_fzn.search.level_solver import GAVE_UP
from ncp_fzn.solving.pool import SolverPool
from ncp_fzn.solving.reference import Reference
from ncp_fzn.solving.run import Run
from random_models.compilers import COMPILERS, compile_installed
from random_models.profiles import draw
from support import MODELS, run_ncp, sample_size

SUDOKU = (MODELS / "sudoku_clues.mzn").read_text(), MODELS / "data/sudoku_clues_9x9_36.dzn"


def random_program(profile, seed):
    model, solutions = draw(profile, seed)
    flatzinc = compile_installed(COMPILERS["installed"].source(model)).stdout
    return model, solutions, build_program(parse_flatzinc(flatzinc))


def eager_options(only=""):
    options = Options()
    options.eager, options.unroll_limit, options.only = not only, 0, only
    options.forced_linear_method = "mip" if only in ("", "linear") else None
    return options


def holds(low, value, high):
    slack = TOLERANCE * (1 + abs(value)) if not isinstance(value, int) else 0
    return low <= value + slack and value - slack <= high


@pytest.mark.parametrize(
    ("profile", "methods"),
    [
        ("chains", {"search", "linear", "direct"}),
        ("swept", {"sweep", "components"}),
        ("formulas", {"formula", "expansion"}),
    ],
)
def test_each_member_of_a_level_keeps_the_true_value_within_its_bounds(profile, methods):
    seen = set()
    for seed in range(sample_size(12, least=12)):
        program, rng = random_program(profile, seed)[2], Random(seed)
        for level in {call.level for call in calls_in(reachable(program.roots()))}:
            if any(node.floating or node.wide for node in level.body.inputs):
                continue
            inputs = [rng.randint(node.lower, node.upper) for node in level.body.inputs]
            value = Reference(1 << 40).outputs(level, inputs)[0]
            if value == level.undefined:
                continue
            pool = SolverPool(program.builder, eager_options())
            for name, member in members_for(pool, Request(level)).items():
                solver = member.build()
                solver.set_inputs(inputs)
                solver.begin(solver.lowest, solver.highest, None)
                stack = [solver]
                while (status := pool.driver.advance(stack, 0, 1)) != GAVE_UP and stack:
                    solver.publish()
                    if level.floating or not level.has_continuous_terms:
                        assert holds(solver.bounds.low, value, solver.bounds.high), (seed, name)
                abandon(stack)
                if status != GAVE_UP:
                    key = solver.result.outputs()[0]
                    found = decode(level.body.terms[0], key) if level.floating else key
                    assert holds(found, value, found), (seed, name)
                    seen.add(name)
    assert seen >= methods


@pytest.mark.parametrize(
    ("profile", "method"), [("chains", "search"), ("chains", "linear"), ("swept", "cores")]
)
def test_each_member_of_the_root_keeps_the_optimum_within_its_bounds(profile, method):
    checked = 0
    for seed in range(sample_size(12, least=12)):
        model, solutions, program = random_program(profile, seed)
        if model.goal == "satisfy" or not solutions or program.objective is None:
            continue
        optimum = (min if model.goal == "minimize" else max)(row[-1] for row in solutions)
        listener = SimpleNamespace(solution=id, warning=id, comment=id)
        run = Run(program, eager_options(method), listener)
        while run.stack:
            run.pool.driver.advance(run.stack, 0, 1)
            run.solver.publish()
            assert holds(run.bounds.low, optimum, run.bounds.high), seed
        assert run.bounds.is_closed and holds(run.objective, optimum, run.objective), seed
        checked += method in run.pool.pipeline.used
    assert checked


@pytest.mark.slow
def test_runs_without_highs_repeat_their_counts():
    def counts():
        figures = run_ncp(SUDOKU[0], "--fzn-flags", "--no-lp", data=SUDOKU[1]).statistics
        return {name: value for name, value in figures.items() if type(value) is int}

    first = counts()
    assert first["cores"] > 0
    assert [counts() for _ in range(4)] == [first] * 4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("added", "flags"),
    [("", ("-p", 2)), ("var bool: unused :: add_to_output;", ())],
    ids=["two cores", "an unused Boolean"],
)
def test_the_fewest_clues_are_bounded_by_cores(added, flags):
    result = run_ncp(SUDOKU[0] + added, *flags, data=SUDOKU[1])
    assert (result.status, result.objective) == ("OPTIMAL_SOLUTION", 23)
    assert result.statistics["cores"] > 0
    assert result.statistics["rootWorkCores"] > 0


def test_the_search_of_a_continuous_root_improves_on_an_objective_of_simple_fractions():
    costs, sizes = [4.1, 8.6, 8.0, 2.7, 5.8, 1.2], [29, 18, 11, 20, 10, 18]
    model = f"""array[int] of float: c = {costs}; array[int] of int: w = {sizes};
        array[1..6] of var 0..2: x; var 0.0..50.0: z;
        constraint z + sum(i in 1..6)(w[i] * x[i]) >= 90.5;
        constraint sum(i in 1..5)(sqrt(int2float(w[i] * x[i] + w[i + 1] * x[i + 1]))) >= 25.0;
        solve minimize sum(i in 1..6)(c[i] * x[i]) + 2.5 * bool2int(z > 3.0);"""

    def cost(plan):
        loads = list(map(mul, sizes, plan))
        if sum(loads) < 40.5 or sum(math.sqrt(a + b) for a, b in pairwise(loads)) < 25:
            return math.inf
        return sum(map(mul, costs, plan)) + 2.5 * (sum(loads) < 87.5)

    result = run_ncp(model, "--fzn-flags", "--only search")
    assert result.status == "OPTIMAL_SOLUTION"
    assert result.objective == pytest.approx(min(map(cost, product(range(3), repeat=6))))


def test_a_count_under_a_continuous_root_is_divided():
    model = """include "ncp.mzn"; var 0..2: a; var 0.0..5000.0: z :: add_to_output;
        constraint sqrt(int2float(3 * a)) >= 2.1;
        constraint z + a >= ncp_count(let { array[int] of var int: t = ncp_locals(1..3, 1..9) }
          in (t[1] * t[2] + t[3]) mod 7 = 0);
        solve minimize z + 2 * a;"""
    count = sum((a * b + c) % 7 == 0 for a, b, c in product(range(1, 10), repeat=3))
    flags = "--split-after 0 --unroll-limit 0 --only search,components"
    assert run_ncp(model, "-p", 2, "--fzn-flags", flags).objective == pytest.approx(count + 2)


def test_the_limit_of_a_running_program_settles_a_window_as_an_int():
    """The cheapest cover costs 608 for k = 1, and no less for a greater k."""
    model = """include "ncp.mzn";
        array[int, int] of int: A = array2d(1..4, 1..30,
          [27, 82, 18, 42, 25, 73, 67, 70, 93, 58, 36, 22, 72, 13, 59, 65, 87, 10, 99,
           67, 44, 39, 85, 23, 50, 13, 12, 13, 93, 79, 11, 58, 97, 37, 64, 13, 77, 38,
           66, 73, 80, 39, 54, 39, 96, 38, 68, 47, 12, 63, 81, 92, 22, 33, 90, 47, 25,
           52, 74, 64, 74, 95, 34, 48, 46, 85, 73, 74, 60, 85, 14, 71, 41, 61, 63, 95,
           32, 56, 80, 99, 96, 57, 21, 66, 94, 75, 23, 30, 76, 60, 57, 72, 13, 70, 15,
           49, 88, 85, 84, 60, 92, 31, 31, 74, 39, 11, 35, 79, 80, 39, 61, 75, 54, 83,
           55, 68, 44, 94, 80, 87]);
        array[int] of int: c =
          [42, 82, 48, 51, 45, 63, 79, 72, 75, 76, 60, 49, 57, 49, 72, 58, 62, 53, 73,
           72, 70, 73, 53, 60, 81, 55, 33, 56, 80, 75];
        array[int] of int: d = [512, 550, 628, 601];
        var 0..1: loan; var 1..3: k;
        constraint ncp_min(let {
          array[int] of var int: y = ncp_locals(1..30, 0..1);
          constraint forall(j in 1..4)(sum(i in 1..30)(A[j, i] * y[i]) >= d[j] + 5 * k);
        } in ncp_term(sum(i in 1..30)(c[i] * y[i]))) <= 598 + 22 * loan;
        solve :: int_search([loan, k], input_order, indomain_min) satisfy;"""
    result = run_ncp(model, "--fzn-flags", "--no-learn --force-lp levels")
    assert result.solution == {"loan": 1, "k": 1}
