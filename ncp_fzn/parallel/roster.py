"""The connection to a Dask scheduler, and which of its workers are fit to take pieces."""

from __future__ import annotations

import gc
import logging
import pkgutil
import time
import warnings
from typing import Any

from ncp_fzn.errors import NcpError
from ncp_fzn.version import VERSION

CONNECT_SECONDS = 5
ROLL_CALL_SECONDS = 0.5
_SCHEDULER_SECONDS = 30  # a scheduler that is silent for this long counts as lost
# Dask expects a new kind of task to take 0.5 s, and adds a worker for each 5 s of waiting work.
_TASKS_PER_WANTED_WORKER = 10


class Roster:
    """The workers of a cluster that have answered with the right version."""

    def __init__(self, address: str) -> None:
        self.address = address
        self.client = _connect(address)
        self.running: dict[str, Any] = {}  # what the scheduler knows of each unpaused worker
        self.paused: set[str] = set()
        self._probes: dict[str, Any] = {}
        self._demand: list[Any] = []
        self._next_roll_call = 0.0

    @property
    def is_probing(self) -> bool:
        return bool(self._probes)

    def call_the_roll(self, members: set[str]) -> list[str]:
        """The workers besides `members` that have just run a task with our version of ncp.

        A frozen or busy worker never finishes that task, so it is never waited for.
        """
        if time.monotonic() >= self._next_roll_call:
            workers = self._ask_scheduler()["workers"]
            self.running = {a: w for a, w in workers.items() if w["status"] == "running"}
            self.paused = {a for a, w in workers.items() if w["status"] == "paused"}
            self._next_roll_call = time.monotonic() + ROLL_CALL_SECONDS
        # A function of the standard library runs on a worker whatever it has installed.
        self._probes = {
            address: self._probes.get(address)
            or self.submit(address, pkgutil.resolve_name, "ncp_fzn.version:VERSION")
            for address in sorted(self.running.keys() - members)
        }
        answered = [address for address, probe in self._probes.items() if probe.done()]
        return [address for address in answered if self._passed_probe(address)]

    def submit(self, worker: str, function: Any, *arguments: Any) -> Any:
        try:
            return self.client.submit(function, *arguments, workers=[worker], pure=False)
        except Exception:
            raise self.disconnected() from None

    def ask_for_workers(self, count: int) -> None:
        """Make an adaptive cluster grow to `count` workers, and keep them until we leave.

        It grows with the tasks that wait, and ours go only to workers that are there already. So
        we add tasks that wait for ever, for a resource that no worker has.
        """
        if not self._demand:
            tasks = range(count * _TASKS_PER_WANTED_WORKER - _TASKS_PER_WANTED_WORKER // 2)
            try:
                self._demand = self.client.map(
                    abs, tasks, key="ncp-demand", resources={"ncp-demand": 1}, pure=False
                )
            except Exception:
                raise self.disconnected() from None

    def disconnected(self) -> NcpError:
        return NcpError(f"lost the connection to the Dask scheduler at {self.address}.")

    def _ask_scheduler(self) -> Any:
        client = self.client
        try:
            return client.sync(client.scheduler.identity, callback_timeout=_SCHEDULER_SECONDS)
        except Exception:
            raise self.disconnected() from None

    def _passed_probe(self, address: str) -> bool:
        try:
            version = self._probes.pop(address).result(timeout=CONNECT_SECONDS)
        except ImportError:
            found = "no ncp"
        except Exception:  # the worker has gone, or is probed again
            return False
        else:
            if version == VERSION:
                return True
            found = f"ncp {version}"
        raise NcpError(
            f"the Dask worker {address} has {found}, but this is ncp {VERSION}. "
            "Install the same version on every machine."
        )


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
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception:
        raise NcpError(
            f"cannot reach a Dask scheduler at {address}. "
            "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
        ) from None
