"""Turns annotated Python modules into Cython's pure-Python mode: a .py beside a .pxd.

In a compiled module every class is an extension type whose fields are its class-level annotations.
`int` is a 64-bit int, `float` a double and `Ints` a pointer. Methods are C functions, and Python
can call those that are public and take no pointer. `Final` numbers are inlined.
"""

from __future__ import annotations

import ast
import copy
from pathlib import Path

NATIVE = "ncp_fzn.native.primitives"
COMPILED_PACKAGES = ("native", "engine", "propagators", "search")
TYPE_NAMES = {"Ints", "Reals", "BigInt"}

# annotation -> (type in a .pxd, type in a .py)
SCALARS = {
    "int": ("long long", "cython.longlong"),
    "float": ("double", "cython.double"),
    "bool": ("bint", "cython.bint"),
}
POINTERS = {"Ints": ("long long*", "cython.p_longlong"), "Reals": ("double*", "cython.p_double")}
CHECKED_POINTERS = {
    "Ints": ("long long[::1]", "cython.longlong[::1]"),
    "Reals": ("double[::1]", "cython.double[::1]"),
}
ERROR_CLAUSES = {"int64_t": " except? -1", "double": " except? -1", "bint": " except -1"}


class Translator:
    def __init__(self, root: Path, checked: bool) -> None:
        self.checked = checked
        self.trees = {
            f"ncp_fzn.{package}.{path.stem}": ast.parse(path.read_text(encoding="utf-8"))
            for package in COMPILED_PACKAGES
            for path in sorted((root / "ncp_fzn" / package).glob("*.py"))
            if path.stem not in ("__init__", "primitives")
        }
        self.types = SCALARS | (CHECKED_POINTERS if checked else POINTERS)
        self.classes = {
            module: {node.name for node in tree.body if isinstance(node, ast.ClassDef)}
            for module, tree in self.trees.items()
        }
        self.constants = {module: _constants(tree) for module, tree in self.trees.items()}

    def translate(self, module: str) -> tuple[str, str]:
        """The module's .py and .pxd texts."""
        tree = copy.deepcopy(self.trees[module])
        types = self.types | {name: (name, name) for name in self.classes[module]}
        constants = dict(self.constants[module])
        declarations = ["cimport cython", "from libc.stdint cimport int64_t"]
        body: list[ast.stmt] = [ast.Import([ast.alias("cython")])]
        for node in tree.body:
            if isinstance(node, ast.ImportFrom) and node.module:
                names = [alias.name for alias in node.names]
                static = self._static_names(node.module, names)
                if static:
                    declarations.append(f"from {node.module} cimport {', '.join(static)}")
                types |= {n: (n, n) for n in static if node.module != NATIVE}
                known = self.constants.get(node.module, {})
                constants |= {name: known[name] for name in names if name in known}
                gone = {*static, *known, *TYPE_NAMES}
                node.names = [alias for alias in node.names if alias.name not in gone]
                if not node.names or node.module in ("__future__", "typing"):
                    continue
            elif isinstance(node, ast.ClassDef):
                declarations += _declare_class(node, types)
            elif isinstance(node, ast.FunctionDef):
                declarations.append(_declare_function(node, types, method=False))
            elif isinstance(node, ast.AnnAssign):
                node = ast.Assign([node.target], node.value, lineno=0)
            body.append(node)
        tree.body = body
        source = ast.unparse(ast.fix_missing_locations(_Rewriter(types, constants).visit(tree)))
        return source + "\n", "\n".join(declarations) + "\n"

    def _static_names(self, module: str, names: list[str]) -> list[str]:
        if module == NATIVE:
            return [] if self.checked else [name for name in names if name not in TYPE_NAMES]
        return [name for name in names if name in self.classes.get(module, ())]


Types = dict[str, tuple[str, str]]


def _constants(tree: ast.Module) -> dict[str, int | float]:
    found: dict[str, int | float] = {}
    for node in tree.body:
        if isinstance(node, ast.AnnAssign) and ast.unparse(node.annotation) == "Final":
            found[ast.unparse(node.target)] = eval(ast.unparse(node.value), {}, dict(found))
    return found


def _lookup(annotation: ast.expr | None, types: Types) -> tuple[str, str]:
    name = ast.unparse(annotation).split("[")[0] if annotation else "object"
    if name in ("list", "dict", "bytes"):
        return name, name
    return types.get(name, ("object", "object"))


def _is_pointer(c_type: str) -> bool:
    return c_type.endswith(("*", "]"))


def _declare_class(node: ast.ClassDef, types: Types) -> list[str]:
    lines = [""]
    # Cython cannot declare a final class that overrides methods.
    if not node.bases and any(ast.unparse(name) == "final" for name in node.decorator_list):
        lines.append("@cython.final")
    node.decorator_list = []
    bases = f"({ast.unparse(node.bases[0])})" if node.bases else ""
    lines.append(f"cdef class {node.name}{bases}:")
    members = []
    for member in list(node.body):
        if isinstance(member, ast.AnnAssign):
            c_type, name = _lookup(member.annotation, types)[0], ast.unparse(member.target)
            hidden = _is_pointer(c_type) or name.startswith("_")
            members.append(f"cdef {'' if hidden else 'public '}{c_type} {name}")
            node.body.remove(member)
        elif isinstance(member, ast.FunctionDef):
            if member.name == "__del__":
                member.name = "__dealloc__"
            if not member.name.startswith("__"):
                members.append(_declare_function(member, types, method=True))
    return lines + [f"    {member}" for member in members or ["pass"]]


def _declare_function(node: ast.FunctionDef, types: Types, method: bool) -> str:
    """Move the function's signature into a declaration."""
    arguments = node.args.args[1:] if method else node.args.args
    typed = [(_lookup(argument.annotation, types)[0], argument.arg) for argument in arguments]
    # Cython misspells the error value of a function that returns long long.
    result = _lookup(node.returns, types)[0].replace("long long", "int64_t")
    hidden = node.name.startswith("_") or any(_is_pointer(c_type) for c_type, _ in typed)
    parameters = ["self"] * method + [f"{c_type} {name}" for c_type, name in typed]
    for argument in arguments:
        argument.annotation = None
    return (
        f"{'cdef' if hidden else 'cpdef'} {result} {node.name}({', '.join(parameters)})"
        + ERROR_CLAUSES.get(result, "")
    )


class _Rewriter(ast.NodeTransformer):
    """Spells the remaining annotations as Cython does, and inlines constants."""

    def __init__(self, types: Types, constants: dict[str, int | float]) -> None:
        self.types = types
        self.constants = constants

    def _spell(self, annotation: ast.expr) -> ast.expr:
        return ast.parse(_lookup(annotation, self.types)[1], mode="eval").body

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        for argument in node.args.args:
            if argument.annotation:
                argument.annotation = self._spell(argument.annotation)
        return self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        node.annotation = self._spell(node.annotation)
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        """Cython crashes on an overflow-checked `abs(data[i])`."""
        self.generic_visit(node)
        if ast.unparse(node.func) == "abs" and isinstance(node.args[0], ast.Subscript):
            both = [node.args[0], ast.UnaryOp(ast.USub(), node.args[0])]
            return ast.Call(ast.Name("max"), both, [])
        return node

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if node.id not in self.constants or not isinstance(node.ctx, ast.Load):
            return node
        value = self.constants[node.id]
        wide = isinstance(value, int) and abs(value) >= 2**31
        text = f"cython.cast(cython.longlong, {value})" if wide else repr(value)
        return ast.parse(text, mode="eval").body
