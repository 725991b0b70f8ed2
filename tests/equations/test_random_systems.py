"""Random systems of equations agree with a memoised oracle, in their values and their errors."""

from collections import Counter

import pytest
from random_systems import System, UnsureError

from random_models.compilers import COMPILERS
from random_models.fork_server import run_solver
from support import parse_fzn_output, sample_size

FLAG_SETS = [(), ("--no-learn",), ("--memory-limit", "1"), ("--unroll-limit", "0")]


def check(seed, compiler, path):
    """Returns what the oracle expected, for counting."""
    system = System(seed)
    outcomes = system.outcomes()
    values = {p: float(y) for p, y in outcomes.items() if not isinstance(y, type)}
    compiled = COMPILERS[compiler].run(system.text())
    assert compiled.returncode == 0, (seed, compiled.stderr)
    path.write_text(compiled.stdout)
    run = run_solver("-a", *FLAG_SETS[seed % len(FLAG_SETS)], path)
    result = parse_fzn_output(run.returncode, run.stdout, run.stderr)
    context = f"seed {seed}: {outcomes}\n{system.text()}{run.stdout}{run.stderr}"
    found = {solution["p"]: solution["y"] for solution in result.solutions}
    for p, y in found.items():
        assert outcomes[p] is UnsureError or y == pytest.approx(values.get(p), abs=1e-9), context
    if result.status == "ERROR":
        assert len(values) < len(outcomes), context
        assert " is needed" in run.stderr or " needs itself" in run.stderr, context
        return "error"
    assert result.status == "COMPLETE", context
    if system.goal == "satisfy":
        assert found.keys() == outcomes.keys(), context
    elif UnsureError not in outcomes.values():  # a bound may show that a failure cannot win
        best = (min if system.goal == "minimize" else max)(y + p for p, y in values.items())
        assert sum(result.solution.values()) == pytest.approx(best, abs=1e-8), context
    return "values"


def test_random_systems(tmp_path):
    seeds = range(sample_size(36))
    counts = Counter(check(seed, "installed", tmp_path / "model.fzn") for seed in seeds)
    assert len(seeds) < 36 or counts["values"] > counts["error"] > 0


def test_random_systems_under_the_latest_compiler(tmp_path):
    for seed in range(sample_size(3)):
        check(-1 - seed, "latest", tmp_path / "model.fzn")
