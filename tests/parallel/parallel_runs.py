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
