"""The process's peak memory, for statistics."""

from __future__ import annotations

import sys
from contextlib import suppress


def peak_memory_mb() -> float | None:
    """None where the platform does not tell."""
    # On Linux getrusage would report the peak of the parent too, which survives exec.
    with suppress(OSError), open("/proc/self/status", "rb") as status:
        for line in status:
            if line.startswith(b"VmHWM:"):
                return int(line.split()[1]) / 2**10
    if sys.platform == "win32":
        return None
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)
