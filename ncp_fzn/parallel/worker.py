"""A worker: it keeps its engines, nogoods and memos from one piece to the next."""

from __future__ import annotations

import copy
import pickle
import time
from collections.abc import Sequence
from typing import Any

from ncp_fzn.errors import NcpError
from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.frontend.root_level import build_program
from ncp_fzn.linear.master.refusal import Refusal
from ncp_fzn.options import Options, Statistics
from ncp_fzn.parallel.call_tasks import call_task, remember
from ncp_fzn.parallel.figures import work_since
from ncp_fzn.parallel.jobs import Packer, timed
from ncp_fzn.parallel.messages import Batch, Report, RootCall, Subject, WorkRequest
from ncp_fzn.parallel.root_task import RootTask
from ncp_fzn.parallel.task import Task
from ncp_fzn.search.driver import abandon
from ncp_fzn.search.level_solver import LevelSolver
from ncp_fzn.solving.run import Run


class _Silence:
    """A Listener that prints nothing."""

    def solution(self, values: Sequence[Sequence[int | float]]) -> None:
        raise AssertionError("only the main process reports solutions")

    def warning(self, message: str) -> None:
        """The main process gives the same ones."""

    def comment(self, text: str) -> None:
        """The same."""


def pack(run: Run, memory_limit_mb: int) -> bytes:
    """The model and the options, for a worker that is not a fork."""
    options = copy.copy(run.options)
    options.memory_limit_mb = memory_limit_mb
    return pickle.dumps((run.program.flat, options))


def steps_between_looks(options: Options) -> int:
    """How long the driver works before the clock is read: a millisecond or so."""
    return 1 + min(options.split_after_ms, 255)


class Worker:
    """Answers requests with a run of its own."""

    def __init__(self, source: Run | bytes) -> None:
        if isinstance(source, bytes):
            flat, options = pickle.loads(source)
            source = Run(build_program(flat), options, _Silence(), single_use=False)
        self._run = source
        source.pool.team = None
        self._packer, self._oracle = Packer(source.program), source.pool.new_oracle()
        self._batch: tuple[int, Steps[Any]] | None = None  # the attempt under way
        self._inherited = Run.statistics(source)
        self._subject: Subject | None = None
        self._task: Task | None = None
        self._piece = -1
        self._stack: list[LevelSolver] = []

    def answer(self, request: WorkRequest) -> Report:
        try:
            if isinstance(request.subject, Batch):
                return self._work_on_batch(request, request.subject)
            return self._work(request, request.subject)
        except Refusal as refusal:
            return Report(False, None, {}, refusal)
        except NcpError as error:  # its subclasses do not survive pickling
            return Report(False, None, {}, NcpError(str(error)))
        except Exception as error:
            return Report(False, None, {}, error)

    def _work_on_batch(self, request: WorkRequest, batch: Batch) -> Report:
        deadline = time.monotonic() + request.seconds
        if self._batch is None or self._batch[0] != request.piece:
            if self._batch is not None:
                self._batch[1].close()
            jobs = self._packer.unpack(batch.jobs)
            self._batch = request.piece, timed(self._oracle.run_all(jobs))
        try:
            next(self._batch[1])
            while time.monotonic() < deadline:
                next(self._batch[1])
        except StopIteration as end:
            return Report(True, end.value, self._figures())
        return Report(False, None, self._figures())

    def _figures(self) -> Statistics:
        wanted = self._run.options.print_statistics or self._run.options.verbose
        return work_since(self._inherited, Run.statistics(self._run)) if wanted else {}

    def _work(self, request: WorkRequest, subject: Subject) -> Report:
        run, stack = self._run, self._stack
        deadline = time.monotonic() + request.seconds
        if request.piece != self._piece:
            abandon(stack)
        task = self._task_for(subject)
        if request.piece != self._piece:
            self._piece = request.piece
            task.begin(request.cube, request.bound)
            stack.append(task.search)
        steps = steps_between_looks(run.options)
        while stack:
            behind = task.is_behind(request.bound)
            if behind and len(stack) == 1:  # so that no inner level's work is lost
                task.begin(request.cube, request.bound)
                behind = False
            run.pool.driver.advance(stack, int(behind), steps)
            if time.monotonic() >= deadline:
                break
        return Report(not stack, task.findings(not stack), self._figures())

    def _task_for(self, subject: Subject) -> Task:
        if self._task is not None and subject == self._subject:
            return self._task
        self._subject = subject
        if isinstance(subject, RootCall):
            self._task = call_task(self._run, subject)
            assert self._task is not None
        else:
            for call, result in subject.settled:
                remember(self._run, call, result)
            self._task = RootTask(self._run, set())
            self._run.on_solution = self._task.collect
        return self._task
