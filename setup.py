"""Compiles the hot modules with Cython, and puts the MiniZinc library into the package.

NCP_BUILD=checked adds bounds and overflow checks, for testing.
"""

import os
import shutil
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

ROOT = Path(__file__).parent
sys.path.insert(0, str(ROOT))
from build_support.declarations import Translator  # noqa: E402

CHECKED = os.environ.get("NCP_BUILD") == "checked"
FLAVOUR = "checked" if CHECKED else "fast"
GENERATED = Path("build", f"cython-{FLAVOUR}")
JOBS = os.cpu_count() or 1


def write_if_changed(path: Path, text: str) -> None:
    """Leave an unchanged file alone, so that rebuilds are incremental."""
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")


def extensions() -> list[Extension]:
    translator = Translator(ROOT, CHECKED)
    native = (ROOT / "build_support" / "native.pxd").read_text(encoding="utf-8")
    write_if_changed(GENERATED / "ncp_fzn" / "native" / "primitives.pxd", native)
    # Fused multiply-add would round differently from the bounds that Python computes.
    flags = ["-O0" if CHECKED else "-O2", "-g0", "-ffp-contract=off", "-w"]
    modules = []
    for module in translator.trees:
        path = GENERATED.joinpath(*module.split(".")).with_suffix(".py")
        source, declarations = translator.translate(module)
        write_if_changed(path, source)
        write_if_changed(path.with_suffix(".pxd"), declarations)
        write_if_changed(path.parent / "__init__.py", "")
        modules.append(
            Extension(module, [str(path)], extra_compile_args=[] if os.name == "nt" else flags)
        )
    write_if_changed(GENERATED / "ncp_fzn" / "__init__.py", "")
    return cythonize(
        modules,
        include_path=[str(GENERATED)],
        nthreads=JOBS if sys.platform == "linux" else 0,
        quiet=True,
        compiler_directives={
            "language_level": 3,
            "infer_types": True,
            "boundscheck": CHECKED,
            "overflowcheck": CHECKED,
            "nonecheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "binding": False,
            "auto_pickle": False,
        },
    )


class BuildWithLibrary(build_py):
    def run(self) -> None:
        super().run()
        target = Path(self.build_lib, "ncp_fzn", "mznlib")
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(ROOT / "mznlib", target)


class BuildInParallel(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = JOBS


setup(
    ext_modules=extensions(),
    cmdclass={"build_py": BuildWithLibrary, "build_ext": BuildInParallel},
    options={"build": {"build_base": f"build/{FLAVOUR}"}},
)
