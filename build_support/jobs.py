"""Runs the steps of the build side by side, and only those whose inputs have changed."""

from __future__ import annotations

import hashlib
import multiprocessing
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

from build_support.cores import usable_cores

Result = TypeVar("Result")
_adopted: list[Callable] = []  # in a worker, its step


def in_parallel(step: Callable[[str], Result], modules: Sequence[str]) -> list[Result]:
    """Run the step for each module, in forks of this process, which inherit all that it knows."""
    if not modules or "fork" not in multiprocessing.get_all_start_methods():
        return [step(name) for name in modules]
    size, forks = min(usable_cores(), len(modules)), multiprocessing.get_context("fork")
    with ProcessPoolExecutor(size, forks, _adopted.append, (step,)) as pool:
        return list(pool.map(_run_step, modules))


def _run_step(name: str) -> object:
    return _adopted[0](name)


class Product:
    """A file that the build makes. A stamp beside it holds a digest of what it was made from."""

    def __init__(self, path: Path, *inputs: object) -> None:
        self.path = path
        self._stamp = path.with_name(f"{path.name}.sha256")
        self._digest = hashlib.sha256(repr(inputs).encode()).digest()

    def is_current(self) -> bool:
        stamped = self.path.exists() and self._stamp.exists()
        return stamped and self._stamp.read_bytes() == self._digest

    def make(self, write: Callable[[], object]) -> None:
        """If `write` fails or is interrupted, the file is left without a stamp."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self._stamp.unlink(missing_ok=True)
        write()
        self._stamp.write_bytes(self._digest)
