"""Run models through the real `minizinc`, and FlatZinc through the real `fzn-ncp`."""

import json
import os
import shlex
import signal
import subprocess
import sysconfig
import tempfile
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import minizinc_latest
from ncp_fzn.cli.flags import FLAGS

ROOT = Path(__file__).resolve().parents[1]
MODELS = ROOT / "models"
FZN_NCP = Path(sysconfig.get_path("scripts"), "fzn-ncp")
TIMEOUT = 300  # seconds; only there to end a hang

# The values of the `compiler` argument and fixture: the `minizinc` on PATH, and MiniZinc 2.10.
INSTALLED, LATEST = COMPILERS = ("installed", "latest")

_JSON_FLAGS = ["--json-stream", "--output-mode", "json", "--output-objective"]

_END_MARKERS = {
    "==========": "COMPLETE",
    "=====UNSATISFIABLE=====": "UNSATISFIABLE",
    "=====UNKNOWN=====": "UNKNOWN",
}


def sample_size(usual, least=1):
    """How many random cases to run: `usual` times NCP_TEST_SCALE, and at least `least`."""
    return max(least, round(usual * float(os.environ.get("NCP_TEST_SCALE", "1"))))


@dataclass
class Result:
    """What a run printed.

    `status` is SATISFIED (solutions, but no end marker), UNSATISFIABLE, UNKNOWN or ERROR; after
    `==========` it is ALL_SOLUTIONS or OPTIMAL_SOLUTION from `minizinc`, COMPLETE from `fzn-ncp`.
    """

    returncode: int
    stdout: str
    stderr: str
    status: str = "UNKNOWN"
    solutions: list = field(default_factory=list)  # dicts; `_objective` when optimising
    statistics: dict = field(default_factory=dict)
    comments: list = field(default_factory=list)
    errors: list = field(default_factory=list)  # the compiler's

    @property
    def solution(self):
        """The last solution, which is the best one."""
        assert self.solutions, f"{self.status}: {self.message}"
        return self.solutions[-1]

    @property
    def objective(self):
        return self.solution["_objective"]

    @property
    def message(self):
        """All that the compiler and the solver said went wrong."""
        return "\n".join([*self.errors, self.stderr])


def run_ncp(model, *flags, data=None, check=True, timeout=TIMEOUT, compiler=INSTALLED):
    """Run `minizinc --solver ncp`. `model` and `data` are each text or a Path.

    Statistics are always collected. Pass check=False when an error is expected.
    """
    if compiler == LATEST:
        return _read_stream(_run_latest(model, flags, data, timeout), check)
    return _run_minizinc(["--solver", "ncp", *flags], model, data, check, timeout)


def run_gecode(model, *flags, data=None, check=True, timeout=TIMEOUT):
    """Like run_ncp. Debian's Gecode library does not fit its compiler, hence `-G std`."""
    return _run_minizinc(["--solver", "gecode", "-G", "std", *flags], model, data, check, timeout)


def run_fzn(flatzinc, *flags, check=True, timeout=TIMEOUT):
    """Run `fzn-ncp` on text, bytes or a Path. Arrays in solutions are flat lists."""
    with _as_file(flatzinc, "model.fzn") as path:
        result = parse_fzn_output(*_run([FZN_NCP, *flags, path], timeout))
    assert not check or result.status != "ERROR", result.message
    return result


def flatten(model, *flags, data=None, compiler=INSTALLED):
    """The FlatZinc that MiniZinc would hand to `fzn-ncp`."""
    if compiler == LATEST:
        compiled = minizinc_latest.compile_model(model, *flags, data=data)
        assert compiled.returncode == 0, compiled.stderr
        return compiled.flatzinc
    command = ["minizinc", "--solver", "ncp", "-c", "--output-fzn-to-stdout", "-O-", *flags]
    returncode, stdout, stderr = _run_on_model(command, model, data, TIMEOUT)
    assert returncode == 0, stderr
    return stdout


