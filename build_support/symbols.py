"""What each module-level name stands for, across modules, without importing any of them."""

from __future__ import annotations

import ast
import builtins
import operator
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

PRIMITIVES = "ncp_fzn.native.primitives"

_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Invert: operator.invert,
}


class Refusal(Exception):
    """Source that would not mean in C what it means in Python."""

    def __init__(self, module: Module, line: int, reason: str) -> None:
        super().__init__(f"{module.path}:{line}: {reason}")

    def __reduce__(self) -> tuple:
        """A worker process sends it to the build with its message alone."""
        return Exception.__new__, (Refusal, *self.args)


@dataclass(frozen=True)
class Symbol:
    """A definition. `name` is empty for a module, and `node` is None outside the project."""

    module: str
    name: str = ""
    node: ast.stmt | None = field(default=None, compare=False)

    def __str__(self) -> str:
        return f"{self.module}.{self.name}"


class Module:
    def __init__(self, name: str, path: str, text: str) -> None:
        self.name = name
        self.path = path  # relative to the project's root
        self.text = text
        self.tree = ast.parse(text, path)
        self.definitions: dict[str, ast.stmt] = {}
        self.imports: dict[str, Symbol] = {}
        self.type_only: set[str] = set()  # names imported under `if TYPE_CHECKING`
        self._collect(self.tree.body, type_only=False)

    def _collect(self, body: list[ast.stmt], type_only: bool) -> None:
        for node in body:
            if isinstance(node, ast.Import | ast.ImportFrom):
                for alias in node.names:
                    name = bound_name(alias)
                    if isinstance(node, ast.ImportFrom):
                        self.imports[name] = Symbol(node.module or "", alias.name)
                    else:
                        self.imports[name] = Symbol(alias.name if alias.asname else name)
                    if type_only:
                        self.type_only.add(name)
            elif isinstance(node, ast.ClassDef | ast.FunctionDef):
                self.definitions[node.name] = node
            elif isinstance(node, ast.Assign | ast.AnnAssign):
                for name in stored_names(node):
                    self.definitions.setdefault(name.id, node)
            elif isinstance(node, ast.If):
                self._collect(node.body, type_only or is_type_checking(node))
                self._collect(node.orelse, type_only)


class Project:
    def __init__(self, root: Path, compiled: Collection[str]) -> None:
        self.root = root
        self.compiled = compiled
        self._modules: dict[str, Module | None] = {}

    def find(self, name: str) -> Module | None:
        """The module, if it belongs to the project."""
        if name not in self._modules:
            self._modules[name] = None
            stem = name.replace(".", "/")
            for path in (f"{stem}.py", f"{stem}/__init__.py"):
                if name and name != PRIMITIVES and (self.root / path).is_file():
                    text = (self.root / path).read_text(encoding="utf-8")
                    self._modules[name] = Module(name, path, text)
        return self._modules[name]

    def module(self, name: str) -> Module:
        module = self.find(name)
        if module is None:
            raise FileNotFoundError(f"{self.root} has no module {name}")
        return module

    def resolve(
        self, module: Module, node: ast.expr, hidden: Collection[str] = ()
    ) -> Symbol | None:
        """The definition of `name` or `module.name`, unless a `hidden` local has that name."""
        if isinstance(node, ast.Name) and node.id not in hidden:
            if node.id in module.definitions or node.id in module.imports:
                return self._member(module.name, node.id)
            return Symbol("builtins", node.id) if hasattr(builtins, node.id) else None
        if isinstance(node, ast.Attribute):
            owner = self.resolve(module, node.value, hidden)
            if owner and (not owner.name or owner.node is None):
                return self._member(str(owner) if owner.name else owner.module, node.attr)
        return None

    def _member(self, owner: str, name: str) -> Symbol | None:
        module = self.find(owner)
        if module is None:
            return Symbol(owner, name)
        if name in module.definitions:
            return Symbol(owner, name, module.definitions[name])
        source = module.imports.get(name)
        if source and source != Symbol(owner, name):
            return self._member(source.module, source.name) if source.name else source
        return Symbol(f"{owner}.{name}") if self.find(f"{owner}.{name}") else None

    def qualified(self, module: Module, node: ast.expr) -> str:
        """The full name of a decorator or an annotation's head, such as `typing.Final`."""
        return str(self.resolve(module, node.value if isinstance(node, ast.Subscript) else node))

    def number(
        self, module: Module, node: ast.expr, hidden: Collection[str] = ()
    ) -> int | float | None:
        """The value of arithmetic on literals and `Final` numbers; None for anything else."""
        if isinstance(node, ast.Constant):
            return node.value if type(node.value) in (int, float) else None
        if isinstance(node, ast.BinOp | ast.UnaryOp) and type(node.op) in _OPERATORS:
            operands = [node.right, node.left] if isinstance(node, ast.BinOp) else [node.operand]
            values = []
            for operand in operands:
                values.insert(0, self.number(module, operand, hidden))
                if values[0] is None:
                    return None
            return _OPERATORS[type(node.op)](*values)
        symbol = self.resolve(module, node, hidden)
        if symbol and isinstance(symbol.node, ast.AnnAssign) and symbol.node.value:
            home = self.module(symbol.module)
            if self.qualified(home, symbol.node.annotation) == "typing.Final":
                return self.number(home, symbol.node.value)
        return None

    def imports(self, importer: str, wanted: str) -> bool:
        """Whether one module imports another, however indirectly."""
        seen, pending = {importer}, [importer]
        while pending:
            module = self.find(pending.pop())
            for symbol in module.imports.values() if module else ():
                fresh = {symbol.module, str(symbol)} - seen
                seen |= fresh
                pending += fresh
        return wanted in seen


def bound_name(alias: ast.alias) -> str:
    return alias.asname or alias.name.partition(".")[0]


def is_type_checking(node: ast.If) -> bool:
    return ast.unparse(node.test) in ("TYPE_CHECKING", "typing.TYPE_CHECKING")


def stored_names(node: ast.AST) -> Iterator[ast.Name]:
    for child in ast.walk(node):
        if isinstance(child, ast.Name) and not isinstance(child.ctx, ast.Load):
            yield child


def without_docstring(body: list[ast.stmt]) -> list[ast.stmt]:
    first = body[0] if body else None
    documented = isinstance(first, ast.Expr) and isinstance(first.value, ast.Constant)
    return body[1:] if documented else body
