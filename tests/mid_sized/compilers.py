"""Both MiniZincs, with the library of the solver that this Python has installed."""

import json
import subprocess
from pathlib import Path

import minizinc_latest
from ncp_fzn.cli.registration import solver_configuration
from random_models.fork_server import run_solver

SECONDS = 300  # only there to end a hang
WALL_PER_CPU_SECOND = 3  # on a busy machine


class CompilerError(Exception):
    """MiniZinc could not flatten a model, or show a solution."""


def _configuration(folder):
    path = Path(folder, "ncp.msc")
    path.write_text(json.dumps(solver_configuration()))
    return path


class Driven:
    """A model that the `minizinc` on PATH flattens and solves in one go, which costs more."""

    def __init__(self, text, folder):
        Path(folder, "model.mzn").write_text(text)
        self._command = ["minizinc", "--solver", _configuration(folder), Path(folder, "model.mzn")]

    def solve(self, flags, seconds):
        flags = [*flags, "-t", str(round(1000 * WALL_PER_CPU_SECOND * seconds))]
        command = [*self._command, "-s", "--fzn-flags", " ".join(flags)]
        return subprocess.run(command, capture_output=True, text=True, timeout=SECONDS)

    def show(self, output):
        return output


class _Flattened:
    def solve(self, flags, seconds):
        return run_solver(*flags, self.flatzinc, stop_after=seconds)


class Installed(_Flattened):
    """A model that the `minizinc` on PATH has flattened into a folder."""

    def __init__(self, text, folder):
        self.flatzinc = Path(folder, "model.fzn")
        self._output_model = Path(folder, "model.ozn")
        files = ["--fzn", self.flatzinc, "--ozn", self._output_model]
        self._run(
            text, "--compile", "--solver", _configuration(folder), "--input-from-stdin", *files
        )

    def show(self, output):
        """What the user sees of the solver's output."""
        return self._run(output, "--ozn-file", self._output_model)

    @staticmethod
    def _run(text, *arguments):
        run = subprocess.run(
            ["minizinc", *arguments], input=text, capture_output=True, text=True, timeout=SECONDS
        )
        if run.returncode:
            raise CompilerError(run.stderr)
        return run.stdout


class Latest(_Flattened):
    """The same for MiniZinc 2.10."""

    def __init__(self, text, folder):
        library = Path(solver_configuration()["mznlib"])
        compiled = minizinc_latest.compile_model(text, library=library)
        if compiled.returncode:
            raise CompilerError(compiled.stderr)
        self.flatzinc = Path(folder, "model.fzn")
        self.flatzinc.write_text(compiled.flatzinc)
        self._output_model = compiled.output_model

    def show(self, output):
        failed, shown, complaints = minizinc_latest.show_solutions(self._output_model, output)
        if failed:
            raise CompilerError(complaints)
        return shown
