"""The MiniZinc on PATH, and MiniZinc 2.10."""

import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from .compiler_limits import for_minizinc_2_6, for_minizinc_2_10
from .writer import write_model

CONFIGURATION = Path(__file__).resolve().parents[2] / "solver_config.msc"
SECONDS = 300


class Compiler(NamedTuple):
    avoid_faults: Callable
    run: Callable  # takes a model's text, and returns a finished process that printed FlatZinc

    def source(self, model):
        return write_model(self.avoid_faults(model))


def compile_installed(text):
    command = ["minizinc", "--compile", "--solver", CONFIGURATION, "--input-from-stdin"]
    command += ["--no-output-ozn", "--output-fzn-to-stdout"]
    try:
        return subprocess.run(
            command, input=text, capture_output=True, text=True, timeout=SECONDS, check=False
        )
    except subprocess.TimeoutExpired:
        return subprocess.CompletedProcess(command, -1, "", f"no answer in {SECONDS} s")


def compile_latest(text):
    from minizinc_latest import compile_model

    compiled = compile_model(text)
    return subprocess.CompletedProcess([], compiled.returncode, compiled.flatzinc, compiled.stderr)


COMPILERS = {
    "installed": Compiler(for_minizinc_2_6, compile_installed),
    "latest": Compiler(for_minizinc_2_10, compile_latest),
}
