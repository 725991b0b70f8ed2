"""Independent jobs, such as the scenarios of a decomposition, on the workers of a team."""

from __future__ import annotations

import io
import pickle
import time
from collections import deque
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

from ncp_fzn.evaluation.oracle import Job, Oracle
from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.ir.equations import levels_below
from ncp_fzn.ir.level import Level, calls_in
from ncp_fzn.ir.nodes import reachable
from ncp_fzn.ir.program import Program
from ncp_fzn.methods.charge import Charge
from ncp_fzn.parallel.messages import Batch, Report, WorkRequest
from ncp_fzn.parallel.team import WAITING_SECONDS, Team

_SLICES_PER_REQUEST = 8  # a batch is never divided again, so it needs few looks
_BATCHES_PER_WORKER = 3


class _NotShared(Exception):
    """A job reads a level that only this process has built."""


class Packer:
    """Pickles jobs. A level travels as its number, and a warm program is rebuilt only once."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._rebuilt: dict[Any, Any] = {}

    @cached_property
    def _levels(self) -> dict[int, Level]:
        calls = calls_in(reachable(self._program.roots()))
        return {level.number: level for call in calls for level in levels_below(call.level)}

    def _name(self, thing: Any) -> Any:
        if isinstance(thing, Level):
            if self._levels.get(thing.number) is not thing:
                raise _NotShared
            return thing.number
        if isinstance(thing, type) or not hasattr(thing, "recipe"):
            return None
        self._rebuilt[id(thing)] = thing  # so that no other object takes over its id
        return (-id(thing), *thing.recipe())

    def _named(self, name: Any) -> Any:
        if isinstance(name, int):
            return self._levels[name]
        key, make, arguments = name
        if key not in self._rebuilt:
            self._rebuilt[key] = make(*arguments)
        return self._rebuilt[key]

    def pack(self, jobs: Sequence[Job]) -> bytes:
        pickler: Any = pickle.Pickler(file := io.BytesIO())
        pickler.persistent_id = self._name
        pickler.dump(jobs)
        return file.getvalue()

    def unpack(self, packed: bytes) -> Any:
        unpickler: Any = pickle.Unpickler(io.BytesIO(packed))
        unpickler.persistent_load = self._named
        return unpickler.load()


class JobTeam:
    """Jobs run in this process until they have taken long enough to be worth sending."""

    def __init__(self, team: Team, program: Program, charge: Charge, split_after: float) -> None:
        self._team, self._charge, self._split_after = team, charge, split_after
        self._packer = Packer(program)
        self._spent = 0.0
        self._seconds: dict[type, float] = {}  # that the last job of each kind took

    @property
    def workers(self) -> int:
        return self._team.size

    def run_all(self, jobs: Sequence[Job], oracle: Oracle) -> Steps[list[Any]]:
        results: list[Any] = []
        while rest := jobs[len(results) :]:
            expected = len(rest) * self._seconds.get(type(rest[0]), 0.0)
            worthwhile = len(rest) > 1 and expected >= self._team.slice / 4
            if worthwhile and self._spent >= self._split_after and not self._team.has_jobs:
                try:
                    return results + (yield from self._send(rest))
                except _NotShared:
                    self._spent = -float("inf")
            result, seconds = yield from timed(rest[0].steps(oracle))
            self._seconds[type(rest[0])] = seconds
            self._spent += seconds
            results.append(result)
        return results

    def _send(self, jobs: Sequence[Job]) -> Steps[list[Any]]:
        team = self._team
        size = -(-len(jobs) // (_BATCHES_PER_WORKER * team.size))
        batches = [self._packer.pack(jobs[at : at + size]) for at in range(0, len(jobs), size)]
        waiting, answers = deque(range(len(batches))), dict[int, tuple[list[Any], float]]()
        unfinished: dict[int, tuple[int, int]] = {}  # by worker: a batch, and its attempt
        errors: list[Exception] = []

        def take(batch: int, attempt: int, worker: int, progress: Report | None) -> None:
            if progress is None:
                waiting.append(batch)
            elif progress.error is not None:
                errors.append(progress.error)
            elif progress.finished:
                answers[batch] = progress.findings
                team.finished_pieces += 1
            else:
                unfinished[worker] = batch, attempt

        team.has_jobs = True
        try:
            while len(answers) < len(batches) and not errors:
                idle = team.idle()
                waiting += [unfinished.pop(w)[0] for w in list(unfinished) if w not in idle]
                for worker in idle:
                    if waiting and worker not in unfinished:
                        unfinished[worker] = waiting.popleft(), next(team.numbers)
                    if worker in unfinished:
                        batch, attempt = unfinished.pop(worker)
                        seconds = team.slice * _SLICES_PER_REQUEST
                        request = WorkRequest(Batch(batches[batch]), attempt, (), None, seconds)
                        team.send(worker, request, partial(take, batch, attempt))
                started = time.monotonic()
                team.poll(WAITING_SECONDS)
                self._charge.for_waiting(time.monotonic() - started)
                yield
        finally:
            team.has_jobs = False
        if errors:
            raise errors[0]
        self._seconds[type(jobs[0])] = sum(seconds for _, seconds in answers.values()) / len(jobs)
        return [result for at in range(len(batches)) for result in answers[at][0]]


def timed(steps: Steps[Any]) -> Steps[tuple[Any, float]]:
    """The result, and the seconds that the steps themselves took."""
    seconds = 0.0
    try:
        while True:
            started = time.monotonic()
            try:
                next(steps)
            finally:
                seconds += time.monotonic() - started
            yield
    except StopIteration as end:
        return end.value, seconds
    finally:
        steps.close()
