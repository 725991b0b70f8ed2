"""The library keeps up with each compiler's standard library, and so do the case tables."""

import json
import re
import subprocess
from functools import cache
from pathlib import Path

from test_counts import CASES

import minizinc_latest
from support import LATEST, ROOT, run_ncp

LIBRARY = ROOT / "mznlib"
_DECLARATION = re.compile(r"^(?:predicate |function [^:=;]*: *)([\w']+|'[^']+')\s*\(", re.MULTILINE)
# The standard library's own helpers, which its manual does not list.
_HELPER = re.compile(
    r"fzn_.*|.*_(total|helper|reif)|arg_(min|max|val)_weak_\w+|arg_sort_(int|float)|geost_nonoverlap_k"
)


def standard_files(names, compiler):
    """The text of those of the standard library's files that exist, without comments."""
    if compiler == LATEST:
        found = minizinc_latest.request(readStdlibFiles=[f"std/{name}" for name in names])["files"]
        texts = {name: found[f"std/{name}"] for name in names}
    else:
        paths = {name: _installed_library() / name for name in names}
        texts = {name: path.read_text() for name, path in paths.items() if path.is_file()}
    return {name: _without_comments(text) for name, text in texts.items() if text is not None}


@cache
def _installed_library():
    folders = subprocess.run(["minizinc", "--config-dirs"], capture_output=True, check=True).stdout
    return Path(json.loads(folders)["mznStdlibDir"], "std")


def _without_comments(text):
    return re.sub(r"/\*.*?\*/|%[^\n]*", "", text, flags=re.DOTALL)


def includes(text):
    return re.findall(r'include "([^"]+)"', text)


def declarations(text):
    """Each predicate's or function's name, with the text of its parameters."""
    for match in _DECLARATION.finditer(text):
        depth, end = 1, match.end()
        while depth:
            depth += {"(": 1, ")": -1}.get(text[end], 0)
            end += 1
        yield match[1], text[match.end() : end - 1]


def global_files(compiler):
    return includes(standard_files(["globals.mzn"], compiler)["globals.mzn"])


def test_the_tables_use_every_global_and_numeric_function(compiler):
    files = standard_files([*global_files(compiler), "stdlib/stdlib_math.mzn"], compiler)
    declared = {
        name
        for text in files.values()
        for name, parameters in declarations(text)
        if "var " in parameters and not name.startswith("'") and not _HELPER.fullmatch(name)
    }
    used = " ".join(case.constraint for case in CASES if compiler in case.compilers)
    assert {"circuit", "sqrt"} <= declared
    assert declared - set(re.findall(r"(\w+)\(", used)) == set()


def test_our_globals_mzn_has_every_standard_file_or_its_replacement(compiler):
    ours = includes((LIBRARY / "globals.mzn").read_text())
    ours += includes((LIBRARY / "newer/newer_globals.mzn").read_text())
    for name in global_files(compiler):
        replaced = (LIBRARY / name).is_file()
        assert set(includes((LIBRARY / name).read_text()) if replaced else [name]) <= set(ours)


def test_the_library_compiles_without_warnings(compiler):
    model = 'include "globals.mzn"; include "ncp.mzn"; var 1..1: x;'
    if compiler == LATEST:
        assert minizinc_latest.compile_model(model, "--warn-non-authoritative-names").stderr == ""
    else:
        result = run_ncp(model)
        assert "warning" not in (result.stdout + result.stderr).lower()


def test_overrides_have_the_standard_parameter_names():
    """MiniZinc 2.10 lets a call name its arguments. Its own check covers only some overrides."""
    ours = {path.name: _without_comments(path.read_text()) for path in LIBRARY.glob("*.mzn")}
    core = standard_files(["stdlib.mzn"], LATEST)["stdlib.mzn"]
    files = standard_files([*ours, *includes(core), *global_files(LATEST)], LATEST)
    standard = {}
    for text in files.values():
        for name, parameters in declarations(text):
            names = _parameter_names(parameters)
            standard.setdefault((name, len(names)), set()).add(names)
    differing = {
        (file, name, names)
        for file, text in ours.items()
        for name, parameters in declarations(text)
        for names in [_parameter_names(parameters)]
        if names not in standard.get((name, len(names)), [names])
    }
    assert ("fzn_circuit", 1) in standard
    assert differing == set()


def _parameter_names(parameters):
    return tuple(re.findall(r"(?<!:): *(\w+)", parameters))


def test_a_model_may_define_a_float_function_for_ints(compiler):
    model = """
    function int: log2(int: x) = 3;
    var 1..ceil(log10(1000)): y;
    constraint y + 1 > log2(5) /\\ sqrt(y) > ln(3);
    """
    assert run_ncp(model, "-a", compiler=compiler).solutions == [{"y": 3}]
