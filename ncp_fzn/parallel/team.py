"""A pool of workers, which a divided search and independent jobs may use at the same time."""

from __future__ import annotations

import itertools
from collections.abc import Callable

from ncp_fzn.options import Statistics
from ncp_fzn.parallel.messages import Pool, Report, WorkRequest

Receiver = Callable[[int, Report | None], None]  # takes a worker's answer, or None if it is lost

WAITING_SECONDS = 0.005  # for an answer, while the main process has nothing else to do


class Team:
    """It passes each answer to whoever sent the request."""

    def __init__(self, pool: Pool, split_after: float, size: int) -> None:
        self.pool = pool
        self.size = size  # the number of workers, as far as it is known
        self.slice = split_after / 8 * pool.slice_factor
        self.numbers = itertools.count()  # of the attempts
        self.figures: dict[int, Statistics] = {}
        self.finished_pieces = 0
        self.lost_workers = 0
        self.has_jobs = False  # they go before the pieces of a search
        self._receivers: dict[int, Receiver] = {}  # of the workers that owe an answer

    def idle(self) -> list[int]:
        workers = self.pool.workers()
        self.size = len(workers)
        return [worker for worker in workers if worker not in self._receivers]

    def send(self, worker: int, request: WorkRequest, receiver: Receiver) -> None:
        self._receivers[worker] = receiver
        self.pool.send(worker, request)

    def poll(self, seconds: float) -> None:
        """Wait for answers, but no longer than this."""
        for worker, progress in self.pool.receive(seconds):
            if progress is None:
                self.lost_workers += worker >= 0
            elif progress.error is None:
                self.figures[worker] = progress.statistics
            if receiver := self._receivers.pop(worker, None):
                receiver(worker, progress)
