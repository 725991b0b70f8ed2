"""Models and process handling for the tests of `-p` and `--dask`."""

import time

from support import TIMEOUT

# Splits before the first step, and interrupts the workers after each one.
AT_ONCE = ("--split-after", "0")


def queens(n, declare="var 1..{n}: row"):
    return f"""
        array[1..{n}] of {declare.format(n=n)};
        constraint forall(i, j in 1..{n} where i < j)(
          row[i] != row[j] /\\ row[i] + i != row[j] + j /\\ row[i] - i != row[j] - j);
    """


def queens_count(n):
    body = queens(n, "var int: row = ncp_locals(1..{n}, 1..{n})")
    return (
        f'include "ncp.mzn"; var int: total :: add_to_output = ncp_count(let {{{body}}} in true);'
    )


def endless_sum(x):
    """A sum that nothing can shorten."""
    return f"""ncp_sum(let {{ array[1..15] of var int: z = ncp_locals(1..15, 1..11) }}
        in ncp_term(({x} + sum(i in 1..14)(i * i * z[i] * z[i + 1] * z[1])) mod 101))"""


def wait_for(condition):
    deadline = time.monotonic() + TIMEOUT
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return value


# A continuous root over 120 scenarios, which is decomposed. A unit costs 3, and a shortage 7.
DEMANDS = [10 + (s * 37) % 101 for s in range(120)]
NEWSVENDOR = f"""include "ncp.mzn"; array[int] of int: demand = {DEMANDS};
    var 0.0..200.0: stock;
    solve minimize 3 * stock + ncp_average(let {{ var int: s = ncp_local(index_set(demand)) }} in
      ncp_term(ncp_min_float(let {{
        var float: short = ncp_local_float(0, 200); constraint stock + short >= demand[s];
      }} in ncp_term(7 * short))));"""
NEWSVENDOR_COST = min(3 * x + 7 * sum(max(d - x, 0) for d in DEMANDS) / 120 for x in DEMANDS)
