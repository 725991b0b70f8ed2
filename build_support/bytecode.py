"""Writes the bundle that ncp_fzn/cli/bundle.py imports from."""

from __future__ import annotations

import ast
import marshal
from pathlib import Path

from ncp_fzn.cli.bundle import FILE_NAME, LENGTH_BYTES


def is_named_tuple(node: ast.ClassDef) -> bool:
    return any(ast.unparse(base) == "NamedTuple" for base in node.bases)


def write_bundle(package: Path, compiled: list[str], target: Path) -> None:
    """Bundle the sources in the folder `package`, into the folder `target`."""
    index: dict[str, tuple[str, int, int]] = {}
    codes = bytearray()
    for path in sorted(package.rglob("*.py")):
        stem = path.relative_to(package).with_suffix("").as_posix()
        name = f"{package.name}/{stem}".removesuffix("/__init__").replace("/", ".")
        start = len(codes)
        if name not in compiled:
            tree = _without_annotations(ast.parse(path.read_bytes()))
            # A traceback finds a relative path through sys.path.
            code = compile(tree, f"{package.name}/{stem}.py", "exec", dont_inherit=True, optimize=0)
            codes += marshal.dumps(code)
        index[name] = stem, start, len(codes)
    head = marshal.dumps(index)
    (target / FILE_NAME).write_bytes(len(head).to_bytes(LENGTH_BYTES) + head + codes)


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
