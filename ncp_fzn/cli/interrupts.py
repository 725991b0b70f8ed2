"""The time limit, SIGINT and SIGTERM, each turned into one Stopped raised in the main thread."""

from __future__ import annotations

import signal
import sys
import time
from collections.abc import Callable

from ncp_fzn.errors import Stopped

_TICK_SECONDS = 0.01
_REPEAT_SECONDS = 1.0  # a stop that has not ended the search by then is raised again
_PROGRESS_SECONDS = 1.0


class Interrupts:
    """Installs the signal handlers. As a context manager, it holds Stopped back to the exit."""

    def __init__(self) -> None:
        self._deadline = float("inf")
        self._report_progress: Callable[[], None] | None = None
        self._next_progress = 0.0
        self._holds = 0
        self._requested = False
        self._signalled = False
        self._over = False  # Stopped is on its way up, or the run has ended by itself
        self._is_searching = True  # until `disarm`
        self._repeat_at = float("inf")
        sys.unraisablehook = self._on_swallowed_exception
        for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), self._on_stop_signal)

    def stop_at(self, deadline: float) -> None:
        """`deadline` is on the clock of time.monotonic."""
        self._deadline = deadline
        _start_ticking(self._on_tick)

    def call_every_second(self, report_progress: Callable[[], None]) -> None:
        self._report_progress = report_progress
        self._next_progress = time.monotonic() + _PROGRESS_SECONDS
        _start_ticking(self._on_tick)

    def disarm(self) -> None:
        """Ignore all further signals, so that the last output is written whole."""
        self._over, self._is_searching = True, False

    def rearm(self, deadline: float) -> None:
        """Allow one more Stopped, for work after the search. An earlier signal still counts."""
        self._deadline = deadline
        self._requested = self._signalled
        self._over = False
        self._stop_if_requested()

    def rearm_with_grace(self, deadline: float, seconds: float) -> None:
        """Like `rearm`, but the deadline, or an earlier signal, takes effect `seconds` late."""
        now = time.monotonic()
        deadline = (now if self._signalled else max(now, deadline)) + seconds
        self._signalled = False
        self.stop_at(deadline)
        self.rearm(deadline)

    def __enter__(self) -> None:
        self._holds += 1

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        self._holds -= 1
        if error_type is None:
            self._stop_if_requested()

    def _stop_if_requested(self) -> None:
        if self._requested and not self._holds and not self._over:
            self._over = True
            if self._is_searching:  # a library's C code may clear an exception that passes it
                self._repeat_at = time.monotonic() + _REPEAT_SECONDS
                _start_ticking(self._on_tick)
            raise Stopped

    def _on_stop_signal(self, *_: object) -> None:
        self._signalled = self._requested = True
        self._stop_if_requested()

    def _on_tick(self, *_: object) -> None:
        now = time.monotonic()
        if now >= self._deadline:
            self._requested = True
        if self._is_searching and now >= self._repeat_at:
            self._over = False
        self._stop_if_requested()
        if self._report_progress and now >= self._next_progress and not (self._holds or self._over):
            self._next_progress = now + _PROGRESS_SECONDS
            with self:
                self._report_progress()

    def _on_swallowed_exception(self, unraisable: sys.UnraisableHookArgs) -> None:
        # Python drops what is raised inside a finaliser, so a later tick must raise it again.
        if unraisable.exc_type is Stopped:
            _start_ticking(self._on_tick)
            self._over = False


if sys.platform == "win32":

    def _start_ticking(on_tick: Callable[..., None]) -> None:
        # Windows has no interval timer, and a Python thread would starve while compiled code
        # holds the GIL. So a system timer calls PyErr_SetInterruptEx, which needs no GIL.
        import ctypes

        signal.signal(signal.SIGABRT, on_tick)
        period_ms = round(_TICK_SECONDS * 1000)
        ctypes.windll.kernel32.CreateTimerQueueTimer(
            ctypes.byref(ctypes.c_void_p()),
            None,
            ctypes.cast(ctypes.pythonapi.PyErr_SetInterruptEx, ctypes.c_void_p),
            ctypes.c_void_p(signal.SIGABRT),
            period_ms,
            period_ms,
            0,
        )

else:

    def _start_ticking(on_tick: Callable[..., None]) -> None:
        signal.signal(signal.SIGALRM, on_tick)
        signal.setitimer(signal.ITIMER_REAL, _TICK_SECONDS, _TICK_SECONDS)