@contextmanager
def started(path, *flags):
    """`fzn-ncp` as a process that leads its own group."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    command = [FZN_NCP, *map(str, flags), path]
    with subprocess.Popen(command, bufsize=0, start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def finish(process, already_read=b""):
    stdout, stderr = process.communicate(timeout=TIMEOUT)
    assert b"Traceback" not in stderr
    return parse_fzn_output(process.returncode, (already_read + stdout).decode(), stderr.decode())


def parse_fzn_output(returncode, stdout, stderr):
    result = Result(returncode, stdout, stderr)
    assignments = {}
    for line in stdout.splitlines():
        if line == "----------":
            result.solutions.append(assignments)
            result.status, assignments = "SATISFIED", {}
        elif line in _END_MARKERS:
            result.status = _END_MARKERS[line]
        elif line.startswith("%%%mzn-stat: "):
            name, _, value = line.removeprefix("%%%mzn-stat: ").partition("=")
            result.statistics[name] = json.loads(value)
        elif line.startswith("%"):
            result.comments.append(line)
        else:
            name, _, value = line.removesuffix(";").rpartition(" = ")
            assignments[name] = json.loads(value[value.index("[") : -1] if "[" in value else value)
    assert not assignments, f"the output ends inside a solution: {stdout[-200:]}"
    if returncode != 0:
        result.status = "ERROR"
    return result


def _run_minizinc(flags, model, data, check, timeout):
    command = ["minizinc", *_JSON_FLAGS, "-s", *flags]
    return _read_stream(_run_on_model(command, model, data, timeout), check)


def _run_latest(model, flags, data, timeout):
    """Does the work of MiniZinc's driver: compile, solve, and show the solutions."""
    compiler_flags, solver_flags = _split_flags(flags)
    compiled = minizinc_latest.compile_model(model, *_JSON_FLAGS, *compiler_flags, data=data)
    if compiled.returncode != 0:
        return compiled.returncode, compiled.stdout, compiled.stderr
    with _as_file(compiled.flatzinc, "model.fzn") as path:
        path.with_suffix(".ozn").write_text(compiled.output_model, "utf-8")
        returncode, printed, stderr = _run([FZN_NCP, "-s", *solver_flags, path], timeout)
    failed, shown, complaints = minizinc_latest.show_solutions(
        compiled.output_model, printed, "--json-stream"
    )
    if not compiled.flatzinc.rstrip().endswith("satisfy;"):
        # By itself, the output stage does not know that there is an objective.
        shown = shown.replace('"ALL_SOLUTIONS"', '"OPTIMAL_SOLUTION"')
    return returncode or failed, compiled.stdout + shown, compiled.stderr + stderr + complaints


def _split_flags(flags):
    """The compiler's flags and the solver's."""
    known = {flag.name: flag for flag in FLAGS}
    compiler_flags, solver_flags = [], []
    words = map(str, flags)
    for word in words:
        if word == "--fzn-flags":
            solver_flags += shlex.split(next(words))
        elif word in known:
            solver_flags += [word, next(words)] if known[word].placeholder else [word]
        else:
            compiler_flags.append(word)
    return compiler_flags, solver_flags


def _read_stream(outcome, check):
    result = Result(*outcome)
    for message in _json_messages(result.stdout):
        if message["type"] == "solution":
            output = message["output"]
            result.solutions.append(output.get("json") or json.loads(output.get("raw") or "{}"))
            result.status = "SATISFIED"
        elif message["type"] == "status":
            result.status = message["status"]
        elif message["type"] == "statistics":
            result.statistics |= message["statistics"]
        elif message["type"] == "comment":
            result.comments.append(message["comment"].rstrip("\n"))
        elif message["type"] == "error":
            result.errors.append(f"{message.get('what')}: {message.get('message')}")
    if result.returncode != 0:
        result.status = "ERROR"
    assert not check or result.status != "ERROR", result.message
    return result


def _json_messages(text):
    # MiniZinc 2.6 spreads some messages over several lines.
    decoder = json.JSONDecoder(strict=False)
    position = text.find("{")
    while position >= 0:
        message, end = decoder.raw_decode(text, position)
        yield message
        position = text.find("{", end)


def _run_on_model(command, model, data, timeout):
    with _as_file(model, "model.mzn") as model_path:
        if data is None:
            return _run([*command, model_path], timeout)
        with _as_file(data, "data.dzn") as data_path:
            return _run([*command, model_path, data_path], timeout)


@contextmanager
def _as_file(content, name):
    if isinstance(content, Path):
        yield content
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        yield path


def _run(command, timeout):
    with subprocess.Popen(
        [str(part) for part in command],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
    ) as process:
        try:
            stdout, stderr = process.communicate(timeout=timeout)
        except BaseException:
            # SIGTERM first, because MiniZinc passes that on to its solver.
            process.send_signal(signal.SIGTERM)
            with suppress(subprocess.TimeoutExpired):
                process.communicate(timeout=5)
            process.kill()
            raise
    return process.returncode, stdout, stderr
