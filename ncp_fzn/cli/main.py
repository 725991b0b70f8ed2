"""The `fzn-ncp` executable: runs one command, and turns any failure into one line."""

from __future__ import annotations

import os
import sys
import time
from contextlib import suppress
from typing import NoReturn

from ncp_fzn.cli.arguments import COMPILE_ONLY_VARIABLE, parse_command
from ncp_fzn.cli.console import write_message, write_output
from ncp_fzn.cli.interrupts import Interrupts
from ncp_fzn.errors import NcpError, Stopped, UsageError
from ncp_fzn.flatzinc.output import UNKNOWN

_FAILURE = 1
_BAD_USAGE = 2


def main() -> NoReturn:
    if COMPILE_ONLY_VARIABLE in os.environ:
        _exit(0)
    started = time.monotonic()
    interrupts = Interrupts()
    try:
        try:
            _run_command(interrupts, started)
        finally:
            interrupts.disarm()
    except Stopped:
        write_output(UNKNOWN)
    except BrokenPipeError:
        _exit(_FAILURE)
    except Exception as error:
        if os.environ.get("NCP_TRACEBACK"):
            raise
        write_message(f"fzn-ncp: error: {_explain(error)}")
        _exit(_BAD_USAGE if isinstance(error, UsageError) else _FAILURE)
    _exit(0)


def _run_command(interrupts: Interrupts, started: float) -> None:
    command = parse_command(sys.argv[1:])
    if command.register or command.unregister:
        from ncp_fzn.cli.registration import register, unregister

        interrupts.disarm()
        write_output((register() if command.register else unregister()) + "\n")
    else:
        from ncp_fzn.cli.job import FileJob

        job = FileJob(command.path, command.options, interrupts, started)
        job.solve_and_print()
        _exit(0)  # while `job` still holds the model


def _explain(error: Exception) -> str:
    if isinstance(error, NcpError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory. Try a lower --memory-limit or --unroll-limit, or --no-learn."
    if isinstance(error, RecursionError):
        return "an expression or annotation in the model is nested too deeply."
    detail = " ".join(str(error).split())[:200]
    return (
        f"internal error ({type(error).__name__}: {detail}). "
        "Please report it with the model; NCP_TRACEBACK=1 shows the details."
    )


def _exit(status: int) -> NoReturn:
    """Leave without tearing down the heap, which takes long after a large run."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, OSError):  # None or closed
            stream.flush()
    os._exit(status)
