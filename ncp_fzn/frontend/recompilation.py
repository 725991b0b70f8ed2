"""Runs the compiler's command again, on a copy of the model whose recursive lets are split."""

from __future__ import annotations

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress

from ncp_fzn.flatzinc.ast import FlatModel, Output
from ncp_fzn.flatzinc.reader import read_flatzinc
from ncp_fzn.frontend.compiler_command import INCLUDE, CompilerCommand
from ncp_fzn.frontend.diagnostics import swapped_output
from ncp_fzn.frontend.names import INTRODUCED
from ncp_fzn.frontend.recursive_lets import SplitSource

_FIRST_MENDED_VERSION = (2, 7, 1)
_INTRODUCED_NAME = re.compile(rf"{INTRODUCED}\d+_")

# `-c` would refuse the command's flags for the solver and the output stage. So the program `true`
# plays the solver, and the output stage is kept from overwriting the files of the real run.
_STOP_AFTER_COMPILING = [
    *("--fzn-cmd", "true", "--output-to-file", os.devnull),
    *("--output-raw", os.devnull, "--output-non-canonical", os.devnull),
]


class RecompilationError(Exception):
    """The compiler's command did not work a second time."""


def has_swap_fault(command: CompilerCommand) -> bool:
    """True also if the compiler does not tell its version."""
    with suppress(OSError):
        run = subprocess.run([command.arguments[0], "--version"], capture_output=True)
        if version := re.search(rb"version (\d+)\.(\d+)\.(\d+)", run.stdout):
            return tuple(map(int, version.groups())) < _FIRST_MENDED_VERSION
    return True


def recompile(
    command: CompilerCommand,
    sources: Mapping[str, str],
    splits: Mapping[str, SplitSource],
    outputs: Sequence[Output],
) -> FlatModel:
    """The FlatZinc of the split model, with its outputs named as the running `minizinc` expects.

    That `minizinc` prints solutions by the output model that it compiled itself, which holds the
    values that it took to be fixed. If the split model needs another one, the model is refused.
    """
    try:
        with tempfile.TemporaryDirectory() as folder:
            texts = {**sources, **{path: split.text for path, split in splits.items()}}
            stem = os.path.join(folder, "compiled")
            needed = _compile(_on_copies(command, texts, os.path.join(folder, "copy")), stem)
            flat = read_flatzinc(stem + ".fzn")
            if _only_prints_outputs(needed) and _shapes(flat.outputs) == _shapes(outputs):
                return flat
            running = _compile(command, stem)
    except (OSError, subprocess.CalledProcessError) as error:
        raise RecompilationError from error
    new_names = dict(zip(*map(_INTRODUCED_NAME.findall, (needed, running)), strict=False))
    flat.outputs = [row._replace(name=new_names.get(row.name, row.name)) for row in flat.outputs]
    renamed = _INTRODUCED_NAME.sub(lambda name: new_names.get(name[0], ""), needed)
    if renamed != running or _shapes(flat.outputs) != _shapes(outputs):
        path, split = next(iter(splits.items()))
        raise swapped_output(path, split.line)
    return flat


def _on_copies(command: CompilerCommand, texts: Mapping[str, str], root: str) -> CompilerCommand:
    """Writes each file to its own path under `root`, where its includes find the other copies."""

    def copy_of(path: str) -> str:
        return root + os.path.splitdrive(path)[1]

    for path, text in texts.items():
        for name in filter(os.path.isabs, INCLUDE.findall(text)):
            text = text.replace(f'"{name}"', f'"{copy_of(command.path(name))}"')
        os.makedirs(os.path.dirname(copy_of(path)), exist_ok=True)
        with open(copy_of(path), "w", encoding="utf-8", errors="surrogateescape") as file:
            file.write(text)
    program, *arguments = command.arguments
    searched = [f"-I{copy_of(folder)}" for folder in command.search_folders()]
    arguments = [
        copy_of(command.path(word)) if command.path(word) in texts else word for word in arguments
    ]
    return command._replace(arguments=[program, *searched, *arguments])


def _compile(command: CompilerCommand, stem: str) -> str:
    """Writes the FlatZinc to `stem`.fzn, and returns the output model."""
    files = ["--fzn", stem + ".fzn", "--ozn", stem + ".ozn"]
    subprocess.run(
        [*command.arguments, *files, *_STOP_AFTER_COMPILING],
        cwd=command.folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=True,
        preexec_fn=None if sys.platform == "win32" else _deepen_stack,
    )
    with open(stem + ".ozn", encoding="utf-8", errors="replace") as file:
        return file.read()


def _deepen_stack() -> None:
    """Split lets nest deeper, and the model may have only just fitted the compiler's stack."""
    import resource

    most = resource.getrlimit(resource.RLIMIT_STACK)[1]
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_STACK, (most, most))


def _only_prints_outputs(output_model: str) -> bool:
    """Whether it takes all its values from the solver, under the model's own names."""
    items = [line for line in output_model.splitlines() if not line.startswith("output ")]
    return not any(" = " in item or INTRODUCED in item for item in items)


def _shapes(outputs: Sequence[Output]) -> dict[str, object]:
    return {output.name: (output.kind, output.index_ranges) for output in outputs}
