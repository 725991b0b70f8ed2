"""Workers on a Dask cluster. Each request is a task, pinned to the worker that has the state."""

from __future__ import annotations

import itertools
import queue
import time
import uuid
from contextlib import suppress
from typing import Any

from ncp_fzn.errors import NcpError
from ncp_fzn.parallel import guest
from ncp_fzn.parallel.messages import Report, WorkRequest
from ncp_fzn.parallel.roster import CONNECT_SECONDS, Roster
from ncp_fzn.parallel.worker import Worker, pack
from ncp_fzn.solving.run import Run

_TIMEOUT_SECONDS = 5  # for an answer that should take a fraction of a second
_POLL_SECONDS = 0.02
_FAREWELL_SECONDS = 0.05  # a stop may not take much longer
_LEAST_DEMAND = 2  # workers to ask of an adaptive cluster
# Dask begins to spill at 60% of a worker's memory limit, and pauses the worker at 80%.
_USABLE_MEMORY = 0.6
_LEARNING_SHARE = 0.5  # of what is free; the model and growing arrays need the rest


class _Member:
    """A Dask worker, and the request that it is working on."""

    def __init__(self, address: str, session: str, memory_limit_mb: int) -> None:
        self.address = address
        self.session = session
        self.memory_limit_mb = memory_limit_mb
        self.has_answered = False  # and so has the model
        self.future: Any = None
        self.due = 0.0


class ClusterPool:
    """While no worker of the cluster answers, a stand-in in this process takes the pieces."""

    slice_factor = 10

    def __init__(self, run: Run, address: str) -> None:
        self._run = run
        self._name = uuid.uuid4().hex
        self._models: dict[int, bytes] = {}  # by memory limit
        self._members: dict[int, _Member] = {}
        self._numbers = itertools.count(1)
        self._answered: queue.SimpleQueue[Any] = queue.SimpleQueue()
        # A worker's first answer includes building the model, which this process has just done.
        self._timeout = _TIMEOUT_SECONDS + 3 * time.process_time()
        self._learning_share = _LEARNING_SHARE
        self._unanswered_since: float | None = None  # the first request after the last answer
        self._stand_in: tuple[int, Worker] | None = None
        self._stand_in_request: WorkRequest | None = None
        self._has_warned = False
        self._roster = Roster(address)
        # A worker with another version is an error even if the model turns out to be easy.
        deadline = time.monotonic() + CONNECT_SECONDS
        self._admit()
        while self._roster.is_probing and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
            self._admit()

    def workers(self) -> list[int]:
        self._roster.ask_for_workers(max(self._run.options.workers, _LEAST_DEMAND))
        deadline = (self._unanswered_since or time.monotonic()) + self._timeout
        while self._stand_in is None and not self._cluster_answers():
            if time.monotonic() > deadline:
                self._start_stand_in()
            elif self._members:
                break
            else:
                time.sleep(_POLL_SECONDS)
                self._admit()
        return [*([self._stand_in[0]] if self._stand_in else []), *self._members]

    def send(self, worker: int, request: WorkRequest) -> None:
        member = self._members.get(worker)
        if member is None:
            self._stand_in_request = request
            return
        model = None if member.has_answered else self._model(member.memory_limit_mb)
        letter = guest.seal(next(self._numbers), request, model)
        member.future = self._roster.submit(member.address, guest.answer, member.session, letter)
        member.future.add_done_callback(self._answered.put)
        self._unanswered_since = self._unanswered_since or time.monotonic()
        member.due = time.monotonic() + request.seconds + self._timeout

    def receive(self, seconds: float) -> list[tuple[int, Report | None]]:
        answers = self._run_stand_in()
        with suppress(queue.Empty):
            self._answered.get(timeout=0 if answers else seconds)
        self._admit()
        overdue = False
        for worker, member in list(self._members.items()):
            progress = None
            if member.future is not None and member.future.done():
                progress, member.future = self._collect(member), None
            elif member.address in self._roster.paused:
                self._learning_share /= 2  # for lack of memory, which must not happen again
            elif member.future is not None and time.monotonic() > member.due:
                overdue = True
            elif member.address in self._roster.running:
                continue
            if progress is None:  # if it recovers, it joins again as a new worker
                del self._members[worker]
            else:
                member.has_answered, self._unanswered_since = True, None
            answers.append((worker, progress))
        if overdue:  # the worker may only have been slow, and then the next one must have longer
            self._timeout *= 2
        return answers

    def close(self) -> None:
        """Free the workers' memory for the next run. Sessions that this misses expire."""
        with suppress(Exception):
            from distributed import fire_and_forget

            for member in self._members.values():
                fire_and_forget(self._roster.submit(member.address, guest.leave, member.session))
            if self._models:
                time.sleep(_FAREWELL_SECONDS)  # Dask sends its messages from another thread

    def _cluster_answers(self) -> bool:
        return any(member.has_answered for member in self._members.values())

    def _admit(self) -> None:
        addresses = {member.address for member in self._members.values()}
        for address in self._roster.call_the_roll(addresses):
            limit = self._memory_limit_mb(self._roster.running[address])
            self._members[next(self._numbers)] = _Member(address, self._name + address, limit)

    def _memory_limit_mb(self, worker: Any) -> int:
        """`--memory-limit`, or less if the Dask worker's own limit leaves no room for that."""
        wanted = self._run.options.memory_limit_mb
        if not worker["memory_limit"]:
            return wanted
        free = _USABLE_MEMORY * worker["memory_limit"] - worker["metrics"].get("memory", 0)
        fitting = max(int(self._learning_share * free) >> 20, 1)
        # A power of two, so that similar workers share one packed model.
        return min(wanted, 1 << fitting.bit_length() - 1)

    def _model(self, memory_limit_mb: int) -> bytes:
        if memory_limit_mb not in self._models:
            self._models[memory_limit_mb] = pack(self._run, memory_limit_mb)
        return self._models[memory_limit_mb]

    def _start_stand_in(self) -> None:
        if not self._has_warned:
            self._has_warned = True
            self._run.listener.warning(
                f"no worker of the Dask cluster at {self._roster.address} is answering, "
                "so the search goes on here, on one core, until one does."
            )
        model = self._model(self._run.options.memory_limit_mb)
        self._stand_in = -next(self._numbers), Worker(model)

    def _run_stand_in(self) -> list[tuple[int, Report | None]]:
        request, self._stand_in_request = self._stand_in_request, None
        if self._stand_in is None:
            return []
        number, worker = self._stand_in
        if self._cluster_answers():  # its turns would keep the others waiting for their requests
            self._stand_in = None
            return [(number, None)]
        return [] if request is None else [(number, worker.answer(request))]

    def _collect(self, member: _Member) -> Report | None:
        """None if the worker, or what it knew, is lost."""
        from distributed import KilledWorker

        try:
            sealed = member.future.result(timeout=CONNECT_SECONDS)
        except (KilledWorker, OSError):
            return None
        except Exception as error:
            if self._roster.client.status != "running":
                raise self._roster.disconnected() from None
            if member.future.cancelled():
                return None
            detail = " ".join(f"{type(error).__name__}: {error}".split())[:200]
            raise NcpError(
                f"the Dask cluster could not run a piece ({detail}). "
                "The scheduler and the workers need the same ncp, Dask and Python as this machine."
            ) from None
        return guest.unseal(sealed)
