"""Imports the package's modules from one file of bytecode, which the build writes.

A run needs about 170 modules. Looking for each, and opening and checking its own bytecode file,
takes an eighth of a short run. Without the file, as in a checkout, modules are imported as usual.
"""

from __future__ import annotations

import marshal
import mmap
import os
import sys
from importlib.machinery import ModuleSpec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import ModuleType

# It holds the length of the index, the index, and the bytecode. The index gives each module's path
# within the package, without a suffix, and the span of its bytecode. Compiled modules are left out.
FILE_NAME = f"bytecode.{sys.implementation.cache_tag}.bin"
LENGTH_BYTES = 4
_PACKAGE = os.path.dirname(os.path.dirname(__file__))


class _Importer:
    """A finder and loader for `sys.meta_path`."""

    def __init__(self, data: mmap.mmap) -> None:
        end = LENGTH_BYTES + int.from_bytes(data[:LENGTH_BYTES])
        self._index: dict[str, tuple[str, int, int]] = marshal.loads(data[LENGTH_BYTES:end])
        self._codes = memoryview(data)[end:]

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in self._index:
            return None
        stem = _PACKAGE + os.sep + self._index[name][0].replace("/", os.sep)
        spec = ModuleSpec(name, self, origin=stem + ".py")  # type: ignore[arg-type]
        if stem.endswith("__init__"):
            spec.submodule_search_locations = [os.path.dirname(stem)]
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        """An ordinary module will do."""

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        module.__file__ = module.__spec__.origin
        _, start, end = self._index[module.__name__]
        exec(marshal.loads(self._codes[start:end]), vars(module))


def use_bundle() -> None:
    try:
        with open(os.path.join(_PACKAGE, FILE_NAME), "rb") as file:
            data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except OSError:
        return
    sys.meta_path.insert(0, _Importer(data))
