"""Workers on a Dask cluster. Each request is a task, pinned to the worker that has the state."""

from __future__ import annotations

import gc
import itertools
import logging
import pkgutil
import queue
import time
import uuid
import warnings
from contextlib import suppress
from typing import Any

from ncp_fzn.errors import NcpError
from ncp_fzn.parallel import guest
from ncp_fzn.parallel.messages import Progress, Request
from ncp_fzn.parallel.worker import pack
from ncp_fzn.solving.solve import Run
from ncp_fzn.version import VERSION

_CONNECT_SECONDS = 5
_EMPTY_SECONDS = 30  # how long a cluster may be without workers
_ROLL_CALL_SECONDS = 0.5


class _Member:
    def __init__(self, address: str) -> None:
        self.address = address
        self.session = uuid.uuid4().hex
        self.has_model = False
        self.future: Any = None


class ClusterPool:
    slice_factor = 10

    def __init__(self, run: Run, address: str) -> None:
        self._run = run
        self._address = address
        self._model = b""
        self._members: dict[int, _Member] = {}
        self._numbers = itertools.count()
        self._answered: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._present: set[str] = set()
        self._client = _connect(address)
        self._call_the_roll()

    def workers(self) -> list[int]:
        deadline = time.monotonic() + _EMPTY_SECONDS
        while not self._members:
            if time.monotonic() > deadline:
                raise NcpError(
                    f"the Dask cluster at {self._address} has no workers. "
                    f"Start some with `dask worker {self._address}`."
                )
            time.sleep(_ROLL_CALL_SECONDS / 5)
            self._call_the_roll()
        return list(self._members)

    def _call_the_roll(self) -> None:
        """Note which workers are there, and take on the new ones."""
        self._next_roll_call = time.monotonic() + _ROLL_CALL_SECONDS
        try:
            self._present = set(self._client.nthreads())
            new = sorted(self._present - {member.address for member in self._members.values()})
            versions = self._ask_versions(new) if new else {}
        except Exception:
            raise self._disconnected() from None
        for address, version in versions.items():
            if version == VERSION:
                self._members[next(self._numbers)] = _Member(address)
            elif isinstance(version, str | ImportError):
                found = f"ncp {version}" if isinstance(version, str) else "no ncp"
                raise NcpError(
                    f"the Dask worker {address} has {found}, but this is ncp {VERSION}. "
                    "Install the same version on every machine."
                )

    def _ask_versions(self, addresses: list[str]) -> Any:
        # A function of the standard library runs on a worker whatever it has installed.
        name = "ncp_fzn.version:VERSION"
        return self._client.run(pkgutil.resolve_name, name, workers=addresses, on_error="return")

    def _disconnected(self) -> NcpError:
        return NcpError(f"lost the connection to the Dask scheduler at {self._address}.")

    def send(self, worker: int, request: Request) -> None:
        member = self._members[worker]
        if not member.has_model and not self._model:
            self._model = pack(self._run, self._run.options.memory_limit_mb)
        letter = guest.seal(next(self._numbers), request, None if member.has_model else self._model)
        member.has_model = True
        try:
            member.future = self._client.submit(
                guest.answer, member.session, letter, workers=[member.address], pure=False
            )
        except Exception:
            raise self._disconnected() from None
        member.future.add_done_callback(self._answered.put)

    def receive(self) -> list[tuple[int, Progress | None]]:
        with suppress(queue.Empty):
            self._answered.get(timeout=_ROLL_CALL_SECONDS)
        if time.monotonic() > self._next_roll_call:
            self._call_the_roll()
        answers = []
        for worker, member in list(self._members.items()):
            progress = None
            if member.future is not None and member.future.done():
                progress, member.future = self._collect(member), None
            elif member.address in self._present:
                continue
            if progress is None:  # if it is still there, it joins again as a new worker
                del self._members[worker]
            answers.append((worker, progress))
        return answers

    def _collect(self, member: _Member) -> Progress | None:
        """None if the worker, or what it knew, is lost."""
        from distributed import KilledWorker

        try:
            sealed = member.future.result(timeout=_CONNECT_SECONDS)
        except (KilledWorker, OSError):
            return None
        except Exception as error:
            if self._client.status != "running":
                raise self._disconnected() from None
            if member.future.cancelled():
                return None
            detail = " ".join(f"{type(error).__name__}: {error}".split())[:200]
            raise NcpError(
                f"the Dask cluster could not run a piece ({detail}). "
                "The scheduler and the workers need the same ncp, Dask and Python as this machine."
            ) from None
        return guest.unseal(sealed)

    def close(self) -> None:
        """Nothing to wait for: no task outlasts its slice, and idle sessions expire."""


def _connect(address: str) -> Any:
    logging.disable()  # Dask's log and warnings would bury the one line that matters
    warnings.simplefilter("ignore")
    try:
        from distributed import Client
    except ImportError:
        raise NcpError(
            "--dask needs Dask. Install it with `pip install 'ncp-fzn[dask]'`."
        ) from None
    gc.freeze()  # Dask's garbage has cycles, but the model need not be scanned
    gc.enable()
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception:
        raise NcpError(
            f"cannot reach a Dask scheduler at {address}. "
            "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
        ) from None
