"""`--dask`, on a loopback cluster that the tests start."""

import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import pytest
from distributed import Client, LocalCluster
from parallel_runs import (
    AT_ONCE,
    NEWSVENDOR,
    NEWSVENDOR_COST,
    endless_sum,
    queens,
    queens_count,
    wait_for,
)

from support import MODELS, TIMEOUT, finish, flatten, run_fzn, run_ncp, started

# Without them, Dask would listen on all interfaces and look for this machine's outer address.
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
EARLY = ("--split-after", 5)

pytestmark = pytest.mark.slow


@contextmanager
def daemon(folder, module, *arguments):
    command = [sys.executable, "-m", f"distributed.cli.{module}", *LOOPBACK, *arguments]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(folder)}
    with subprocess.Popen(command, cwd=folder, env=environment, **quiet) as process:
        try:
            yield process
        finally:
            process.kill()


class Cluster:
    def __init__(self, folder, stack):
        self._folder, self._stack = folder, stack
        file = folder / "scheduler.json"
        arguments = "--port", "0", "--scheduler-file", file
        self.scheduler = stack.enter_context(daemon(folder, "dask_scheduler", *arguments))
        text = wait_for(
            lambda: file.exists() and file.read_text().endswith("}") and file.read_text()
        )
        self.address = json.loads(text)["address"]
        self.client = stack.enter_context(Client(self.address, set_as_default=False))
        self.workers = []

    def grow_to(self, count):
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        arguments = self.address, "--nthreads", "1", "--no-nanny"
        while len(self.workers) < count:
            worker = daemon(self._folder, "dask_worker", *arguments)
            self.workers.append(self._stack.enter_context(worker))
        self.client.wait_for_workers(count, timeout=TIMEOUT)

    def executed(self):
        """The tasks that each worker has run so far."""
        return self.client.run(lambda dask_worker: dask_worker.state.executed_count)


@pytest.fixture(scope="module")
def running_cluster(tmp_path_factory):
    with ExitStack() as stack:
        yield Cluster(tmp_path_factory.mktemp("dask"), stack)


@pytest.fixture
def cluster(running_cluster):
    running_cluster.grow_to(2)
    return running_cluster


def test_all_solutions_are_printed_once(cluster):
    result = run_fzn(flatten(queens(9)), "-a", "-s", "--dask", cluster.address, *EARLY)
    rows = [tuple(solution["row"]) for solution in result.solutions]
    assert (result.status, len(rows), len(set(rows))) == ("COMPLETE", 352, 352)
    assert (result.statistics["workers"], result.stderr) == (2, "")


def test_minizinc_finds_the_optimum_of_one_core(cluster):
    model, data = MODELS / "pricing.mzn", MODELS / "data/pricing_6.dzn"
    flags = "--fzn-flags", "--split-after 1 --no-lp"
    result = run_ncp(model, "--dask", cluster.address, *flags, data=data)
    assert result.status == "OPTIMAL_SOLUTION"
    assert result.objective == run_ncp(model, data=data).objective
    assert result.statistics["workers"] == 2


def test_the_scenarios_under_a_continuous_root_go_to_the_cluster(cluster):
    figures = run_fzn(flatten(NEWSVENDOR), "-s", "--dask", cluster.address, *AT_ONCE).statistics
    assert figures["objective"] == pytest.approx(NEWSVENDOR_COST)
    assert figures["bendersCuts"] > 0 and figures["pieces"] > 0


def test_a_signal_leaves_no_result_and_no_task(cluster, tmp_path):
    path = tmp_path / "endless.fzn"
    path.write_text(flatten(f'include "ncp.mzn"; var int: y :: add_to_output = {endless_sum(0)};'))
    before = sum(cluster.executed().values())
    with started(path, "--dask", cluster.address) as process:
        wait_for(lambda: sum(cluster.executed().values()) > before)
        process.terminate()
        result = finish(process)
    assert (result.stdout, result.stderr) == ("=====UNKNOWN=====\n", "")
    wait_for(lambda: not any(cluster.client.processing().values()))


def test_a_worker_with_another_version_is_an_error(cluster):
    def swap_version(new):
        from ncp_fzn import version

        old, version.VERSION = version.VERSION, new
        return old

    ((worker, real),) = cluster.client.run(
        swap_version, "0.0.0", workers=list(cluster.executed())[:1]
    ).items()
    try:
        result = run_fzn(flatten(queens(4)), "--dask", cluster.address, check=False)
    finally:
        cluster.client.run(swap_version, real, workers=[worker])
    assert (result.status, result.stderr.count("\n")) == ("ERROR", 1)
    assert f"{worker} has ncp 0.0.0, but this is ncp {real}" in result.stderr


