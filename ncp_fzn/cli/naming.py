"""Gives a policy's solution the names and shapes that MiniZinc prints.

Those are in the output model, which MiniZinc does not pass to a solver. When `minizinc` started
us, we repeat its command in the background and ask for the output model. When a user started us on
the result of `minizinc -c`, it is the .ozn file beside the FlatZinc.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ncp_fzn.cli.arguments import COMPILE_ONLY_VARIABLE
from ncp_fzn.flatzinc.ast import Output
from ncp_fzn.frontend.compiler_command import CompilerCommand, compiler_command
from ncp_fzn.frontend.names import INTRODUCED
from ncp_fzn.policy.output_model import OutputModel
from ncp_fzn.policy.solution import Rows, label_enums, printed_solution

# `-c` would refuse the command's flags for the output stage. So the repeated command does start
# fzn-ncp, which ends at once, and must be kept from overwriting the files of the real run.
_REPEAT_FLAGS = [
    *("--output-fzn-to-stdout", "--output-ozn-to-stdout"),
    *("--output-to-file", os.devnull, "--output-raw", os.devnull),
    *("--output-non-canonical", os.devnull),
]


class NamingError(Exception):
    """Says why the names are not to be had."""


class _Repeat:
    """The command of the `minizinc` that started us, run again as far as the compiler."""

    def __init__(self, command: CompilerCommand, *flags: str) -> None:
        self._printed = tempfile.TemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            [*command.arguments, *_REPEAT_FLAGS, *flags],
            cwd=command.folder,
            env=os.environ | {COMPILE_ONLY_VARIABLE: "1"},
            stdin=subprocess.DEVNULL,
            stdout=self._printed,
            stderr=subprocess.DEVNULL,
        )

    def result(self) -> tuple[str, OutputModel]:
        """The FlatZinc and the output model."""
        self.process.wait()
        self._printed.seek(0)
        flatzinc, found, rest = _decode(self._printed.read()).partition("\noutput ")
        if not found:
            raise NamingError("MiniZinc could not compile the model a second time")
        # Statistics and other messages may stand between the items.
        items = [line for line in f"output {rest}".split("\n") if _is_item(line)]
        return flatzinc, OutputModel("\n".join(items))


class Naming:
    """Asks MiniZinc how it would print a solution."""

    def __init__(self, flatzinc_path: str) -> None:
        self._path = Path(flatzinc_path)
        self._command = compiler_command()
        self._repeats: list[_Repeat] = []
        if self._command:
            with suppress(OSError):
                self._repeats.append(_Repeat(self._command))

    def solution(self, outputs: Sequence[Output], rows: Rows) -> dict[str, Any] | None:
        """None if the FlatZinc's own names are all that the run prints."""
        try:
            model = self._repeated_model() if self._command else self._model_beside(outputs)
            if model is None:
                return None
            solution = printed_solution(model, outputs, rows, self._output_stage)
            solution = label_enums(solution, model, self._output_stage)
            if self._command and model.hides_enums:
                self._repeats.append(_Repeat(self._command, "--output-mode", "json"))
                solution = label_enums(solution, self._repeats[-1].result()[1], self._output_stage)
            return solution
        except (OSError, ValueError) as error:
            raise NamingError(f"MiniZinc's output model could not be used ({error})") from None

    def close(self) -> None:
        for repeat in self._repeats:
            repeat.process.kill()

    def _repeated_model(self) -> OutputModel:
        if not self._repeats:
            raise NamingError("MiniZinc could not be started")
        flatzinc, model = self._repeats[0].result()
        if _items(flatzinc) != _items(_decode(self._path.read_bytes())):
            raise NamingError("the model came out differently when it was compiled a second time")
        return model

    def _model_beside(self, outputs: Sequence[Output]) -> OutputModel | None:
        path = self._path.with_suffix(".ozn")
        names = {output.name for output in outputs}
        if path.is_file():
            model = OutputModel(_decode(path.read_bytes()))
            needed = model.needed_for(model.printed_names()) & model.solver_names
            if needed <= names <= model.solver_names:
                return model
            raise NamingError(f"{path} does not belong to this FlatZinc")
        if any(name.startswith(INTRODUCED) for name in names):
            raise NamingError(f"there is no {path}, which `minizinc -c` writes")
        return None

    def _output_stage(self, output_model: str, solver_output: str) -> str:
        minizinc = self._command.arguments[0] if self._command else shutil.which("minizinc")
        if minizinc is None:
            raise NamingError("there is no `minizinc` on PATH")
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "query.ozn")
            path.write_text(output_model, encoding="utf-8")
            run = subprocess.run(
                [minizinc, "--ozn-file", path], input=solver_output.encode(), capture_output=True
            )
        if run.returncode:
            complaint = " ".join(_decode(run.stderr).split())[:200]
            raise NamingError(f"{minizinc} could not evaluate the model's output ({complaint})")
        return _decode(run.stdout)


def _decode(content: bytes) -> str:
    return content.decode(errors="replace").replace("\r\n", "\n")


def _is_item(line: str) -> bool:
    return line.endswith(";") and not line.startswith("%")


def _items(flatzinc: str) -> list[str]:
    return sorted(filter(_is_item, flatzinc.split("\n")))
