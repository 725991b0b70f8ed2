"""What passes between the main process and a worker. It is plain data, valid in any process."""

from __future__ import annotations

from typing import Any, NamedTuple, Protocol

from ncp_fzn.options import Statistics

# Ranges for some of a level's variables: (position, lower, upper).
Cube = tuple[tuple[int, int, int], ...]


class RootCall(NamedTuple):
    """One of the root's aggregators, at given inputs."""

    site: int
    inputs: tuple[int, ...]
    shape: int  # a hash of the level, to make sure that both sides mean the same one


class WholeRoot(NamedTuple):
    """The root's search, as the subject of a request."""

    settled: tuple[
        tuple[RootCall, tuple[int, ...]], ...
    ]  # aggregators solved earlier, with results


class Batch(NamedTuple):
    """Independent jobs, packed."""

    jobs: bytes


Subject = RootCall | WholeRoot


class WorkRequest(NamedTuple):
    """Work on a piece for a moment: go on with it, or drop the last one and begin."""

    subject: Subject | Batch
    piece: int  # no two attempts share a number
    cube: Cube
    bound: Any  # what the pieces so far have shown, in the task's own terms
    seconds: float


class Report(NamedTuple):
    """A worker's answer to a request."""

    finished: bool
    findings: Any  # in the task's own terms
    statistics: Statistics  # of all this worker's pieces so far
    error: Exception | None = None


class Pool(Protocol):
    """Workers, each of which answers one request at a time."""

    slice_factor: int  # how much longer than usual a request should last, to hide the latency

    def workers(self) -> list[int]:
        """Those that are alive. There is at least one, and a number is never reused.

        A negative number is a stand-in, whose leaving is no loss.
        """

    def send(self, worker: int, request: WorkRequest) -> None: ...

    def receive(self, seconds: float) -> list[tuple[int, Report | None]]:
        """Wait so long for answers. None means that the worker is lost."""

    def close(self) -> None: ...
