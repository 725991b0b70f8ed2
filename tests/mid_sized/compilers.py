"""Both MiniZincs, with the library of the solver that this Python has installed."""

import json
import subprocess
from pathlib import Path

import minizinc_latest
from ncp_fzn.cli.registration import solver_configuration

SECONDS = 300  # only there to end a hang


class CompilerError(Exception):
    """MiniZinc could not flatten a model, or show a solution."""


class Installed:
    """A model that the `minizinc` on PATH has flattened into a folder."""

    def __init__(self, text, folder):
        self.flatzinc = Path(folder, "model.fzn")
        self._output_model = Path(folder, "model.ozn")
        configuration = Path(folder, "ncp.msc")
        configuration.write_text(json.dumps(solver_configuration()))
        files = ["--fzn", self.flatzinc, "--ozn", self._output_model]
        self._run(text, "--compile", "--solver", configuration, "--input-from-stdin", *files)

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


class Latest:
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
