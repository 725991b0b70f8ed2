"""Functions and methods marked `@inline`, which are put into each module that calls them."""

from __future__ import annotations

import ast
from dataclasses import dataclass

from build_support.c_types import INLINE, CompiledClass, Types
from build_support.scopes import Scope
from build_support.symbols import PRIMITIVES, Module, Refusal, without_docstring

PURE_BUILTINS = ("abs", "len", "max", "min")
# Each of these has a side effect, makes an object with an identity, or binds a name.
_IMPURE = (
    *(ast.NamedExpr, ast.Starred, ast.comprehension, ast.Lambda, ast.Yield),
    *(ast.List, ast.Dict, ast.Set),
)


@dataclass(frozen=True)
class Helper:
    types: Types
    module: Module
    function: ast.FunctionDef
    owner: CompiledClass | None

    def scope(self) -> Scope:
        return Scope(self.types, self.module, self.function, self.owner)

    def expression(self) -> ast.expr | None:
        """What it returns, if it is a single `return` without side effects."""
        first = next(iter(without_docstring(self.function.body)), None)
        value = first.value if isinstance(first, ast.Return) else None
        return value if value and is_pure(self.scope(), value) else None

    def check(self) -> None:
        """Its body must mean the same in every module."""
        scope = self.scope()
        for statement in self.function.body:
            stranger = _module_variable(scope, statement)
            if stranger:
                raise Refusal(
                    self.module,
                    stranger.lineno,
                    f"an @inline function cannot use `{stranger.id}`: only its locals, builtins, "
                    "Final numbers, and compiled classes and functions",
                )


def called_helper(scope: Scope, callee: ast.expr, is_property: bool = False) -> Helper | None:
    types = scope.types
    owner, symbol = scope.owner_of(callee), scope.resolve(callee)
    if owner and callee.attr in owner.methods:
        module, function = owner.module, owner.methods[callee.attr]
    elif symbol and isinstance(symbol.node, ast.FunctionDef):
        module, function = types.project.module(symbol.module), symbol.node
    else:
        return None
    wanted = {INLINE, "builtins.property"} if is_property else {INLINE}
    if types.decorators(module, function) != wanted:
        return None
    helper = Helper(types, module, function, owner)
    helper.check()
    return helper


def is_pure(scope: Scope, node: ast.expr) -> bool:
    """Whether an expression may be evaluated twice, or not at all."""
    for part in ast.walk(node):
        if isinstance(part, _IMPURE):
            return False
        if isinstance(part, ast.Call):
            symbol = scope.resolve(part.func)
            builtin = symbol and symbol.module == "builtins" and symbol.name in PURE_BUILTINS
            helper = called_helper(scope, part.func)
            if part.keywords or not (builtin or (helper and helper.expression())):
                return False
    return True


def _module_variable(scope: Scope, node: ast.AST) -> ast.Name | None:
    """A name under `node` that would have to be looked up in the helper's own module."""
    types = scope.types
    symbol = scope.resolve(node) if isinstance(node, ast.expr) else None
    if symbol and (symbol.module == "builtins" or types.compiled_class(symbol)):
        return None
    if symbol and scope.number(node) is not None:
        return None
    if isinstance(node, ast.Name):
        return None if node.id in scope.lines else node
    children = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.AnnAssign):
        children.remove(node.annotation)
    elif isinstance(node, ast.Call) and (callee := scope.resolve(node.func)):
        marked = isinstance(callee.node, ast.FunctionDef) and INLINE in types.decorators(
            types.project.module(callee.module), callee.node
        )
        known = str(callee) == "typing.cast" or callee.module == PRIMITIVES
        if marked or known or types.is_c_function(callee):
            children.remove(node.func)
    return next(filter(None, (_module_variable(scope, child) for child in children)), None)
