"""Runs `fzn-ncp` without paying for Python's start-up and imports each time.

The server is this file run as a script. It imports the solver once, with HiGHS and NumPy, and for
each request forks a child that calls the executable's own `main`, so no run sees another's state.
"""

import atexit
import gc
import importlib
import json
import os
import pkgutil
import resource
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

CPU_SECONDS = 30
SECONDS_TO_STOP = 4  # for a run that has been asked to
WALL_SECONDS = 300  # for a run that hangs without using the processor
RARELY_NEEDED = ("ncp_fzn.__main__", "ncp_fzn.api", "ncp_fzn.parallel", "ncp_fzn.policy")


def run_solver(*arguments, stop_after=0):
    """As `subprocess.run` of `fzn-ncp`. A run that takes too long is killed by a signal.

    After `stop_after` seconds of processor time, if given, it is asked to stop. Unlike `-t`, that
    does not depend on what else the machine is doing.
    """
    server = server_of(os.getpid())
    with tempfile.TemporaryDirectory() as folder:
        streams = [Path(folder, "stdout"), Path(folder, "stderr")]
        request = json.dumps([arguments, streams, stop_after], default=str)
        print(request, file=server.stdin, flush=True)
        status = int(server.stdout.readline())
        return subprocess.CompletedProcess(arguments, status, *map(Path.read_text, streams))


@cache
def server_of(process_id):
    """Each process has its own server, which ends when its input does."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    server = subprocess.Popen([sys.executable, "-P", __file__], text=True, **pipes)
    atexit.register(server.communicate)
    return server


def serve():
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # a child would start the others anew
    import ncp_fzn

    for module in pkgutil.walk_packages(ncp_fzn.__path__, "ncp_fzn."):
        if not module.name.startswith(RARELY_NEEDED):
            importlib.import_module(module.name)
    gc.disable()  # as the executable does
    for request in sys.stdin:
        child = os.fork()
        if child == 0:
            become_solver(*json.loads(request))
        print(wait_for(child), flush=True)


def become_solver(arguments, streams, stop_after):
    from ncp_fzn.cli.main import main

    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    for descriptor, path in enumerate(streams, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), descriptor)
    seconds = round(stop_after) + SECONDS_TO_STOP if stop_after else CPU_SECONDS
    resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
    signal.signal(signal.SIGPROF, lambda *_: signal.raise_signal(signal.SIGTERM))
    signal.setitimer(signal.ITIMER_PROF, stop_after)
    sys.argv = ["fzn-ncp", *arguments]
    main()


def wait_for(child):
    signal.signal(signal.SIGALRM, lambda *_: os.kill(child, signal.SIGKILL))
    signal.alarm(WALL_SECONDS)
    _, status = os.waitpid(child, 0)
    signal.alarm(0)
    return os.waitstatus_to_exitcode(status)


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        serve()
