"""From the Python sources of the compiled modules, through Cython, to a C file for each."""

from __future__ import annotations

import contextlib
import gc
import re
import shutil
from pathlib import Path

import Cython
from Cython.Build.SharedModule import generate_shared_module
from Cython.Compiler.Main import compile_single
from Cython.Compiler.Options import CompilationOptions, default_options
from setuptools.errors import CompileError

from build_support import checks
from build_support.c_types import Types
from build_support.cores import usable_cores
from build_support.jobs import Product, in_parallel
from build_support.symbols import PRIMITIVES, Module, Project
from build_support.translator import translate

# Cython leaves about 15 MB of garbage for each module. Collecting it would add half to its time,
# so a worker collects nothing, and ends after about this many modules.
_MODULES_PER_WORKER = 12


def c_sources(root: Path, modules: list[str], generated: Path, checked: bool) -> dict[str, Path]:
    """The C file of each module under `root`, and of one more with the code that they share."""
    gc.disable()
    try:
        types = Types(Project(root, modules))
        _check_subclasses(types)
        texts = _translate(types, modules, generated / "cython", checked)
        return _cythonize(types.project, texts, generated.resolve(), checked)
    finally:
        gc.enable()


def reached_headers(source: str, headers: dict[str, str]) -> list[str]:
    """The declarations that a source cimports, however indirectly."""
    texts = [source]
    for text in texts:
        for name in re.findall(r"from ([\w.]+) cimport", text):
            if name in headers and headers[name] not in texts:
                texts.append(headers[name])
    return texts[1:]


def _check_subclasses(types: Types) -> None:
    project = types.project
    for package in {name.partition(".")[0] for name in project.compiled}:
        for path in sorted((project.root / package).rglob("*.py")):
            if re.search(r"^\s*class \w+\(", path.read_text(encoding="utf-8"), re.M):
                name = ".".join(path.relative_to(project.root).with_suffix("").parts)
                checks.check_python_subclasses(types, project.module(name))


def _translate(
    types: Types, modules: list[str], folder: Path, checked: bool
) -> dict[str, list[str]]:
    """Write each module's .pyx and .pxd. Return all the texts that Cython will read for each."""
    shutil.rmtree(folder, ignore_errors=True)  # or Cython could find a module that has moved
    translations = in_parallel(lambda name: translate(types, name, checked), modules)
    sources = {name: source for name, (source, _) in zip(modules, translations, strict=True)}
    headers = {name: header for name, (_, header) in zip(modules, translations, strict=True)}
    headers[PRIMITIVES] = Path(__file__).with_name("native.pxd").read_text(encoding="utf-8")
    for suffix, texts in ((".pyx", sources), (".pxd", headers)):
        for name, text in texts.items():
            path = _relative_path(name, suffix)
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_text(text, encoding="utf-8")
            for package in path.parents[:-1]:
                (folder / package / "__init__.py").touch()
    return {
        name: [source, headers[name], *reached_headers(source + headers[name], headers)]
        for name, source in sources.items()
    }


def _cythonize(
    project: Project, texts: dict[str, list[str]], generated: Path, checked: bool
) -> dict[str, Path]:
    shared = next(iter(texts)).partition(".")[0] + "._cython_utilities"
    settings = Cython.__version__, checked, Path(__file__).read_bytes()
    products = {
        name: Product(generated / "c" / f"{name}.c", settings, texts.get(name))
        for name in (shared, *texts)
    }

    def cythonize(name: str) -> None:
        path = products[name].path
        products[name].make(lambda: _write_module(project.module(name), path, shared, checked))

    stale = [name for name in texts if not products[name].is_current()]
    batch = _MODULES_PER_WORKER * usable_cores()
    with contextlib.chdir(generated / "cython"):
        # In this process, so that the workers inherit a Cython that has loaded its tables.
        if not products[shared].is_current():
            products[shared].make(lambda: _write_shared(shared, products[shared].path, checked))
        for start in range(0, len(stale), batch):
            in_parallel(cythonize, stale[start : start + batch])
    return {name: product.path for name, product in products.items()}


def _write_shared(name: str, path: Path, checked: bool) -> None:
    options = CompilationOptions(
        default_options,
        language_level=3,
        module_name=name,
        shared_c_file_path=str(path),
        # Memoryviews are slow to compile, and only the checked build has them, as its pointers.
        shared_utility_features_disabled=["AutoPickle"] + ["MemoryView"] * (not checked),
    )
    error, _ = generate_shared_module(options)
    if error:
        raise CompileError(f"Cython could not write {name}")


def _write_module(module: Module, path: Path, shared: str, checked: bool) -> None:
    options = CompilationOptions(
        default_options,
        output_file=str(path),
        include_path=["."],
        shared_utility_qualified_name=shared,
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
            "optimize.unpack_method_calls": False,  # much C for what Python does as quickly
        },
    )
    if compile_single(str(_relative_path(module.name, ".pyx")), options, module.name).num_errors:
        raise CompileError(f"Cython could not compile {module.path}")
    code = path.read_text(encoding="utf-8")
    checks.check_c_code(module, code)
    # Tracebacks then name the original file, whose line numbers the translation keeps.
    path.write_text(re.sub(r'^(  "[\w/]+\.py)x",$', r'\1",', code, flags=re.M), encoding="utf-8")


def _relative_path(module: str, suffix: str) -> Path:
    return Path(*module.split(".")).with_suffix(suffix)
