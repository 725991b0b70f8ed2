"""The command of the `minizinc` that started this process, and the model files that it read."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

INCLUDE = re.compile(r'include\s*"([^"]*)"')


class CompilerCommand(NamedTuple):
    """The program and its arguments, and the folder in which it runs."""

    arguments: list[str]
    folder: str

    def path(self, argument: str) -> str:
        return os.path.realpath(os.path.join(self.folder, argument))

    def search_folders(self) -> Iterator[str]:
        for argument, following in zip(self.arguments, [*self.arguments[1:], ""], strict=True):
            if argument in ("-I", "--search-dir"):
                yield self.path(following)
            elif argument.startswith("-I"):
                yield self.path(argument.removeprefix("-I"))

    def sources(self) -> dict[str, str]:
        """The text of each model file and of all that it includes, but for the libraries."""
        texts: dict[str, str] = {}
        waiting = [self.path(argument) for argument in self.arguments if argument.endswith(".mzn")]
        while waiting:
            path = waiting.pop()
            if path in texts or not os.path.isfile(path):
                continue
            with open(path, encoding="utf-8", errors="surrogateescape") as file:
                texts[path] = file.read()
            folders = [*self.search_folders(), os.path.dirname(path)]
            for name in INCLUDE.findall(texts[path]):
                waiting += [self.path(os.path.join(folder, name)) for folder in folders]
        return texts

    def hides_source(self) -> bool:
        """Whether it takes the model from a pipe or a parameter file, and not from an argument."""
        if "-" in self.arguments or "--input-from-stdin" in self.arguments:
            return True
        models = [word for word in self.arguments if word.endswith((".mzn", ".fzn"))]
        return not any(os.path.isfile(self.path(model)) for model in models)


def compiler_command() -> CompilerCommand | None:
    """None unless `minizinc` started this process."""
    parent = _parent_from_proc() if sys.platform == "linux" else _parent_from_psutil()
    is_minizinc = parent and os.path.basename(parent.arguments[0]) in ("minizinc", "minizinc.exe")
    return parent if is_minizinc else None


def _parent_from_proc() -> CompilerCommand | None:
    """Every run asks, and importing psutil would add a tenth to a short one."""
    entry = f"/proc/{os.getppid()}"
    with suppress(OSError), open(f"{entry}/cmdline", "rb") as file:
        arguments = os.fsdecode(file.read()).split("\0")[1:-1]
        program, folder = os.readlink(f"{entry}/exe"), os.readlink(f"{entry}/cwd")
        return CompilerCommand([program, *arguments], folder)
    return None


def _parent_from_psutil() -> CompilerCommand | None:
    import psutil

    with suppress(psutil.Error):
        parent = psutil.Process().parent()
        # On Windows, launchers stand between a script's caller and Python.
        while sys.platform == "win32" and parent and parent.name().startswith(("fzn-", "python")):
            parent = parent.parent()
        if parent:
            return CompilerCommand([parent.exe(), *parent.cmdline()[1:]], parent.cwd())
    return None
