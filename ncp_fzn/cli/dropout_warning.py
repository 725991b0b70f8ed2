"""After the last line of output: a short look for entries that dropped out of the solution."""

from __future__ import annotations

import time

from ncp_fzn.cli.console import write_message
from ncp_fzn.cli.interrupts import Interrupts
from ncp_fzn.errors import NcpError, Stopped
from ncp_fzn.policy.dropouts import DropoutSearch
from ncp_fzn.solving.pool import SolverPool
from ncp_fzn.solving.run import Run

# The look may take this share of the run's time, or this many seconds if that is more.
_SHARE, _SECONDS = 0.1, 1.0
_SECONDS_PAST_THE_LIMIT = 0.1  # MiniZinc waits a second for a solver whose time is up


def warn_of_dropout(
    run: Run, intact: bool, interrupts: Interrupts, started: float, deadline: float
) -> object:
    """`intact` says that no stop can have broken the run's searches, so their memo can serve.

    Returns what the caller should keep, since freeing it takes longer than a stop may.
    """
    pool = run.pool if intact else SolverPool(run.program.builder, run.options)
    search = DropoutSearch(pool, run.program)
    now = time.monotonic()
    allowed = max(_SHARE * (now - started), _SECONDS)
    end = min(now + allowed, max(deadline, now + _SECONDS_PAST_THE_LIMIT))
    try:
        try:
            interrupts.rearm(end)
            interrupts.stop_at(end)
            search.run(run.program, run.solution_values)
        finally:
            interrupts.disarm()
    except (Stopped, NcpError, MemoryError) as failure:  # the answer stands without the look
        return search, failure
    if search.warning:
        write_message(f"fzn-ncp: warning: {search.warning}")
    return search
