"""The bundle of bytecode gives the same modules as the sources."""

import shutil
import subprocess
import sys

from support import ROOT

sys.path.append(str(ROOT))
from build_support.bytecode import write_bundle

SAMPLE = """\
from __future__ import annotations
from typing import NamedTuple

class Pair(NamedTuple):
    left: Undefined
    right: int = 2

def check(pair: Undefined) -> Undefined:
    total: Undefined = pair.left + pair.right
    assert total == 3
"""
USE = """\
from ncp_fzn.cli.bundle import use_bundle
use_bundle()
from ncp_fzn.inner.sample import Pair, check, __file__ as file
check(Pair(1))
print(Pair(1), file)
check(Pair(5))
"""


def test_a_bundled_module_keeps_its_meaning_its_file_and_its_lines(tmp_path):
    package = tmp_path / "ncp_fzn"
    for folder in (package / "cli", package / "inner"):
        folder.mkdir(parents=True)
        (folder / "__init__.py").touch()
    (package / "__init__.py").touch()
    shutil.copy(ROOT / "ncp_fzn" / "cli" / "bundle.py", package / "cli")
    sample = package / "inner" / "sample.py"
    sample.write_text(SAMPLE)
    write_bundle(package, [], package)
    sample.unlink()
    run = subprocess.run([sys.executable, "-c", USE], cwd=tmp_path, capture_output=True, text=True)
    assert run.stdout == f"Pair(left=1, right=2) {sample}\n"
    assert run.stderr.endswith('"ncp_fzn/inner/sample.py", line 10, in check\nAssertionError\n')
