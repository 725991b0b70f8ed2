"""Workers as processes on this machine."""

from __future__ import annotations

import gc
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from typing import Any

from ncp_fzn.errors import NcpError
from ncp_fzn.parallel.messages import Report, WorkRequest
from ncp_fzn.parallel.worker import Worker, pack
from ncp_fzn.solving.run import Run

_WATCH_SECONDS = 0.05
_REAPING_SECONDS = 0.05  # a large process takes longer to go than a stop may take


class ProcessPool:
    """Child processes, which start when they are first needed."""

    slice_factor = 1

    def __init__(self, run: Run, size: int) -> None:
        self._run = run
        self._size = size
        self._processes: list[Any] = []
        self._connections: dict[int, Any] = {}

    def workers(self) -> list[int]:
        if not self._processes:
            self._start()
        if not self._connections:
            raise NcpError(
                "all worker processes died, perhaps for lack of memory. "
                "Try a lower -p or --memory-limit."
            )
        return list(self._connections)

    def _start(self) -> None:
        """A fork inherits all that the run has built and learned so far."""
        run = self._run
        forking = sys.platform == "linux" and not run.options.spawn
        context: Any = multiprocessing.get_context("fork" if forking else "spawn")
        if not forking:  # or each worker would run the launching script again
            vars(sys.modules["__main__"]).pop("__file__", None)
        for number in range(self._size):
            try:
                ours, theirs = context.Pipe()
                arguments = (theirs, run if forking else None, os.getpid())
                process = context.Process(target=_serve, args=arguments, daemon=True)
                with _signals_held():
                    process.start()
                    self._processes.append(process)
            except OSError as error:
                raise NcpError(f"cannot start a worker process: {error.strerror}") from None
            theirs.close()
            self._connections[number] = ours
        if not forking:
            model = pack(run, run.options.memory_limit_mb)
            for connection in self._connections.values():
                with suppress(OSError):
                    connection.send(model)

    def send(self, worker: int, request: WorkRequest) -> None:
        with suppress(OSError):  # `receive` finds that it is lost
            self._connections[worker].send(request)

    def receive(self, seconds: float) -> list[tuple[int, Report | None]]:
        ready = wait(list(self._connections.values()), seconds)
        answers: list[tuple[int, Report | None]] = []
        for worker, connection in list(self._connections.items()):
            if connection in ready:
                try:
                    answers.append((worker, connection.recv()))
                except (EOFError, OSError):
                    del self._connections[worker]
                    answers.append((worker, None))
        return answers

    def close(self) -> None:
        for process in self._processes:
            process.kill()
        deadline = time.monotonic() + _REAPING_SECONDS
        for process in self._processes:
            process.join(max(deadline - time.monotonic(), 0))


@contextmanager
def _signals_held() -> Iterator[None]:
    """A new process must not run the main process's handlers before it has set its own."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, (signal.SIGINT, signal.SIGTERM))
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(connection: Any, run: Run | None, parent: int) -> None:
    """A worker's life. It leaves stopping to the main process, and goes when that is gone."""
    try:
        gc.disable()
        for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), signal.SIG_IGN)
        if sys.platform != "win32":
            signal.signal(signal.SIGALRM, lambda *_: os.getppid() == parent or os._exit(0))
            signal.setitimer(signal.ITIMER_REAL, _WATCH_SECONDS, _WATCH_SECONDS)
        # MiniZinc waits until every process has closed the output.
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, 1)
        os.dup2(nowhere, 2)
        worker = Worker(run or connection.recv())
        while True:
            connection.send(worker.answer(connection.recv()))
    finally:
        os._exit(0)
