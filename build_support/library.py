"""Compiles the modules' C files, and links them all into one extension."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Collection
from pathlib import Path

from setuptools import Extension
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError

from build_support.jobs import Product, in_parallel
from build_support.symbols import Refusal

_FLAGS = [
    "-g0",
    "-w",
    "-fwrapv",
    "-fstrict-aliasing",  # as at -O2: storing a number then spoils no pointer held in a register
    "-ffp-contract=off",  # fused multiply-add would round differently from Python
    *(["-fno-plt"] if sys.platform == "linux" else []),  # a jump less in each call of Python's API
]
# Passes of GCC's -O1 that find little to do in Cython's code. Do not leave these out of -O2:
# GCC 12 crashed when that was tried.
_IDLE_PASSES = """
    dse forward-propagate if-conversion if-conversion2 ipa-modref ipa-pure-const ipa-reference
    shrink-wrap split-wide-types tree-bit-ccp tree-dse tree-phiprop tree-pta tree-reassoc
    tree-sink tree-slsr tree-sra
"""


class Library(Extension):
    """An extension that holds the compiled `modules`. Importing it lets Python import them."""

    def __init__(
        self,
        name: str,
        modules: list[str],
        hottest: Collection[str],
        generated: Path,
        checked: bool,
    ) -> None:
        super().__init__(name, sources=[])
        self.modules = modules
        self.hottest = hottest
        self.generated = generated
        self.checked = checked

    def flags(self, module: str) -> list[str]:
        level = "-O0" if self.checked else "-O2" if module in self.hottest else "-O1"
        return [] if os.name == "nt" else [level, *_FLAGS]


class BuildLibrary(build_ext):
    """The only command that translates, since pip runs setup.py several times."""

    def build_extension(self, library: Library) -> None:
        from build_support.c_sources import c_sources  # Cython is slow to import

        try:
            sources = c_sources(Path.cwd(), library.modules, library.generated, library.checked)
        except Refusal as refusal:
            raise CompileError(str(refusal)) from None
        # The longest first, so that the workers finish together.
        modules = sorted(sources, key=lambda name: -sources[name].stat().st_size)
        shortcuts = self._gcc_shortcuts(library)
        objects = in_parallel(
            lambda name: self._compile(library, name, sources[name], shortcuts), modules
        )
        library.sources = [str(_write_importer(library, modules))]
        library.extra_objects = objects
        library.extra_compile_args = library.flags(library.name)
        if linker := getattr(self.compiler, "linker_so", None):  # a wheel must name no local folder
            linker[:] = [word for word in linker if not word.startswith("-Wl,-rpath,")]
        self.force = True  # the list of modules may be all that has changed
        super().build_extension(library)

    def _gcc_shortcuts(self, library: Library) -> list[str]:
        """Flags that save a fifth of the time at -O1, or none if the compiler refuses them."""
        command, flags = getattr(self.compiler, "compiler_so", []), library.flags(library.name)
        if "-O1" not in flags or not command:
            return []
        shortcuts = ["-fira-region=one", *(f"-fno-{name}" for name in _IDLE_PASSES.split())]
        header = library.generated / "precompiled.h"
        header.write_text("#define PY_SSIZE_T_CLEAN\n#include <Python.h>\n", encoding="utf-8")
        includes = [f"-I{folder}" for folder in self.compiler.include_dirs]
        precompile = [*command, *includes, *flags, *shortcuts, header, "-o", f"{header}.gch"]
        if subprocess.run(precompile, capture_output=True).returncode:
            return []
        # ccache keeps no result that used a precompiled header.
        return shortcuts if "ccache" in command[0] else [*shortcuts, "-include", str(header)]

    def _compile(self, library: Library, module: str, source: Path, shortcuts: list[str]) -> str:
        # Not in build_temp, which `pip install -e` makes anew each time.
        folder = str(library.generated / sysconfig.get_config_var("EXT_SUFFIX").split(".")[1])
        sources = [os.path.relpath(source)]
        macros = [(_init_name(module), _unique_init_name(module)), ("CYTHON_COMPRESS_STRINGS", "0")]
        flags = library.flags(module)
        if "-O1" in flags:
            flags += shortcuts
        command = getattr(self.compiler, "compiler_so", None)
        (path,) = self.compiler.object_filenames(sources, output_dir=folder)
        product = Product(Path(path), source.read_bytes(), command, macros, flags)
        if not product.is_current():
            product.make(
                lambda: self.compiler.compile(sources, folder, macros, extra_postargs=flags)
            )
        return path


def _write_importer(library: Library, modules: list[str]) -> Path:
    rows = "".join(f' \\\n    X("{name}", {_unique_init_name(name)})' for name in modules)
    (library.generated / "contents.h").write_text(
        f'#define LIBRARY_NAME "{library.name}"\n'
        f"#define LIBRARY_INIT {_init_name(library.name)}\n"
        f"#define EACH_MODULE(X){rows}\n",
        encoding="utf-8",
    )
    return shutil.copy(Path(__file__).with_suffix(".c"), library.generated)


def _init_name(module: str) -> str:
    return f"PyInit_{module.rpartition('.')[2]}"


def _unique_init_name(module: str) -> str:
    """Modules of different packages may have the same last name."""
    return f"PyInit_{module.replace('.', '__')}"
