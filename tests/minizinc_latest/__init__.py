"""MiniZinc 2.10, which the IDE's users have, from npm's WebAssembly build.

That build cannot start a solver, so a run has three steps: `compile_model`, `fzn-ncp` on the
FlatZinc, and `show_solutions`. `support.run_ncp(..., compiler=LATEST)` takes all three.
"""

import atexit
import json
import os
import re
import subprocess
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ncp_fzn.cli.registration import solver_configuration

HERE = Path(__file__).resolve().parent
LIBRARY = HERE.parents[1] / "mznlib"


@dataclass
class Compilation:
    """`flatzinc` and `output_model` (the .ozn) are None when the compiler failed."""

    returncode: int
    stdout: str
    stderr: str
    flatzinc: str | None
    output_model: str | None


def compile_model(model, *flags, data=None, library=LIBRARY):
    """Flatten `model` with `data`, each text or a Path. A Path may include files beside it."""
    files = _solver_files(library)
    inputs = [_add_input(files, model, "model.mzn")]
    if data is not None:
        inputs.append(_add_input(files, data, "data.dzn"))
    outputs = ["--fzn", "out.fzn", "--ozn", "out.ozn"]
    arguments = ["--solver", "ncp.msc", "-c", *outputs, *map(str, flags), *inputs]
    answer = request(args=arguments, files=files, outputFiles=["out.fzn", "out.ozn"])
    written = answer["outputFiles"] if answer["code"] == 0 else {}
    texts = written.get("out.fzn"), written.get("out.ozn")
    return Compilation(answer["code"], answer["stdout"], answer["stderr"], *texts)


def show_solutions(output_model, solver_output, *flags):
    """The exit code, stdout and stderr of MiniZinc's output stage on what a solver printed."""
    # The .ozn of an optional variable calls int_ne, which the output stage by itself lacks.
    output_model = output_model.replace("= int_ne(", "= '!='(")
    arguments = ["--ozn-file", "out.ozn", *flags]
    answer = request(args=arguments, files={"out.ozn": output_model}, input=solver_output)
    return answer["code"], answer["stdout"], answer["stderr"]


def request(**fields):
    """One run of `minizinc`; server.cjs describes the fields."""
    server = _server(os.getpid())
    try:
        server.stdin.write(json.dumps(fields) + "\n")
        server.stdin.flush()
        return json.loads(server.stdout.readline())
    except BaseException:
        # Its next answer would belong to this request.
        server.kill()
        _server.cache_clear()
        raise


@cache
def _server(_owner):
    """One node process for each Python process, which the argument tells apart after a fork."""
    modules = Path(os.environ.get("NCP_NODE_MODULES") or HERE / "node_modules")
    assert (modules / "minizinc").is_dir(), (
        f"There is no minizinc package in {modules}. Run `make test`, or set NCP_NODE_MODULES."
    )
    command = ["node", *_node_flags(), HERE / "server.cjs", modules]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    server = subprocess.Popen(command, encoding="utf-8", **pipes)
    atexit.register(server.communicate)
    return server


def _node_flags():
    # Without this flag, where node has it, each run reserves 10 GB of addresses.
    flag = "--disable-wasm-trap-handler"
    known = subprocess.run(["node", "--help"], capture_output=True, text=True, check=True).stdout
    return [flag] if flag in known else []


def _solver_files(library):
    files = {
        f"mznlib/{path.relative_to(library).as_posix()}": path.read_text("utf-8")
        for path in library.rglob("*.mzn")
    }
    return files | {"ncp.msc": json.dumps(solver_configuration("fzn-ncp", "mznlib"))}


def _add_input(files, content, name):
    if not isinstance(content, Path):
        files[name] = content
        return name
    files[content.name] = text = content.read_text("utf-8")
    for included in re.findall(r'include\s*"([^"/]+)"', text):
        if included not in files and content.with_name(included).is_file():
            _add_input(files, content.with_name(included), included)
    return content.name
