"""Policies that are too large, stopped or impossible to write say so."""

import json
import os
import signal
import subprocess

import pytest
from policy_runs import write_policy

from ncp_fzn import Policy, PolicyError
from ncp_fzn.flatzinc.reader import read_flatzinc
from ncp_fzn.frontend.root_level import build_program
from ncp_fzn.options import Options
from ncp_fzn.policy.document import make_document
from ncp_fzn.policy.extraction import Extraction
from ncp_fzn.solving.pool import SolverPool
from support import FZN_NCP, MODELS, TIMEOUT, flatten, parse_fzn_output, run_fzn

TINY = "var 1..2: x :: output_var;\nsolve satisfy;\n"
ENDLESS_SUM = """
function var int: endless(var int: x) = ncp_sum(let {
  array[1..15] of var int: z = ncp_locals(1..15, 1..11);
} in ncp_term((x + sum(i in 1..14)(i * i * z[i] * z[i + 1] * z[1])) mod 101));
"""
# x = 1 is a solution at once, and x = 2 is never decided.
ENDLESS_SEARCH = f"""{ENDLESS_SUM}
var 1..2: x :: add_to_output;
constraint x = 1 \\/ endless(x) mod 1000 != 7;
constraint ncp_exists(let {{ var int: z = ncp_local("z", 1..5) }} in z > x);
solve :: int_search([x], input_order, indomain_min) maximize x;
"""
# The search needs only a bound on the sum, and the policy its value.
ENDLESS_EXTRACTION = f"""{ENDLESS_SUM}
var bool: ok :: add_to_output =
  ncp_exists(let {{ var int: x = ncp_local(1..2) }} in ncp_term(endless(x) > 5));
"""


def test_a_long_list_of_branches_is_cut_off(tmp_path):
    result, _ = write_policy(
        tmp_path,
        """var int: n :: add_to_output =
             ncp_count(let { var int: z = ncp_local("z", 1..50000) } in z != 3);""",
    )
    policy = Policy.load(tmp_path / "policy.json")
    assert "the policy is cut off because it is too large" in result.stderr
    assert (policy.cut_off, policy.start.cut_off, policy.start.value) == ("size", True, 49999)
    assert len(policy.start.branches) == 15000
    assert policy.start.after(z=4) is None
    with pytest.raises(PolicyError, match="cut off"):
        policy.start.after(z=40000)


@pytest.mark.parametrize(("extracted", "written"), [(60, 10**6), (10**6, 60)])
def test_a_large_policy_keeps_its_top_and_marks_the_rest(extracted, written, tmp_path):
    path = tmp_path / "nim.fzn"
    path.write_text(flatten(MODELS / "nim.mzn", data="n = 20;"))
    program = build_program(read_flatzinc(str(path)))
    extraction = Extraction(SolverPool(program.builder, Options()), extracted)
    extraction.run(program, {})
    path.write_text(make_document(None, extraction.start, None, written).text({}))
    policy = Policy.load(path)
    position = policy.start
    assert (policy.cut_off, position.decision) == ("size", {"take": 2})
    while not position.cut_off:
        position = position.after(take=1) if position.role == "branches" else position.after()
    assert position.value is (position.role == "choice")
    with pytest.raises(PolicyError, match="cut off"):
        position.branch()


def test_a_value_that_only_the_policy_needs_may_overflow(tmp_path):
    result, policy = write_policy(
        tmp_path,
        """var 0..1: x :: add_to_output;
           constraint ncp_count(let { array[int] of var int: z = ncp_locals(1..30, 1..10)
           } in z[1] > x) >= 2;""",
    )
    assert (result.status, policy["cut_off"]) == ("SATISFIED", "overflow")


def test_a_time_limit_leaves_time_for_the_best_solutions_policy(tmp_path):
    result, policy = write_policy(tmp_path, ENDLESS_SEARCH, "--time-limit", 4000)
    assert (result.status, policy["solution"], policy["cut_off"]) == ("SATISFIED", {"x": 1}, None)
    assert Policy.load(tmp_path / "policy.json").start.decision == {"z": 2}


@pytest.mark.parametrize(
    ("model", "flag", "solution"),
    [(ENDLESS_SEARCH, "-i", {"x": 1}), (ENDLESS_EXTRACTION, "-f", {"ok": True})],
    ids=["searching", "extracting"],
)
def test_a_signal_leaves_a_marked_policy_of_the_printed_solution(model, flag, solution, tmp_path):
    flat, path = tmp_path / "model.fzn", tmp_path / "policy.json"
    flat.write_text(flatten(f'include "ncp.mzn";{model}'))
    path.write_text("the old file")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([FZN_NCP, flag, "--policy", path, flat], bufsize=0, **pipes) as process:
        try:
            first_line = process.stdout.readline()
            assert path.read_text() == "the old file"
            process.send_signal(signal.SIGTERM)
            stdout, stderr = process.communicate(timeout=TIMEOUT)
        finally:
            process.kill()
    result = parse_fzn_output(process.returncode, (first_line + stdout).decode(), stderr.decode())
    policy = Policy.load(path)
    assert (result.status, result.solution) == ("SATISFIED", solution)
    assert (policy.solution, policy.cut_off) == (solution, "stopped")
    assert sorted(os.listdir(tmp_path)) == ["model.fzn", "policy.json"]


def test_a_run_without_a_solution_replaces_the_old_policy(tmp_path):
    path = tmp_path / "policy.json"
    run_fzn(TINY, "--policy", path)
    assert json.loads(path.read_text())["solution"] == {"x": 1}
    run_fzn(TINY.replace("solve", "constraint int_le(x,0);\nsolve"), "--policy", path)
    assert Policy.load(path).solution is None


def test_the_policy_is_that_of_the_last_solution_printed(tmp_path):
    result = run_fzn(TINY, "-a", "--policy", tmp_path / "policy.json")
    assert Policy.load(tmp_path / "policy.json").solution == result.solutions[1]


def test_a_symbolic_link_is_written_through(tmp_path):
    (tmp_path / "link").symlink_to("target")
    run_fzn(TINY, "--policy", tmp_path / "link")
    assert Policy.load(tmp_path / "target").solution == {"x": 1}


@pytest.mark.parametrize(
    ("name", "message"),
    [("missing/p.json", "No such file"), ("pipe", "not a regular file"), ("p.html", "different")],
)
def test_a_bad_path_fails_before_the_search(name, message, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    flags = ("--policy", tmp_path / name, "--policy-html", tmp_path / "p.html")
    result = run_fzn(TINY, *flags, check=False)
    assert (result.returncode, result.stdout) == (1, "")
    assert message in result.stderr
    assert os.listdir(tmp_path) == ["pipe"]
