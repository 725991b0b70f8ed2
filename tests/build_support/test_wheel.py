"""The wheel of `make wheel` works on a machine without a compiler."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT


@pytest.mark.skipif("NCP_MANYLINUX_WHEEL" not in os.environ, reason="`make test-wheel` runs this")
def test_the_wheel_installs_with_no_compiler_and_solves_the_model_of_the_readme(tmp_path):
    wheel = Path(os.environ["NCP_MANYLINUX_WHEEL"]).resolve()
    assert "manylinux" in wheel.name
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    programs = tmp_path / "venv" / "bin"
    (programs / "minizinc").symlink_to(shutil.which("minizinc"))
    hidden = ("CC", "MZN_SOLVER_PATH", "PYTHONPATH")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    environment["PATH"] = str(programs)

    def run(*command):
        done = subprocess.run(
            command, env=environment, cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    run("pip", "install", wheel)
    environment["HOME"] = str(tmp_path)  # only now, since pip reads the user's settings
    run("fzn-ncp", "--register")
    model = re.search(r"```minizinc\n(.*?)```", (ROOT / "README.md").read_text(), re.S)[1]
    (tmp_path / "one_day.mzn").write_text(model)
    output = run("minizinc", "--solver", "ncp", "-s", "one_day.mzn")
    assert "bake = 5;\nprofit = 10.0;\n" in output
    assert "==========" in output
    assert 'build="compiled"' in output
