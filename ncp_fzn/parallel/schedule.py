"""Hands pieces to workers, splits those that hold the others up, and repeats those that are lost.

The waiting and the running pieces always cover what is left of the search exactly once. A piece
changes hands only between two requests, and its sum counts only when it is finished.
"""

from __future__ import annotations

import time
from collections import deque
from typing import Any

from ncp_fzn.parallel.messages import Cube, Report, Subject, WorkRequest
from ncp_fzn.parallel.splitting import CubeSplitter
from ncp_fzn.parallel.task import Task
from ncp_fzn.parallel.team import Team

PIECES_PER_WORKER = 32
_PARTS_PER_WORKER = 8  # of a piece that proved too large
_TAIL_SHARE = 0.05  # of the time so far: how long a last piece may keep the other workers idle
_TURN_SHARE = 0.1  # of the time so far: how long a restartable piece runs before the next one
_SCOUT_SHARE = 0.2  # of one worker's time


class _Piece:
    """A part of a search, and the attempts at it."""

    def __init__(self, cube: Cube, seen: set[Any] | None = None, scout: bool = False) -> None:
        self.cube = cube
        self.seen = set() if seen is None else seen
        self.scout = scout  # the whole search, beside the pieces
        self.splittable = True
        self.number = -1
        self.started = 0.0


class Schedule:
    """The pieces of one divided search."""

    def __init__(self, team: Team, task: Task, subject: Subject) -> None:
        self.error: Exception | None = None  # of a worker
        self._team = team
        self._task = task
        self._subject = subject
        self._splitter = CubeSplitter(task)
        self._workers = team.pool.workers()
        self._waiting = deque(map(_Piece, self._split((), PIECES_PER_WORKER)))
        self._running: dict[int, _Piece] = {}
        self._started = time.monotonic()
        self._attempts = 0
        self._spent = 0.0  # on the attempts that have ended
        self._scouting = 0.0

    def is_over(self) -> bool:
        return self._task.decided or self.error is not None or not self._has_pieces()

    def step(self, seconds: float, leaves_a_core: bool) -> None:
        """Take the answers that come within this time, and keep the workers busy."""
        if not self.is_over():
            self._dispatch(leaves_a_core)
            self._team.poll(seconds)
        if not self.is_over():
            self._dispatch(leaves_a_core)
        self._task.publish()

    def _has_pieces(self) -> bool:
        return bool(self._waiting) or not all(piece.scout for piece in self._running.values())

    def _split(self, cube: Cube, per_worker: int) -> list[Cube]:
        count = len(self._workers)
        return self._splitter.split(cube, per_worker * count, 2 * count)

    def _dispatch(self, leaves_a_core: bool) -> None:
        team = self._team
        idle, self._workers = team.idle(), team.pool.workers()
        resting = self._workers[-1:] if leaves_a_core and len(self._workers) > 1 else []
        for worker in [*self._running]:
            if worker not in self._workers or (worker in resting and worker in idle):
                self._put_back(worker)
        for worker in () if team.has_jobs else idle:
            piece = None if worker in resting else self._running.get(worker) or self._assign(worker)
            if piece is not None:
                bound = self._task.bound()
                request = WorkRequest(self._subject, piece.number, piece.cube, bound, team.slice)
                team.send(worker, request, self._take)

    def _put_back(self, worker: int) -> None:
        piece = self._end_attempt(worker)
        if not piece.scout:
            self._waiting.appendleft(piece)

    def _assign(self, worker: int) -> _Piece | None:
        now = time.monotonic()
        if self._wants_scout(now):
            piece = _Piece((), scout=True)
        elif self._waiting:
            piece = self._waiting.popleft()
            self._attempts += 1
        else:
            return None
        piece.number, piece.started = next(self._team.numbers), now
        self._running[worker] = piece
        return piece

    def _wants_scout(self, now: float) -> bool:
        """Free search finds its best solutions where no cube holds it back."""
        if not self._task.restartable or any(piece.scout for piece in self._running.values()):
            return False
        return self._scouting < _SCOUT_SHARE * (now - self._started)

    def _take(self, worker: int, progress: Report | None) -> None:
        team, piece = self._team, self._running.get(worker)
        if piece is None or self.is_over():
            return
        if progress is None:
            self._put_back(worker)
            return
        if progress.error is not None:
            self.error = progress.error
            return
        self._task.absorb(progress.findings, piece.seen)
        if progress.finished:
            team.finished_pieces += 1
            self._end_attempt(worker)
            if piece.scout:
                self._waiting.clear()
                self._running.clear()
        elif not self._task.decided:
            self._reconsider(worker, piece)

    def _end_attempt(self, worker: int) -> _Piece:
        piece = self._running.pop(worker)
        if piece.scout:
            self._scouting += time.monotonic() - piece.started
        else:
            self._spent += time.monotonic() - piece.started
        return piece

    def _reconsider(self, worker: int, piece: _Piece) -> None:
        now = time.monotonic()
        age, elapsed = now - piece.started, now - self._started
        if age < 4 * self._team.slice:
            return
        if piece.scout:
            if age > _TURN_SHARE * elapsed:
                self._end_attempt(worker)
        elif piece.splittable and age > max(_TAIL_SHARE * elapsed, self._backlog(now) / 2):
            cubes = self._split(piece.cube, _PARTS_PER_WORKER)
            piece.splittable = cubes != [piece.cube]
            if piece.splittable:
                self._end_attempt(worker)
                self._waiting.extendleft(_Piece(cube, piece.seen) for cube in cubes[::-1])
        elif self._task.restartable and self._waiting and age > _TURN_SHARE * elapsed:
            self._waiting.append(self._end_attempt(worker))

    def _backlog(self, now: float) -> float:
        """For how many seconds the waiting pieces are likely to keep the workers busy."""
        running = sum(now - piece.started for piece in self._running.values() if not piece.scout)
        return (self._spent + running) / self._attempts * len(self._waiting) / len(self._workers)
