"""What runs inside a Dask worker. A session keeps a Worker from one task to the next."""

from __future__ import annotations

import gc
import pickle
import threading

from ncp_fzn.parallel.messages import Report, WorkRequest
from ncp_fzn.parallel.worker import Worker

_IDLE_SECONDS = 20  # then a session's memory is freed: its run has most likely ended


class _Session:
    """What a Dask worker keeps for one run."""

    def __init__(self, model: bytes) -> None:
        self.worker = Worker(model)
        self.lock = threading.Lock()
        self.serial = -1
        self.last_answer = b""
        self.expiry: threading.Timer | None = None


_sessions: dict[str, _Session] = {}


def seal(serial: int, request: WorkRequest, model: bytes | None) -> bytes:
    """As bytes, because Dask looks for tasks inside tuples and lists."""
    return pickle.dumps((serial, request, model))


def unseal(sealed: bytes | None) -> Report | None:
    progress: Report | None = None if sealed is None else pickle.loads(sealed)
    return progress


def answer(name: str, letter: bytes) -> bytes | None:
    """None if the session has expired."""
    serial, request, model = pickle.loads(letter)
    session = _sessions.get(name)
    # A worker that was given up starts afresh: it may rely on findings that nobody received.
    if model is not None and (session is None or serial > session.serial):
        session = None
        leave(name)
        session = _sessions[name] = _Session(model)
    if session is None:
        return None
    with session.lock:
        if session.expiry is not None:
            session.expiry.cancel()
        if serial > session.serial:  # Dask may run a task twice, which must not move the search on
            session.serial = serial
            session.last_answer = pickle.dumps(session.worker.answer(request))
        session.expiry = threading.Timer(_IDLE_SECONDS, leave, (name,))
        session.expiry.daemon = True
        session.expiry.start()
        return session.last_answer


def leave(name: str) -> None:
    """Free a session's memory."""
    session = _sessions.pop(name, None)
    if session is not None:
        if session.expiry is not None:
            session.expiry.cancel()
        del session
        gc.collect()
