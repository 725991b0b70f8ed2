"""A stopped run prints what it has, and claims nothing more."""

import os
import re
import signal
import subprocess
import sys

import pytest

from support import finish, flatten, run_fzn, run_ncp, started

# x = 1 is a solution at once; x = 2 needs a sum that nothing can shorten.
ENDLESS_INNER_LEVEL = """
include "ncp.mzn";
var 1..2: x;
constraint x = 1 \\/ ncp_sum(let {
  array[1..15] of var int: z = ncp_locals(1..15, 1..11);
} in ncp_term((x + sum(i in 1..14)(i * i * z[i] * z[i + 1] * z[1])) mod 101)) mod 1000 != 7;
solve :: int_search([x], input_order, indomain_min) maximize x;
"""
STOP_SIGNALS = [signal.SIGINT, signal.SIGTERM]


@pytest.mark.parametrize("stop_signal", STOP_SIGNALS)
def test_a_signal_inside_an_inner_level_prints_the_best_solution(stop_signal, tmp_path):
    path = tmp_path / "endless.fzn"
    path.write_text(flatten(ENDLESS_INNER_LEVEL))
    with started(path, "-v", "-s") as process:
        progress = next(line for line in process.stderr if b"best" in line)
        process.send_signal(stop_signal)
        result = finish(process)
    line = rb"% [\d.]+ s  nodes \d+  failures \d+  best 1  bound 2  gap 100\.00%\n"
    assert re.fullmatch(line, progress)
    assert (result.status, result.solutions) == ("SATISFIED", [{"x": 1}])
    assert result.statistics["objective"] == 1


def test_minizincs_time_limit_gives_a_solution_but_no_optimum():
    result = run_ncp(ENDLESS_INNER_LEVEL, "--time-limit", 4000)
    assert (result.status, result.objective) == ("SATISFIED", 1)
    assert "solveTime" in result.statistics


def test_a_time_limit_before_any_solution_gives_unknown():
    model = ENDLESS_INNER_LEVEL + "constraint x = 2;"
    printed = run_fzn(flatten(model), "-t", 700).stdout
    assert re.fullmatch(r"(% Proved so far: .*\n)?=====UNKNOWN=====\n", printed)


@pytest.mark.parametrize("stop_signal", [*STOP_SIGNALS, None])
def test_reading_can_be_stopped(stop_signal, tmp_path):
    path = tmp_path / "never finished.fzn"
    os.mkfifo(path)
    flags = [] if stop_signal else ["-t", "1000"]
    # Opening a pipe waits for its reader, which by then has its handlers in place.
    with started(path, "-s", *flags) as process, path.open("w"):
        if stop_signal:
            process.send_signal(stop_signal)
        result = finish(process)
    assert result.stdout.startswith("=====UNKNOWN=====\n")
    assert (result.returncode, result.statistics["solveTime"]) == (0, 0)


def test_a_solution_is_never_cut_short(tmp_path):
    size = 200_000  # far more than a pipe holds, so the signal arrives in the middle of a write
    path = tmp_path / "wide.fzn"
    path.write_text(
        f"var 1..1000000: x;\narray [1..{size}] of var int: a:: output_array([1..{size}])"
        f" = [{','.join(['x'] * size)}];\nsolve satisfy;\n"
    )
    with started(path, "-a") as process:
        beginning = process.stdout.read(10)
        process.send_signal(signal.SIGTERM)
        result = finish(process, beginning)
    assert (result.status, [len(solution["a"]) for solution in result.solutions]) == (
        "SATISFIED",
        [size],
    )


def test_a_stop_that_a_library_clears_is_raised_again():
    source = """
import contextlib, signal, time
from ncp_fzn.cli.interrupts import Interrupts, Stopped
Interrupts()
with contextlib.suppress(Stopped):
    signal.raise_signal(signal.SIGTERM)
try:
    time.sleep(60)
except Stopped:
    print("stopped")
"""
    run = subprocess.run([sys.executable, "-P", "-c", source], capture_output=True, text=True)
    assert run.stdout == "stopped\n"
