"""Random continuous models have the optimum that exact arithmetic gives."""

import re
from fractions import Fraction

import pytest
from exact_lp import INFEASIBLE, UNBOUNDED, minimum, value_at, vertices
from random_programs import INNER_UNBOUNDED, SHAPES, draw

from random_models.compilers import compile_installed
from random_models.fork_server import run_solver
from support import sample_size

USUAL = 20  # models of each shape
FORCED = {"two_stage": "benders", "interdiction": "dual", "network": "dual"}  # for odd seeds
ENDINGS = {INFEASIBLE: "=====UNSATISFIABLE=====", UNBOUNDED: "=====UNBOUNDED====="}


def fault(case, path, *flags):
    compiled = compile_installed(case.text)
    if compiled.returncode:
        return compiled.stderr
    path.write_text(compiled.stdout)
    run = run_solver("-s", *flags, path)
    if case.answer == INNER_UNBOUNDED:
        right = re.search(r"error: level \d+ \(the ncp_m.. over .*\) is unbounded", run.stderr)
    elif case.answer in ENDINGS:
        right = run.stdout.startswith(ENDINGS[case.answer])
    else:
        found = re.search(r"(?s)==========.*objective=(\S+)", run.stdout)
        right = found and float(found[1]) == pytest.approx(float(case.answer), rel=1e-6, abs=1e-6)
    printed = re.sub(r"%%%mzn-stat(?!: objective).*\n", "", run.stdout)
    return None if right else f"expected {case.answer}, got {printed}{run.stderr}"


@pytest.mark.parametrize("shape", SHAPES)
def test_solver_agrees_with_exact_arithmetic(shape, tmp_path):
    faults = []
    for seed in range(sample_size(USUAL)):
        case = draw(shape, seed)
        flags = ("--force-lp", FORCED[shape]) if shape in FORCED and seed % 2 else ()
        if found := fault(case, tmp_path / "model.fzn", *flags):
            faults.append(f"seed {seed}: {found}\n{case.text}")
    assert not faults, "\n\n".join([f"{len(faults)} faults", *faults[:3]])


def test_the_sample_has_every_kind_of_answer():
    answers = [draw(shape, seed).answer for shape in SHAPES for seed in range(USUAL)]
    assert {a for a in answers if isinstance(a, str)} == {INFEASIBLE, UNBOUNDED, INNER_UNBOUNDED}
    assert sum(isinstance(answer, Fraction) for answer in answers) > len(answers) / 2


def test_the_simplex_method_agrees_with_the_vertices():
    rows = [{"x": -1}, {"y": -1}, {"x": 2, "y": 1, 1: -4}, {"x": 1, "y": 3, 1: -5}, {"x": -1, 1: 1}]
    cost = {"x": -1, "y": -1, 1: 2}
    assert (
        minimum(cost, rows) == min(value_at(cost, at) for at in vertices(rows)) == Fraction(-3, 5)
    )
    assert minimum(cost, rows[:2]) == UNBOUNDED
    assert minimum(cost, [*rows, {"x": 1}]) == INFEASIBLE
