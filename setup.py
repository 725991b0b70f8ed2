"""Compiles the hot modules with Cython. Adds the MiniZinc library and the bytecode bundle.

NCP_BUILD=checked adds bounds and overflow checks, for testing.
"""

import os
import shutil
import sys
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

ROOT = Path(__file__).parent
sys.path.insert(0, str(ROOT))
from build_support.bytecode import write_bundle  # noqa: E402
from build_support.library import BuildLibrary, Library  # noqa: E402
from build_support.modules import COMPILED, HOTTEST, matching_modules  # noqa: E402

CHECKED = os.environ.get("NCP_BUILD") == "checked"
FLAVOUR = "checked" if CHECKED else "fast"
LIBRARY = Library(
    "ncp_fzn.native.library",
    modules=matching_modules(ROOT, COMPILED),
    hottest=matching_modules(ROOT, HOTTEST),
    generated=Path("build", f"generated-{FLAVOUR}"),
    checked=CHECKED,
)


class BuildPackage(build_py):
    """Copies the sources, and adds the MiniZinc library and the bytecode bundle."""

    def run(self) -> None:
        target = Path(self.build_lib, "ncp_fzn")
        shutil.rmtree(
            target, ignore_errors=True
        )  # or a wheel would get the files of earlier builds
        super().run()
        shutil.copytree(ROOT / "mznlib", target / "mznlib")
        if not self.editable_mode:  # where edits to the sources must take effect
            write_bundle(ROOT / "ncp_fzn", LIBRARY.modules, target)


setup(
    ext_modules=[LIBRARY],
    cmdclass={"build_py": BuildPackage, "build_ext": BuildLibrary},
    options={"build": {"build_base": f"build/{FLAVOUR}"}},
)
