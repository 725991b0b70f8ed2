"""Writing a file so that a reader finds the old one or the whole new one."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ncp_fzn.errors import NcpError


class AtomicFile:
    """A path that is written through a temporary file beside it."""

    def __init__(self, path: str) -> None:
        """Fails now, and not after a long search, if the file cannot be written."""
        self._shown = path
        self.path = os.path.realpath(path)  # so that a symbolic link stays one
        self._unfinished = os.path.join(os.path.dirname(self.path), f".ncp-{os.getpid()}.tmp")
        # Renaming would replace a device or a pipe rather than write to it.
        if os.path.exists(path) and not os.path.isfile(path):
            raise NcpError(f"cannot write {path}: it is not a regular file")
        with self._attempt():
            open(self._unfinished, "wb").close()

    def write(self, text: str) -> None:
        with self._attempt():
            with open(self._unfinished, "wb") as file:
                file.write(text.encode())
            os.replace(self._unfinished, self.path)

    @contextmanager
    def _attempt(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise NcpError(f"cannot write {self._shown}: {error.strerror}") from None
        finally:
            with suppress(OSError):
                os.unlink(self._unfinished)
