"""The solver configuration, in the checkout and from an installed wheel."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from ncp_fzn.cli import registration
from support import FZN_NCP, MODELS, ROOT, run_ncp


@pytest.fixture
def user(tmp_path):
    """Runs a command as a user whose empty home has an awkward name, and returns its output."""
    home = tmp_path / "hôme dir"
    home.mkdir()
    hidden = ("MZN_SOLVER_PATH", "PYTHONPATH")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}

    def run(*command, status=0):
        process = subprocess.run(
            command, env=environment | {"HOME": str(home)}, cwd=home, capture_output=True, text=True
        )
        assert process.returncode == status, process.stderr
        return process.stdout + process.stderr

    run.home = home
    return run


def known_configurations(user):
    solvers = json.loads(user("minizinc", "--solvers-json"))
    return [solver for solver in solvers if solver["id"].endswith(".ncp")]


def test_the_committed_configuration_follows_the_table_of_flags():
    committed = json.loads((ROOT / "solver_config.msc").read_text())
    assert committed == registration.solver_configuration("fzn-ncp", "mznlib")


def test_the_manual_lists_every_public_flag():
    manual = (ROOT / "docs" / "command-line.md").read_text()
    configuration = registration.solver_configuration()
    flags = configuration["stdFlags"] + [row[0] for row in configuration["extraFlags"]]
    assert [flag for flag in flags if f"| `{flag}" not in manual] == []


def test_registering_is_repeatable_and_can_be_undone(user):
    user(FZN_NCP, "--register")
    assert str(user.home / ".minizinc" / "solvers" / "ncp.msc") in user(FZN_NCP, "--register")
    (configuration,) = known_configurations(user)
    assert configuration["executable"] == str(FZN_NCP.resolve())
    assert Path(configuration["mznlib"], "ncp.mzn").is_file()
    assert "Removed" in user(FZN_NCP, "--unregister")
    assert known_configurations(user) == []
    assert "not registered" in user(FZN_NCP, "--unregister")


def test_registering_takes_no_tag_from_another_solver_and_replaces_an_old_file(user):
    def picks():
        return [json.loads(user("minizinc", "--solver-json", tag))["id"] for tag in ("cp", "int")]

    before = picks()
    folder = user.home / ".minizinc" / "solvers"
    folder.mkdir(parents=True)
    old = registration.solver_configuration() | {"tags": ["cp", "lcg", "int"]}
    (folder / "ncp.msc").write_text(json.dumps(old))
    assert picks() != before
    user(FZN_NCP, "--register")
    assert picks() == before and len(known_configurations(user)) == 1


def test_a_folder_that_cannot_be_made_is_explained(user):
    (user.home / ".minizinc").write_text("a file in the way")
    assert "cannot write" in user(FZN_NCP, "--register", status=1)


def test_windows_keeps_the_configuration_under_appdata(tmp_path, monkeypatch):
    configuration = registration.solver_configuration()
    with monkeypatch.context() as patch:
        patch.setattr(registration, "solver_configuration", lambda: configuration)
        patch.setattr(sys, "platform", "win32")
        patch.setenv("APPDATA", str(tmp_path))
        registration.register()
    assert json.loads((tmp_path / "MiniZinc/solvers/ncp.msc").read_text()) == configuration


@pytest.mark.slow
@pytest.mark.skipif("NCP_WHEEL" not in os.environ, reason="`make test` builds the wheel")
def test_an_installed_wheel_solves_nim_away_from_the_checkout(user):
    venv = user.home / "venv"
    user(sys.executable, "-m", "venv", venv)
    wheel = Path(os.environ["NCP_WHEEL"]).resolve()
    user(venv / "bin" / "pip", "install", "--no-index", "--no-deps", wheel)
    user(venv / "bin" / "fzn-ncp", "--register")
    (configuration,) = known_configurations(user)
    assert Path(configuration["mznlib"]).is_relative_to(venv)
    assert Path(configuration["executable"]).is_relative_to(venv)
    assert list(Path(configuration["mznlib"]).parent.glob("bytecode.*.bin"))

    model, data = MODELS / "nim.mzn", MODELS / "data" / "nim_13.dzn"
    output = user("minizinc", "--solver", "ncp", "-s", "--output-mode", "json", model, data)
    assert 'build="compiled"' in output
    solution, _ = json.JSONDecoder().raw_decode(output, output.index("{"))
    assert solution == run_ncp(model, data=data).solution
