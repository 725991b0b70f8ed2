"""Deep nesting works up to its limit, and memory stays within its own."""

import re
import resource
import signal
import subprocess

import pytest

from ncp_fzn.limits import MAX_DEPTH
from policy.policy_runs import chain_flatzinc
from support import FZN_NCP, TIMEOUT, finish, flatten, parse_fzn_output, run_fzn, started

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


def endless_chain(depth, pigeons=20):
    """A chain whose innermost level has one hole too few, which plain search never proves."""
    variables, constraints = [], []
    for i in range(pigeons):
        variables += [f"var 1..{pigeons - 1}: hole{i}", f"var bool: placed{i}"]
        constraints.append((f'fzn_ncp_local(hole{i},"hole{i}",[],placed{i})', f"placed{i}"))
        for j in range(i):
            variables.append(f"var bool: apart{i}_{j}")
            constraints.append((f"int_ne_reif(hole{i},hole{j},apart{i}_{j})", f"apart{i}_{j}"))
    innermost = f"constraint array_bool_and([m{depth - 1},"
    posted = "".join(f"constraint {call} :: defines_var({name});\n" for call, name in constraints)
    conjuncts = "".join(f"{name}," for _, name in constraints)
    declared = "".join(f"{variable} :: var_is_introduced;\n" for variable in variables)
    chain = chain_flatzinc(depth).replace(innermost, posted + innermost + conjuncts)
    return chain.replace("constraint ", declared + "constraint ", 1)


def test_ten_thousand_levels_are_solved_on_a_small_stack(tmp_path):
    path = tmp_path / "chain.fzn"
    path.write_text(chain_flatzinc(10_000))
    result = run_capped(path, megabytes=800, seconds=120)
    assert (result.solution, result.statistics["levelRuns"]) == ({"r0": True}, 10_000)


def test_a_signal_stops_a_search_that_is_thousands_of_levels_deep(tmp_path):
    path = tmp_path / "endless.fzn"
    path.write_text(endless_chain(3000))
    with started(path, "-v", "-s", "--no-learn") as process:
        # Only the innermost level has failures.
        next(line for line in process.stderr if re.search(rb"failures [1-9]", line))
        process.send_signal(signal.SIGINT)
        result = finish(process)
    assert (result.status, result.statistics["levelRuns"]) == ("UNKNOWN", 3000)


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
