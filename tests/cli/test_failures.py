"""Whatever goes wrong, the user gets one line and a non-zero exit."""

import resource
import subprocess

import pytest

from ncp_fzn.flatzinc.reader import MAX_FILE_BYTES
from support import FZN_NCP, TIMEOUT, run_fzn, run_ncp

MANY_SOLUTIONS = "var 1..1000000000: x:: output_var;\nsolve satisfy;\n"


def run(*arguments, memory_mb=None, stdout=subprocess.PIPE):
    def cap_memory():
        resource.setrlimit(resource.RLIMIT_AS, (memory_mb * 2**20,) * 2)

    return subprocess.run(
        [FZN_NCP, *arguments],
        stdout=stdout,
        stderr=subprocess.PIPE,
        text=True,
        timeout=TIMEOUT,
        preexec_fn=cap_memory if memory_mb else None,
    )


def assert_refused(result, cause, status=1):
    assert (result.returncode, result.stdout or "") == (status, "")
    (line,) = result.stderr.splitlines()
    assert line.startswith("fzn-ncp: error: ")
    assert cause in line


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "a FlatZinc file"),
        (["--register", "a.fzn"], "exactly one"),
        (["a.fzn", "b.fzn"], "b.fzn"),
        (["--frobnicate", "a.fzn"], "--frobnicate"),
        (["--unroll", "a.fzn"], "--unroll"),
        (["-t", "1.5", "a.fzn"], "-t: '1.5' is not a whole number"),
        (["-n", "-1", "a.fzn"], "-n: must be at least 0"),
        (["-p", "99999", "a.fzn"], "-p: must be at most"),
        (["a.fzn", "--policy"], "--policy: expected one argument"),
        (["model.mzn"], "minizinc --solver ncp"),
    ],
)
def test_a_bad_command_line_is_refused(arguments, cause):
    assert_refused(run(*arguments), cause, status=2)


def test_a_file_that_cannot_be_read_is_named(tmp_path):
    assert_refused(run(tmp_path / "no such.fzn"), "no such.fzn: No such file")
    assert_refused(run(tmp_path), "directory")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (b"", "no solve item"),
        (b"var 1..3: x;\nconstraint int_le(x,", "model.fzn, line 2: the file ends"),
        (b"var 1..3: x\nsolve satisfy;\n", "line 2: expected"),
        (b"\x1f\x8b\x08\x00", "line 1"),
        ("solve satisfy;".encode("utf-16")[:-1], "UTF-16"),
        (b"var 1..3: x;\nconstraint frobnicate(x);\nsolve satisfy;\n", "frobnicate"),
    ],
)
def test_a_bad_file_is_refused(text, cause):
    assert_refused(run_fzn(text, check=False), cause)


@pytest.mark.parametrize(
    "call",
    ["int_le(x)", "int_le(x,[x])", 'int_le(x,"a")', "int_lin_eq([1,2],[x],0)", "bool_not(x,x)"],
)
def test_wrong_arguments_are_refused_with_their_line(call):
    result = run_fzn(f"var 1..3: x;\nconstraint {call};\nsolve satisfy;\n", check=False)
    assert_refused(result, "line 2")


def test_minizinc_shows_the_solvers_error():
    result = run_ncp(
        "predicate mystery(var int: x); var 1..3: x; constraint mystery(x);", check=False
    )
    assert result.status == "ERROR"
    assert "mystery" in result.stderr


def test_a_file_over_the_limit_is_refused_without_reading_it(tmp_path):
    path = tmp_path / "sparse.fzn"
    with path.open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    assert_refused(run(path, memory_mb=200), "over the limit of 1024 MB")


def test_running_out_of_memory_is_explained(tmp_path):
    path = tmp_path / "sparse.fzn"
    with path.open("wb") as file:
        file.truncate(MAX_FILE_BYTES // 2)
    assert_refused(run(path, memory_mb=200), "out of memory")


def test_a_full_disk_is_explained(tmp_path):
    (tmp_path / "many.fzn").write_text(MANY_SOLUTIONS)
    with open("/dev/full", "wb") as full:
        assert_refused(run(tmp_path / "many.fzn", stdout=full), "cannot write the output")


def test_a_closed_pipe_ends_the_run_quietly(tmp_path):
    (tmp_path / "many.fzn").write_text(MANY_SOLUTIONS)
    command = [FZN_NCP, "-a", tmp_path / "many.fzn"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"x = ")
        process.stdout.close()
        assert (process.wait(TIMEOUT), process.stderr.read()) == (1, b"")
