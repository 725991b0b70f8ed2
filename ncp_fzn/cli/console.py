"""Unbuffered UTF-8 output: MiniZinc reads it as it comes, whatever the locale."""

from __future__ import annotations

import os
from contextlib import suppress

from ncp_fzn.errors import NcpError


def write_output(text: str) -> None:
    try:
        _write(1, text)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise NcpError(f"cannot write the output: {error.strerror}") from None


def write_message(line: str) -> None:
    with suppress(OSError):  # there is nowhere left to report it
        _write(2, line + "\n")


def _write(descriptor: int, text: str) -> None:
    remaining = memoryview(text.encode(errors="backslashreplace"))
    while remaining:  # a signal cuts a write short
        remaining = remaining[os.write(descriptor, remaining) :]
