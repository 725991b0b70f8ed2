"""What holds for every row of METHODS, and for the methods that work side by side."""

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
