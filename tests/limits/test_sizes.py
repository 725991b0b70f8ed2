"""Deep nesting works up to its limit, and memory stays within its own."""

import resource
import signal
import subprocess

import pytest

from ncp_fzn.frontend.bodies import MAX_DEPTH
from policy.policy_runs import chain_flatzinc
from support import FZN_NCP, TIMEOUT, flatten, parse_fzn_output, run_fzn

pytestmark = pytest.mark.slow

# No two of the 3^10 inputs of the inner level share a result's region, so the memo only grows.
MANY_RESULTS = """
include "ncp.mzn";
var int: y :: add_to_output = ncp_sum(let {
  array[1..10] of var int: x = ncp_locals(1..10, 1..3);
} in ncp_term(ncp_sum(let { var int: z = ncp_local(1..2) }
              in ncp_term(sum(i in 1..10)((i * x[i] + z) mod 4) mod 7)) mod 5));
"""


def run_capped(path, megabytes, seconds):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (megabytes * 2**20,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (seconds,) * 2)
        resource.setrlimit(resource.RLIMIT_STACK, (2**20,) * 2)

    done = subprocess.run(
        [FZN_NCP, "-s", path], capture_output=True, text=True, timeout=TIMEOUT, preexec_fn=cap
    )
    return parse_fzn_output(done.returncode, done.stdout, done.stderr)


@pytest.fixture(scope="module")
def deep_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("deep") / "chain.fzn"
    path.write_text(chain_flatzinc(10_000))
    return path


def test_ten_thousand_levels_are_solved_on_a_small_stack(deep_file):
    result = run_capped(deep_file, megabytes=800, seconds=120)
    assert (result.solution, result.statistics["levelRuns"]) == ({"r0": True}, 10_000)


def test_a_signal_stops_a_search_that_is_thousands_of_levels_deep(deep_file):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([FZN_NCP, "-v", deep_file], text=True, **pipes) as process:
        next(line for line in process.stderr if "nodes" in line)
        process.send_signal(signal.SIGINT)
        stdout, _ = process.communicate(timeout=TIMEOUT)
    # A fast machine may have finished first.
    assert stdout in ("=====UNKNOWN=====\n", "r0 = true;\n----------\n")
    assert process.returncode == 0


def test_one_level_too_many_is_refused_under_a_cap_on_memory_and_time(tmp_path):
    path = tmp_path / "too deep.fzn"
    path.write_text(chain_flatzinc(MAX_DEPTH + 1))
    result = run_capped(path, megabytes=400, seconds=60)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (1, "", 1)
    assert f"deeper than the limit of {MAX_DEPTH} levels" in result.stderr


def test_a_small_memory_limit_gives_the_same_answer_in_less_memory():
    flat = flatten(MANY_RESULTS)
    free, held = (run_fzn(flat, "-s", *flags) for flags in ((), ("--memory-limit", 2)))
    assert held.solution == free.solution
    assert held.statistics["peakMem"] + 10 < free.statistics["peakMem"]
