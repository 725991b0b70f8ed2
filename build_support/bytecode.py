"""Writes the bundle that ncp_fzn/cli/bundle.py imports from."""

from __future__ import annotations

import ast
import marshal
import runpy
from pathlib import Path

from build_support.jobs import in_parallel

# Importing it would load the library of an earlier build, which may be broken.
_READER = runpy.run_path(str(Path(__file__).parents[1] / "ncp_fzn" / "cli" / "bundle.py"))
FILE_NAME, LENGTH_BYTES = _READER["FILE_NAME"], _READER["LENGTH_BYTES"]


def is_named_tuple(node: ast.ClassDef) -> bool:
    return any(ast.unparse(base) == "NamedTuple" for base in node.bases)


def write_bundle(package: Path, compiled: list[str], target: Path) -> None:
    """Bundle the sources in the folder `package`, into the folder `target`."""
    stems: dict[str, str] = {}
    for path in sorted(package.rglob("*.py")):
        stem = path.relative_to(package).with_suffix("").as_posix()
        name = f"{package.name}/{stem}".removesuffix("/__init__").replace("/", ".")
        if name not in compiled:
            stems[name] = stem
    names = list(stems)
    pieces = in_parallel(lambda name: _bytecode(package, stems[name]), names)
    index: dict[str, tuple[str, int, int]] = {}
    codes = bytearray()
    for name, piece in zip(names, pieces, strict=True):
        index[name] = stems[name], len(codes), len(codes) + len(piece)
        codes += piece
    head = marshal.dumps(index)
    (target / FILE_NAME).write_bytes(len(head).to_bytes(LENGTH_BYTES) + head + codes)


def _bytecode(package: Path, stem: str) -> bytes:
    tree = _without_annotations(ast.parse((package / f"{stem}.py").read_bytes()))
    # A traceback finds a relative path through sys.path.
    code = compile(tree, f"{package.name}/{stem}.py", "exec", dont_inherit=True, optimize=0)
    return marshal.dumps(code)


def _without_annotations(tree: ast.Module) -> ast.Module:
    """Annotations take time to load, and NamedTuple even compiles each that is a string."""
    tree.body = [node for node in tree.body if getattr(node, "module", None) != "__future__"]
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            node.returns = None
        elif isinstance(node, ast.arg):
            node.annotation = None
        elif isinstance(node, ast.AnnAssign):
            node.annotation = ast.Constant(ast.unparse(node.annotation))
    for node in ast.walk(tree):
        for field in node.body if isinstance(node, ast.ClassDef) and is_named_tuple(node) else ():
            if isinstance(field, ast.AnnAssign):
                field.annotation = ast.Name("object", ast.Load())
    return ast.fix_missing_locations(tree)
