"""From the list of compiled modules to the C extensions that setuptools builds."""

from __future__ import annotations

import contextlib
import hashlib
import os
import re
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension

from build_support import checks
from build_support.c_types import Types
from build_support.symbols import PRIMITIVES, Project
from build_support.translator import translate

JOBS = os.cpu_count() or 1


def extensions(root: Path, modules: list[str], generated: Path, checked: bool) -> list[Extension]:
    """Translate and cythonize the modules under `root`, into the folder `generated`."""
    types = Types(Project(root, modules))
    _check_subclasses(types)
    native = Path(__file__).with_name("native.pxd").read_text(encoding="utf-8")
    _write(generated, PRIMITIVES, ".pxd", native)
    translations = {name: translate(types, name, checked) for name in modules}
    headers = {name: declarations for name, (_, declarations) in translations.items()}
    for name, (source, declarations) in translations.items():
        _write(generated, name, ".pyx", f"{source}# {digest_of_cimports(source, headers)}\n")
        _write(generated, name, ".pxd", declarations)
    _cythonize(generated, modules, checked)
    # Fused multiply-add would round differently from the bounds that Python computes.
    flags = (
        [] if os.name == "nt" else ["-O0" if checked else "-O2", "-g0", "-ffp-contract=off", "-w"]
    )
    # With fewer segments, a module is quicker to load.
    linking = ["-Wl,-z,noseparate-code"] if sys.platform == "linux" else []
    found = []
    for name in modules:
        path = _path(generated, name, ".c")
        code = path.read_text(encoding="utf-8")
        checks.check_c_code(types.project.module(name), code)
        # Tracebacks then name the original file, whose line numbers the translation keeps.
        _write(generated, name, ".c", re.sub(r'^(  "[\w/]+\.py)x",$', r'\1",', code, flags=re.M))
        found.append(
            Extension(name, [str(path)], extra_compile_args=flags, extra_link_args=linking)
        )
    return found


def digest_of_cimports(source: str, headers: dict[str, str]) -> str:
    """Makes a source change whenever a declaration that it relies on does.

    Cython follows only the first cimport of a line, and ours share one to keep the line numbers.
    """
    texts = [source]
    for text in texts:
        for name in re.findall(r"from ([\w.]+) cimport", text):
            if name in headers and headers[name] not in texts:
                texts.append(headers[name])
    return hashlib.sha256("".join(texts[1:]).encode()).hexdigest()


def _check_subclasses(types: Types) -> None:
    project = types.project
    for package in {name.partition(".")[0] for name in project.compiled}:
        for path in sorted((project.root / package).rglob("*.py")):
            if re.search(r"^\s*class \w+\(", path.read_text(encoding="utf-8"), re.M):
                name = ".".join(path.relative_to(project.root).with_suffix("").parts)
                checks.check_python_subclasses(types, project.module(name))


def _cythonize(generated: Path, modules: list[str], checked: bool) -> None:
    with contextlib.chdir(generated):
        cythonize(
            [Extension(name, [str(_path(Path(), name, ".pyx"))]) for name in modules],
            nthreads=JOBS if sys.platform == "linux" else 0,
            quiet=True,
            compiler_directives={
                "language_level": 3,
                "infer_types": True,
                "boundscheck": checked,
                "overflowcheck": checked,
                "nonecheck": checked,
                "initializedcheck": checked,
                "wraparound": False,
                "binding": False,
                "auto_pickle": False,
            },
        )


def _path(folder: Path, module: str, suffix: str) -> Path:
    return folder.joinpath(*module.split(".")).with_suffix(suffix)


def _write(folder: Path, module: str, suffix: str, text: str) -> None:
    """Leave an unchanged file alone, so that rebuilds are incremental."""
    path = _path(folder, module, suffix)
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        for package in path.relative_to(folder).parents[:-1]:
            (folder / package / "__init__.py").touch()