def test_the_count_is_exact_after_a_worker_is_killed(cluster, tmp_path):
    path = tmp_path / "queens.fzn"
    path.write_text(flatten(queens_count(11)))
    before = cluster.executed()
    with started(path, "-s", "--dask", cluster.address, *EARLY) as process:
        wait_for(lambda: all(n >= before[name] + 3 for name, n in cluster.executed().items()))
        cluster.workers[0].kill()
        cluster.workers[0].wait()
        result = finish(process)
    assert (result.solution["total"], result.statistics["lostWorkers"]) == (2680, 1)


@contextmanager
def paused(cluster, count):
    def set_status(dask_worker, name):
        from distributed.core import Status

        dask_worker.memory_manager.memory_pause_fraction = False  # or the monitor would resume it
        dask_worker.status = Status[name]

    workers = list(cluster.executed())[:count]
    cluster.client.run(set_status, name="paused", workers=workers)
    try:
        yield
    finally:
        cluster.client.run(set_status, name="running", workers=workers)


@contextmanager
def frozen(cluster, count):
    for worker in cluster.workers[:count]:
        worker.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        for worker in cluster.workers[:count]:
            worker.send_signal(signal.SIGCONT)


@pytest.mark.parametrize(("mishap", "count"), [(frozen, 1), (paused, 2)])
def test_the_count_is_exact_after_workers_stop_answering(mishap, count, cluster, tmp_path):
    path = tmp_path / "queens.fzn"
    path.write_text(flatten(queens_count(11)))
    before = cluster.executed()
    with started(path, "-s", "--dask", cluster.address, *EARLY) as process:
        wait_for(lambda: all(n >= before[name] + 3 for name, n in cluster.executed().items()))
        with mishap(cluster, count):
            result = finish(process)
    assert (result.solution["total"], result.statistics["lostWorkers"]) == (2680, count)
    assert ("the search goes on here" in result.stderr) == (count == 2)


def test_a_worker_that_is_frozen_from_the_start_is_left_out(cluster):
    with frozen(cluster, 1):
        result = run_fzn(flatten(queens_count(9)), "-s", "--dask", cluster.address, *EARLY)
    assert (result.solution["total"], result.statistics["workers"]) == (352, 1)


def test_an_adaptive_cluster_grows_from_nothing_and_its_memory_limit_is_kept(tmp_path):
    path = tmp_path / "endless.fzn"
    path.write_text(flatten(f'include "ncp.mzn"; var int: y :: add_to_output = {endless_sum(0)};'))
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    sizes = {"n_workers": 0, "threads_per_worker": 1, "memory_limit": "300MiB"}
    local = LocalCluster(**sizes, local_directory=tmp_path, scheduler_port=0, **loopback)
    with local, Client(local, set_as_default=False) as client:
        local.adapt(minimum=0, maximum=1, interval="100ms", wait_count=50)

        def limits():
            from ncp_fzn.parallel import guest

            return [each.worker._run.options.memory_limit_mb for each in guest._sessions.values()]

        with started(path, "--dask", local.scheduler_address, *EARLY):
            (limit,) = wait_for(lambda: max(client.run(limits).values(), default=[]))
        result = run_fzn(flatten(queens_count(8)), "--dask", local.scheduler_address, *EARLY)
    assert result.solution["total"] == 92 and 8 <= limit <= 90


def test_losing_the_scheduler_is_an_error(tmp_path):
    path = tmp_path / "endless.fzn"
    path.write_text(flatten(f'include "ncp.mzn"; var int: y :: add_to_output = {endless_sum(0)};'))
    with ExitStack() as stack:
        cluster = Cluster(tmp_path, stack)
        cluster.grow_to(1)
        with started(path, "--dask", cluster.address) as process:
            wait_for(lambda: any(cluster.executed().values()))
            cluster.client.close()
            cluster.scheduler.kill()
            result = finish(process)
    assert (result.status, result.stdout, result.stderr.count("\n")) == ("ERROR", "", 1)
    assert "lost the connection" in result.stderr


def test_an_unreachable_scheduler_is_an_error():
    with socket.socket() as reserved:  # bound but not listening, so nothing else has the port
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        result = run_fzn(flatten(queens(4)), "--dask", address, check=False)
    assert (result.status, result.stdout, result.stderr.count("\n")) == ("ERROR", "", 1)
    assert f"cannot reach a Dask scheduler at {address}" in result.stderr
