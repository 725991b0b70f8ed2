"""Flags, solutions and end markers, as MiniZinc and its users see them."""

import os
import re
import shutil
import subprocess
import sys

import pytest

import ncp_fzn
from support import FZN_NCP, MODELS, parse_fzn_output, run_fzn, run_ncp

THREE_VALUES = "var 1..3: x:: output_var;\nsolve satisfy;\n"
CLIMB = """\
var 1..5: x:: output_var;
solve :: int_search([x],input_order,indomain_min,complete) maximize x;
"""
NIM, NIM_DATA = MODELS / "nim.mzn", MODELS / "data" / "nim_13.dzn"


def values(result):
    return [solution["x"] for solution in result.solutions]


@pytest.mark.parametrize(
    ("flags", "count", "status"),
    [
        ([], 1, "SATISFIED"),
        (["-i"], 1, "SATISFIED"),
        (["-a"], 3, "COMPLETE"),
        (["-n", 2], 2, "SATISFIED"),
        (["-a", "-n", 2], 2, "SATISFIED"),
        (["-n", 4], 3, "COMPLETE"),
        (["-n", 0], 3, "COMPLETE"),
        (["-a", "-f", "-r", -7, "-t", 0], 3, "COMPLETE"),
        (["-a", "-r", 2**64 - 1, "-t", 2**62], 3, "COMPLETE"),
    ],
)
def test_satisfaction_prints_as_many_solutions_as_asked(flags, count, status):
    result = run_fzn(THREE_VALUES, *flags)
    assert (len(result.solutions), len(set(values(result))), result.status) == (
        count,
        count,
        status,
    )
    assert result.stderr == ""


def test_optimisation_prints_only_the_best_solution():
    assert run_fzn(CLIMB).stdout == "x = 5;\n----------\n==========\n"


@pytest.mark.parametrize("flag", ["-a", "-i"])
def test_optimisation_prints_improving_solutions_when_asked(flag):
    result = run_fzn(CLIMB, flag)
    assert (values(result), result.status) == ([1, 2, 3, 4, 5], "COMPLETE")


@pytest.mark.parametrize("goal", ["satisfy", "minimize x"])
def test_no_solution_is_unsatisfiable(goal):
    result = run_fzn(f"var 1..3: x;\nconstraint int_lt(x,1);\nsolve {goal};\n")
    assert result.stdout == "=====UNSATISFIABLE=====\n"


def test_aliases_and_constants_are_printed():
    result = run_fzn(
        "var 1..9: größe:: output_var;\nvar 9..12: y:: output_var = größe;\n"
        "var bool: b:: output_var = true;\n"
        "array [1..2] of var int: a:: output_array([0..1]) = [y,-4];\nsolve satisfy;\n",
        "-a",
    )
    assert result.solutions == [{"größe": 9, "y": 9, "b": True, "a": [9, -4]}]


def test_minizinc_reads_every_kind_of_output():
    result = run_ncp("""
        array[0..1, 3..4] of var 1..4: grid;
        constraint forall(i in 0..1, j in 3..4)(grid[i, j] + grid[0, 3] = 2 * i + j - 1);
        array[1..0] of var bool: none;
        var bool: b :: add_to_output = grid[0, 3] < 2;
        var float: f :: add_to_output = grid[1, 3] / 4;
        array[int, int] of var int: g :: add_to_output = grid;
        array[int] of var bool: e :: add_to_output = none;
    """)
    assert result.solution == {"b": True, "f": 0.75, "g": [[1, 2], [3, 4]], "e": []}


def test_statistics_have_the_standard_names():
    statistics = run_fzn(CLIMB, "-s").statistics
    assert {"nodes", "failures", "initTime", "solveTime", "peakMem"} <= statistics.keys()
    assert statistics["objective"] == statistics["objectiveBound"] == 5


def test_the_build_statistic_tells_compiled_modules_from_their_sources(tmp_path):
    assert run_fzn(CLIMB, "-s").statistics["build"] == "compiled"
    sources = shutil.ignore_patterns("*.so", "*.pyd", "mznlib")
    shutil.copytree(ncp_fzn.__path__[0], tmp_path / "ncp_fzn", ignore=sources)
    (tmp_path / "climb.fzn").write_text(CLIMB)
    command = [sys.executable, "-m", "ncp_fzn", "-s", "climb.fzn"]
    result = parse_fzn_output(0, subprocess.check_output(command, cwd=tmp_path, text=True), "")
    assert (result.statistics["build"], result.solution) == ("python", {"x": 5})


@pytest.mark.parametrize(
    "flags",
    [
        ["--no-learn"],
        ["--unroll-limit", 0],
        ["--memory-limit", 1],
        ["-f", "-r", 3, "-p", 1, "--time-limit", 200_000],
        ["--fzn-flags", "--check-explanations"],
    ],
    ids=lambda flags: flags[0],
)
def test_minizinc_passes_our_flags_on(flags):
    result = run_ncp(NIM, "--verbose-solving", *flags, data=NIM_DATA)
    parameters = re.search(r"parameters: (.*)", result.stderr)[1].split()
    assert next(flag for flag in flags if flag != "--fzn-flags") in parameters
    assert result.solutions == run_ncp(NIM, data=NIM_DATA).solutions


def test_the_tree_is_printed_as_comments_before_the_solution():
    result = run_ncp(NIM, "--print-tree", data=NIM_DATA)
    assert any("exists" in comment for comment in result.comments)
    assert result.solutions


def test_the_package_runs_as_a_module(tmp_path):
    (tmp_path / "climb.fzn").write_text(CLIMB)
    command = [sys.executable, "-m", "ncp_fzn", "climb.fzn"]
    assert subprocess.check_output(command, cwd=tmp_path) == b"x = 5;\n----------\n==========\n"


def test_a_plain_run_imports_nothing_slow(tmp_path):
    (tmp_path / "climb.fzn").write_text(CLIMB)
    process = subprocess.run(
        [FZN_NCP, tmp_path / "climb.fzn"],
        env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"},
        capture_output=True,
        text=True,
        check=True,
    )
    after_site = process.stderr.rpartition("| site\n")[2]
    imported = {line.rpartition("|")[2].strip() for line in after_site.splitlines()}
    assert "ncp_fzn.flatzinc.reader" in imported
    slow = {"dataclasses", "json", "lark", "minizinc", "multiprocessing", "numpy", "pathlib"}
    assert not imported & (slow | {"importlib.metadata", "inspect", "shutil"})
