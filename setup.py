"""Compiles the hot modules with Cython. Adds the MiniZinc library and the bytecode bundle.

NCP_BUILD=checked adds bounds and overflow checks, for testing.
"""

import os
import shutil
import sys
from pathlib import Path

from setuptools import setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

ROOT = Path(__file__).parent
sys.path.insert(0, str(ROOT))
from build_support.bytecode import write_bundle  # noqa: E402
from build_support.extensions import JOBS, extensions  # noqa: E402
from build_support.modules import compiled_modules  # noqa: E402
from build_support.symbols import Refusal  # noqa: E402

CHECKED = os.environ.get("NCP_BUILD") == "checked"
FLAVOUR = "checked" if CHECKED else "fast"
GENERATED = Path("build", f"generated-{FLAVOUR}")


class BuildWithLibrary(build_py):
    def run(self) -> None:
        super().run()
        target = Path(self.build_lib, "ncp_fzn", "mznlib")
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(ROOT / "mznlib", target)
        if not self.editable_mode:  # where edits to the sources must take effect
            write_bundle(ROOT / "ncp_fzn", MODULES, target.parent)


class BuildInParallel(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = JOBS


try:
    # An sdist holds only sources, so there is nothing to translate for it.
    MODULES = [] if "sdist" in sys.argv else compiled_modules(ROOT)
    EXTENSIONS = extensions(ROOT, MODULES, GENERATED, CHECKED) if MODULES else []
except Refusal as refusal:
    sys.exit(f"error: {refusal}")

setup(
    ext_modules=EXTENSIONS,
    cmdclass={"build_py": BuildWithLibrary, "build_ext": BuildInParallel},
    options={"build": {"build_base": f"build/{FLAVOUR}"}},
)
