"""Each compiler takes a model's text and returns a finished process that printed FlatZinc."""

import subprocess
from pathlib import Path

CONFIGURATION = Path(__file__).resolve().parents[2] / "solver_config.msc"
SECONDS = 300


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


COMPILERS = {"installed": compile_installed, "latest": compile_latest}
