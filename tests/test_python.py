"""minizinc-python with the real driver, and what `ncp_fzn` adds to it."""

import asyncio
import os
import subprocess
import sys
from datetime import timedelta

import pytest
from minizinc import Instance, MiniZincError, Model, Solver, Status

import ncp_fzn
from support import MODELS

SQUARES = """
var 0..9: x;
constraint ncp_exists(let { var int: root = ncp_local("root", 0..3) } in root * root = x);
"""


def instance_of(text, solver=None):
    instance = Instance(solver or Solver.lookup("ncp", refresh=True))
    instance.add_string(f'include "ncp.mzn";\n{text}')
    return instance


def run_python(source, folder, **environment):
    command = [sys.executable, "-c", source]
    return subprocess.check_output(command, cwd=folder, env=os.environ | environment, text=True)


def test_solve_gives_values_and_statistics():
    nim = Instance(Solver.lookup("ncp", refresh=True), Model(MODELS / "nim.mzn"))
    nim["n"] = 12
    result = nim.solve()
    assert (result.status, result["first_wins"]) == (Status.SATISFIED, True)
    assert result.statistics["levelRuns"] > 0
    assert isinstance(result.statistics["solveTime"], timedelta)


def test_all_solutions():
    result = instance_of(SQUARES).solve(all_solutions=True)
    assert result.status == Status.ALL_SOLUTIONS
    assert sorted(solution.x for solution in result.solution) == [0, 1, 4, 9]


def test_intermediate_solutions():
    goal = "solve :: int_search([x], input_order, indomain_min) maximize x;"
    result = instance_of(SQUARES + goal).solve(intermediate_solutions=True)
    assert result.status == Status.OPTIMAL_SOLUTION
    assert [solution.objective for solution in result.solution] == [0, 1, 4, 9]


def test_a_time_limit_gives_the_best_so_far():
    endless = """
        var 1..2: x;
        constraint x = 1 \\/ ncp_product(let { array[int] of var int: z = ncp_locals(1..20, 1..9)
        } in ncp_term(1 - 2 * ((x + sum(i in 1..19)(z[i] * z[i + 1])) mod 2))) = 1;
        solve :: int_search([x], input_order, indomain_min) maximize x;"""
    result = instance_of(endless).solve(time_limit=timedelta(seconds=3))
    assert (result.status, result.objective) == (Status.SATISFIED, 1)


def test_solve_async():
    async def solve_both():
        goals = ("solve minimize x;", "solve maximize x;")
        return await asyncio.gather(*(instance_of(SQUARES + g).solve_async() for g in goals))

    assert [result.objective for result in asyncio.run(solve_both())] == [0, 9]


def test_flags_are_keyword_arguments(tmp_path):
    flags = {"unroll-limit": 0, "no-learn": True, "policy-html": tmp_path / "a page.html"}
    result = instance_of(SQUARES).solve(policy=tmp_path / "policy.json", random_seed=3, **flags)
    assert (result.statistics["unrolledLevels"], result.statistics["nogoods"]) == (0, 0)
    assert ncp_fzn.Policy.load(tmp_path / "policy.json").solution == {"x": result["x"]}
    assert (tmp_path / "a page.html").read_text().startswith("<!DOCTYPE html>")


def test_a_mistake_is_a_minizinc_error():
    with pytest.raises(MiniZincError, match="ncp_term"):
        instance_of("var int: y; constraint y = ncp_sum(ncp_local(1..3) > 1);").solve()


def test_solve_with_policy():
    instance = instance_of(SQUARES + "solve maximize x;", ncp_fzn.solver())
    result, policy = ncp_fzn.solve_with_policy(instance, free_search=True)
    assert (result["x"], policy.objective, policy.start.decision) == (9, 9, {"root": 3})


@pytest.mark.filterwarnings("ignore:model inconsistency")
@pytest.mark.parametrize("constraint", ["x in 5..8", "false"], ids=["solver", "compiler"])
def test_there_is_no_policy_without_a_solution(constraint):
    result, policy = ncp_fzn.solve_with_policy(instance_of(f"{SQUARES} constraint {constraint};"))
    assert (result.status, policy) == (Status.UNSATISFIABLE, None)


def test_the_solver_needs_no_registration(tmp_path):
    source = f"""
import minizinc, ncp_fzn
nim = minizinc.Instance(ncp_fzn.solver(), minizinc.Model({str(MODELS / "nim.mzn")!r}))
nim["n"] = 8
print("ncp" in minizinc.default_driver.available_solvers(), nim.solve()["first_wins"])"""
    assert run_python(source, tmp_path, HOME=str(tmp_path), MZN_SOLVER_PATH="") == "False False\n"


def test_importing_the_package_imports_nothing_else(tmp_path):
    source = "import sys; old = set(sys.modules); import ncp_fzn; print(*set(sys.modules) - old)"
    finder = {"ncp_fzn.native", "ncp_fzn.native.library"}  # of the compiled modules
    assert set(run_python(source, tmp_path).split()) - finder == {"ncp_fzn"}


def test_the_public_names_are_these():
    names = ["Branch", "Policy", "PolicyError", "Position", "solve_with_policy", "solver"]
    assert [getattr(ncp_fzn, name).__name__ for name in ncp_fzn.__all__] == names
    assert not hasattr(ncp_fzn, "Workspace")
