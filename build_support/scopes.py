"""The locals of a function, and the types that its annotations give to its expressions."""

from __future__ import annotations

import ast
from collections import defaultdict

from build_support.c_types import CompiledClass, Type, Types
from build_support.symbols import Module, Symbol, bound_name


class Scope:
    """A function with everything nested in it, or one statement outside any function.

    It errs on the safe side: a name bound anywhere in it is local throughout, and a local whose
    bindings disagree has no known type.
    """

    def __init__(
        self, types: Types, module: Module, node: ast.AST, owner: CompiledClass | None = None
    ) -> None:
        self.types = types
        self.module = module
        self.owner = owner
        self.lines: dict[str, int] = {}  # per local: a line that binds it
        self._declared: dict[str, set[Type]] = defaultdict(set)
        self._values: dict[str, list[ast.expr | None]] = defaultdict(list)
        self._annotations: dict[str, list[ast.expr | None]] = defaultdict(list)
        self._inferred: dict[str, Type] = {}
        self._collect(node)
        if owner and isinstance(node, ast.FunctionDef) and "self" in self.lines:
            self._declared["self"] = {owner}

    def _collect(self, root: ast.AST) -> None:
        assigned: dict[ast.AST, ast.expr] = {}
        for node in ast.walk(root):
            name = None
            if isinstance(node, ast.Assign):
                assigned |= dict.fromkeys(node.targets, node.value)
            elif isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name):
                if node is not root:
                    self._declare(node.target.id, node.annotation)
            elif isinstance(node, ast.arg):
                name = node.arg
                self._declare(name, node.annotation)
            elif isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
                name = node.id
            elif isinstance(node, ast.alias):
                name = bound_name(node)
            elif isinstance(node, ast.FunctionDef | ast.ClassDef | ast.ExceptHandler):
                name = None if node is root else node.name
            if name:
                self.lines.setdefault(name, node.lineno)
                self._values[name].append(assigned.get(node))
            if isinstance(node, ast.arguments):
                for packed in filter(None, (node.vararg, node.kwarg)):
                    self._declared[packed.arg].add("object")

    def _declare(self, name: str, annotation: ast.expr | None) -> None:
        self._annotations[name].append(annotation)
        self._declared[name].add(self.types.of_annotation(self.module, annotation))

    def resolve(self, node: ast.expr) -> Symbol | None:
        return self.types.project.resolve(self.module, node, self.lines)

    def number(self, node: ast.expr) -> int | float | None:
        return self.types.project.number(self.module, node, self.lines)

    def type_of(self, node: ast.expr | None) -> Type:
        """The type of an expression, as far as names, fields and calls tell; else "object"."""
        if isinstance(node, ast.Name) and node.id in self.lines:
            return self._type_of_local(node.id)
        if isinstance(node, ast.Compare) or isinstance(getattr(node, "op", None), ast.Not):
            return "bool"
        if isinstance(node, ast.Attribute):
            owner = self.owner_of(node)
            if owner and node.attr in owner.fields:
                return self.types.of_annotation(owner.module, owner.fields[node.attr].annotation)
        if isinstance(node, ast.Subscript) and not isinstance(node.slice, ast.Slice):
            return self._element_class(node.value) or "object"
        if isinstance(node, ast.Call):
            return self._type_of_call(node)
        return "object"

    def owner_of(self, node: ast.expr) -> CompiledClass | None:
        """The compiled class that defines the member in `value.member`."""
        if not isinstance(node, ast.Attribute):
            return None
        receiver = self.type_of(node.value)
        return receiver.owner(node.attr) if isinstance(receiver, CompiledClass) else None

    def _element_class(self, node: ast.expr) -> CompiledClass | None:
        """The C of a local or a field that is annotated as `list[C]` or `tuple[C, ...]`."""
        module, annotation = self.module, None
        owner = self.owner_of(node)
        if owner and node.attr in owner.fields:
            module, annotation = owner.module, owner.fields[node.attr].annotation
        elif isinstance(node, ast.Name) and len(self._annotations.get(node.id, ())) == 1:
            annotation = self._annotations[node.id][0]
        if not isinstance(annotation, ast.Subscript):
            return None
        container, element = self.types.of_annotation(module, annotation), annotation.slice
        if container == "tuple" and ast.unparse(element).endswith(", ...)"):
            element = element.elts[0]
        elif container != "list":
            return None
        optional = isinstance(element, ast.BinOp | ast.Constant)
        kind = "object" if optional else self.types.of_annotation(module, element)
        return kind if isinstance(kind, CompiledClass) else None

    def _type_of_local(self, name: str) -> Type:
        if name not in self._inferred:
            self._inferred[name] = "object"  # for a local that is assigned from itself
            found = self._declared.get(name) or {self.type_of(v) for v in self._values[name]}
            if len(found) == 1:
                self._inferred[name] = next(iter(found))
        return self._inferred[name]

    def _type_of_call(self, node: ast.Call) -> Type:
        types = self.types
        symbol = self.resolve(node.func)
        if str(symbol) == "typing.cast":
            return types.of_annotation(self.module, node.args[0])
        if symbol and types.is_c_function(symbol):
            return types.of_annotation(types.project.module(symbol.module), symbol.node.returns)
        owner = self.owner_of(node.func)
        if owner and node.func.attr in owner.methods and types.is_c_method(owner, node.func.attr):
            return types.of_annotation(owner.module, owner.methods[node.func.attr].returns)
        return types.compiled_class(symbol) or "object"
