"""Refuses the forms that would compile, but not mean what they mean in Python."""

from __future__ import annotations

import ast
import re

from build_support.c_types import INLINE, POINTERS, CompiledClass, Types
from build_support.scopes import Scope
from build_support.symbols import Module, Refusal, stored_names

_UNSUPPORTED = {
    ast.Match: "`match`",
    ast.AsyncFunctionDef: "`async`",
    ast.TryStar: "`except*`",
    ast.Global: "`global`",
}
_RESERVED = {
    *("cdef", "cimport", "cpdef", "ctypedef", "cython", "include", "sizeof", "NULL"),
    *("bint", "char", "complex", "const", "double", "long", "short", "signed", "unsigned"),
}
_NARROW_LOCAL = re.compile(
    r"^  (?:CYTHON_UNUSED )?(?:unsigned )?(?:long|short|char) __pyx_\w*?v_(\w+);", re.M
)
_SOURCE_LINE = re.compile(r'/\* "([^"]+)":(\d+)')


def check_forms(scope: Scope, root: ast.AST) -> None:
    module = scope.module
    for name, line in scope.lines.items():
        if name in _RESERVED:
            raise Refusal(module, line, f"`{name}` is a word of Cython's; choose another name")
        constant = scope.types.project.number(module, ast.Name(name)) is not None
        definition = module.definitions.get(name)
        defines = isinstance(root, ast.ImportFrom) or (definition and definition.lineno == line)
        if constant and not defines:
            raise Refusal(module, line, f"`{name}` hides a Final number, which is inlined")
    for node in ast.walk(root):
        reason = _objection(scope, node)
        if reason:
            raise Refusal(module, node.lineno, reason)


def _objection(scope: Scope, node: ast.AST) -> str | None:
    if type(node) in _UNSUPPORTED:
        return f"{_UNSUPPORTED[type(node)]} is not supported in a compiled module"
    if isinstance(node, ast.ImportFrom) and (node.level or node.names[0].name == "*"):
        return "import each name from its module's full name"
    if isinstance(node, ast.Starred) and isinstance(node.ctx, ast.Store):
        return "star-unpacking is not supported in a compiled module; use a slice"
    if isinstance(node, ast.AugAssign) and isinstance(node.op, ast.Pow):
        return "`**=` would compute in floats; write `x = x ** y`"
    if isinstance(node, ast.ExceptHandler) and "IndexError" in ast.unparse(node.type or ast.Pass()):
        return "compiled code does not check indices, so it cannot rely on IndexError"
    if isinstance(node, ast.Subscript):
        display = node.value.elts if isinstance(node.value, ast.List | ast.Tuple) else []
        if any(isinstance(item, ast.Starred) for item in display):
            return "Cython counts a starred item as one element here; name the list first"
        index = node.slice
        for end in (index.lower, index.upper) if isinstance(index, ast.Slice) else (index,):
            negated = isinstance(end, ast.UnaryOp) and isinstance(end.op, ast.USub)
            negative = negated or (end is not None and (scope.number(end) or 0) < 0)
            if negative and scope.type_of(node.value) != "dict":
                return "a negative index does not count from the end here; use len(x) - 1"
    if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store) and scope.owner:
        on_self = isinstance(node.value, ast.Name) and node.value.id == "self"
        if on_self and not scope.owner.owner(node.attr):
            return f"the field `{node.attr}` needs an annotation in the body of its class"
    return None


def check_class(types: Types, owner: CompiledClass) -> None:
    inherited = list(owner.lineage())[1:]
    for name, node in owner.fields.items():
        if node.value:
            raise Refusal(owner.module, node.lineno, "set a field in __init__, or use ClassVar")
        if any(name in base.fields for base in inherited):
            raise Refusal(owner.module, node.lineno, f"a base class has the field `{name}` already")
    for name, method in owner.methods.items():
        if owner.base and _is_inlined(types, owner.base, name):
            raise Refusal(owner.module, method.lineno, f"`{name}` overrides an @inline method")


def check_python_subclasses(types: Types, module: Module) -> None:
    """A Python class cannot replace those members of a compiled base that only C sees."""
    project = types.project
    for node in ast.walk(module.tree):
        if not isinstance(node, ast.ClassDef):
            continue
        base = _compiled_ancestor(types, module, node)
        if base is None or types.compiled_class(project.resolve(module, ast.Name(node.name))):
            continue
        members = [(m.name, m.lineno) for m in node.body if isinstance(m, ast.FunctionDef)]
        members += [
            (name.id, name.lineno)
            for m in node.body
            if isinstance(m, ast.Assign)
            for name in stored_names(m)
        ]
        for name, line in members:
            owner = base.owner(name)
            if owner and (name in owner.fields or _is_inlined(types, base, name)):
                raise Refusal(module, line, f"compiled code would not see this `{name}`")
        members += [
            (part.attr, part.lineno)
            for part in ast.walk(node)
            if isinstance(part, ast.Attribute) and ast.unparse(part.value) == "self"
        ]
        for name, line in members:
            if _only_in_c(types, base, name):
                raise Refusal(module, line, f"`{name}` of {base.name} exists only in compiled code")


def _compiled_ancestor(types: Types, module: Module, node: ast.ClassDef) -> CompiledClass | None:
    for base in node.bases:
        symbol = types.project.resolve(module, base)
        if symbol and isinstance(symbol.node, ast.ClassDef) and symbol.node is not node:
            home = types.project.module(symbol.module)
            found = types.compiled_class(symbol) or _compiled_ancestor(types, home, symbol.node)
            if found:
                return found
    return None


def _is_inlined(types: Types, base: CompiledClass, name: str) -> bool:
    owner = base.owner(name)
    method = owner.methods.get(name) if owner else None
    return bool(method and INLINE in types.decorators(owner.module, method))


def _only_in_c(types: Types, base: CompiledClass, name: str) -> bool:
    owner = base.owner(name)
    if owner is None:
        return False
    if name in owner.methods:
        return types.is_c_method(owner, name) and types.is_hidden(owner.module, owner.methods[name])
    kind = types.of_annotation(owner.module, owner.fields[name].annotation)
    return name.startswith("_") or kind in POINTERS


def check_c_code(module: Module, code: str) -> None:
    """Cython infers the types of unannotated locals. None may be an int of less than 64 bits."""
    for found in _NARROW_LOCAL.finditer(code):
        position = _SOURCE_LINE.search(code, code.rfind('\n/* "', 0, found.start()))
        # The file also holds Cython's own support code.
        if position and position[1].replace("\\", "/").endswith(f"{module.path}x"):
            name = found[1]
            raise Refusal(
                module,
                int(position[2]),
                f"Cython gives the local `{name}` fewer than 64 bits; declare it as `{name}: int`",
            )
