"""Which classes become C structs, which functions become C functions, and the types of both."""

from __future__ import annotations

import ast
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from build_support.symbols import PRIMITIVES, Module, Project, Refusal, Symbol

INLINE = f"{PRIMITIVES}.inline"
# Decorators that only inform the type checker or the translator.
MARKERS = ("typing.final", "typing.override", "abc.abstractmethod", INLINE)
SCALARS = ("int", "float", "bool")
POINTERS = ("Ints", "Reals")
CONTAINERS = ("list", "tuple", "dict", "set", "frozenset", "str", "bytes")
_CLOSURES = (ast.Lambda, ast.FunctionDef, ast.GeneratorExp, ast.Yield, ast.YieldFrom, ast.ClassDef)


@dataclass(eq=False)
class CompiledClass:
    module: Module
    name: str
    base: CompiledClass | None
    final: bool
    fields: dict[str, ast.AnnAssign] = field(default_factory=dict)
    methods: dict[str, ast.FunctionDef] = field(default_factory=dict)

    def lineage(self) -> Iterator[CompiledClass]:
        """The class and its ancestors, nearest first."""
        yield self
        if self.base:
            yield from self.base.lineage()

    def owner(self, member: str) -> CompiledClass | None:
        """The nearest class that defines a field or a method."""
        return next((c for c in self.lineage() if member in c.fields or member in c.methods), None)


# A compiled class, "object", or one of SCALARS, POINTERS and CONTAINERS.
Type = CompiledClass | str


class Types:
    def __init__(self, project: Project) -> None:
        self.project = project
        self._classes: dict[Symbol, CompiledClass | None] = {}
        self._fits_c: dict[ast.FunctionDef, bool] = {}

    def compiled_class(self, symbol: Symbol | None) -> CompiledClass | None:
        if symbol is None or not isinstance(symbol.node, ast.ClassDef):
            return None
        if symbol not in self._classes:
            self._classes[symbol] = self._read_class(
                self.project.module(symbol.module), symbol.node
            )
        return self._classes[symbol]

    def _read_class(self, module: Module, node: ast.ClassDef) -> CompiledClass | None:
        project = self.project
        bases = [self.compiled_class(project.resolve(module, base)) for base in node.bases]
        decorators = self.decorators(module, node)
        if module.name not in project.compiled or node not in module.tree.body:
            return None
        if None in bases or len(bases) > 1 or node.keywords or decorators - {"typing.final"}:
            return None
        found = CompiledClass(module, node.name, bases[0] if bases else None, bool(decorators))
        for member in node.body:
            if isinstance(member, ast.FunctionDef):
                found.methods.setdefault(member.name, member)
            elif isinstance(member, ast.AnnAssign):
                kind = project.qualified(module, member.annotation)
                if kind != "typing.ClassVar" and not (kind == "typing.Final" and member.value):
                    found.fields[ast.unparse(member.target)] = member
        return found

    @cached_property
    def classes(self) -> list[CompiledClass]:
        found = [
            self.compiled_class(Symbol(name, defined, node))
            for name in self.project.compiled
            for defined, node in self.project.module(name).definitions.items()
        ]
        return [compiled for compiled in found if compiled]

    def decorators(self, module: Module, node: ast.ClassDef | ast.FunctionDef) -> set[str]:
        return {self.project.qualified(module, decorator) for decorator in node.decorator_list}

    def of_annotation(self, module: Module, node: ast.expr | None) -> Type:
        if node is None or _is_none(node):
            return "object"
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            parsed = ast.parse(node.value, mode="eval").body
            return self.of_annotation(module, ast.increment_lineno(parsed, node.lineno - 1))
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitOr):
            sides = [side for side in (node.left, node.right) if not _is_none(side)]
            types = [self.of_annotation(module, side) for side in sides]
            return types[0] if len(types) == 1 and isinstance(types[0], CompiledClass) else "object"
        head = node.value if isinstance(node, ast.Subscript) else node
        symbol = self.project.resolve(module, head)
        if symbol is None or not symbol.name or isinstance(symbol.node, ast.FunctionDef):
            raise Refusal(module, node.lineno, f"unknown annotation `{ast.unparse(node)}`")
        if str(symbol) == "typing.Final" and isinstance(node, ast.Subscript):
            return self.of_annotation(module, node.slice)
        if symbol.module == "builtins" and symbol.name in SCALARS + CONTAINERS:
            return symbol.name
        if symbol.module == PRIMITIVES and symbol.name in POINTERS:
            return symbol.name
        compiled = self.compiled_class(symbol)
        # Using a C type imports its module, which must not close a circle.
        type_only = ast.unparse(head).partition(".")[0] in module.type_only
        if compiled and type_only and self.project.imports(symbol.module, module.name):
            return "object"
        return compiled or "object"

    def fits_c(self, module: Module, node: ast.FunctionDef) -> bool:
        """Whether Cython can make a C function of this definition."""
        if node not in self._fits_c:
            arguments = node.args
            self._fits_c[node] = not (
                arguments.vararg
                or arguments.kwarg
                or arguments.kwonlyargs
                or arguments.posonlyargs
                or self.decorators(module, node).difference(MARKERS)
                or any(not self._is_literal(module, value) for value in arguments.defaults)
                or any(isinstance(n, _CLOSURES) for part in node.body for n in ast.walk(part))
            )
        return self._fits_c[node]

    def _is_literal(self, module: Module, node: ast.expr) -> bool:
        empty = isinstance(node, ast.Tuple) and not node.elts
        return (
            empty or isinstance(node, ast.Constant) or self.project.number(module, node) is not None
        )

    def is_c_function(self, symbol: Symbol | None) -> bool:
        if symbol is None or symbol.module not in self.project.compiled:
            return False
        module, node = self.project.module(symbol.module), symbol.node
        if not isinstance(node, ast.FunctionDef) or node.name.startswith("__"):
            return False
        return node in module.tree.body and self.fits_c(module, node)

    def is_c_method(self, owner: CompiledClass, name: str) -> bool:
        """A method and all its overrides are called in one way, so all must fit C."""
        if name.startswith("__"):
            return False
        first = [c for c in owner.lineage() if name in c.methods][-1]
        family = [c for c in self.classes if name in c.methods and first in c.lineage()]
        return all(self.fits_c(c.module, c.methods[name]) for c in family)

    def is_sealed(self, receiver: CompiledClass, name: str) -> bool:
        """Whether every instance of the class runs the same C method of this name."""
        owner = receiver.owner(name)
        if not self.is_c_method(owner, name):
            return False
        heirs = [c for c in self.classes if receiver in c.lineage()]
        closed = receiver.final or name.startswith("_")  # to Python's subclasses
        return closed and all(heir.owner(name) is owner for heir in heirs)

    def has_c_constructor(self, owner: CompiledClass) -> bool:
        return "__init__" in owner.methods and self.fits_c(owner.module, owner.methods["__init__"])

    def is_hidden(self, module: Module, node: ast.FunctionDef) -> bool:
        """Whether Python cannot call this C function."""
        annotations = [argument.annotation for argument in node.args.args] + [node.returns]
        pointers = any(self.of_annotation(module, each) in POINTERS for each in annotations)
        return pointers or node.name.startswith("_")


def _is_none(node: ast.expr) -> bool:
    return isinstance(node, ast.Constant) and node.value is None
