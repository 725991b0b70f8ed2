"""However a parallel run ends, it claims nothing false and leaves no worker behind."""

import os
import re
import signal
from contextlib import suppress
from pathlib import Path

import pytest
from parallel_runs import AT_ONCE, endless_sum, queens, queens_count, wait_for

from support import finish, flatten, run_fzn, started

ENDLESS_SUM = f'include "ncp.mzn"; var int: y :: add_to_output = {endless_sum(0)};'
# x = 1 is a solution at once, and every better x needs the endless sum.
ENDLESS_ROOT = f"""
    include "ncp.mzn";
    var 1..50: x;
    constraint x = 1 \\/ {endless_sum("x")} mod 1000 != 7;
    solve :: int_search([x], input_order, indomain_min) maximize x;
"""


@pytest.fixture
def flat_file(tmp_path):
    def write(model):
        path = tmp_path / "model.fzn"
        path.write_text(flatten(model))
        return path

    return write


def followers(leader):
    """The living processes in the leader's group, but for itself."""
    found = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, _, group = path.read_text().rpartition(")")[2].split()[:3]
            if int(group) == leader.pid != int(path.parent.name) and state != "Z":
                found.append(int(path.parent.name))
    return found


def two_workers(process):
    return wait_for(lambda: len(found := followers(process)) >= 2 and found)


@pytest.mark.parametrize(
    ("send", "stop_signal"),
    [(os.kill, signal.SIGTERM), (os.killpg, signal.SIGINT), (os.killpg, signal.SIGTERM)],
)
def test_a_signal_prints_the_best_solution_and_ends_the_workers(flat_file, send, stop_signal):
    with started(flat_file(ENDLESS_ROOT), "-p", 2, "-s") as process:
        two_workers(process)
        send(process.pid, stop_signal)
        result = finish(process)
        wait_for(lambda: not followers(process))
    assert (result.status, result.solutions, result.stderr) == ("SATISFIED", [{"x": 1}], "")
    assert result.statistics["objectiveBound"] == 50


def test_a_half_finished_sum_is_no_result():
    result = run_fzn(flatten(ENDLESS_SUM), "-p", 2, "-t", 1500)
    assert re.fullmatch(r"(% Proved so far: .*\n)?=====UNKNOWN=====\n", result.stdout)


@pytest.mark.parametrize("flags", [(), ("--spawn",)])
def test_workers_end_when_the_main_process_is_killed(flat_file, flags):
    with started(flat_file(ENDLESS_SUM), "-p", 2, *flags) as process:
        two_workers(process)
        process.kill()
        assert process.wait() == -signal.SIGKILL
        wait_for(lambda: not followers(process))


def test_a_killed_workers_piece_is_counted_once(flat_file):
    with started(flat_file(queens_count(11)), "-p", 2, "-s", *AT_ONCE) as process:
        os.kill(two_workers(process)[0], signal.SIGKILL)
        result = finish(process)
    assert (result.solution["total"], result.statistics["lostWorkers"]) == (2680, 1)


def test_a_killed_workers_solutions_are_printed_once(flat_file):
    with started(flat_file(queens(10)), "-p", 2, "-a", *AT_ONCE) as process:
        beginning = b"".join(process.stdout.readline() for _ in range(20))
        os.kill(two_workers(process)[0], signal.SIGKILL)
        result = finish(process, beginning)
    rows = [tuple(solution["row"]) for solution in result.solutions]
    assert (result.status, len(rows), len(set(rows))) == ("COMPLETE", 724, 724)


def test_losing_every_worker_is_an_error(flat_file):
    with started(flat_file(ENDLESS_SUM), "-p", 2) as process:
        for worker in two_workers(process):
            os.kill(worker, signal.SIGKILL)
        result = finish(process)
    assert (result.status, result.stdout) == ("ERROR", "")
    assert "all worker processes died" in result.stderr
