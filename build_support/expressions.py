"""Rewrites expressions for Cython: 64-bit literals, inlined constants and helpers, and C calls."""

from __future__ import annotations

import ast
import copy
import math

from build_support.c_types import CONTAINERS, INLINE, POINTERS, SCALARS, CompiledClass, Type
from build_support.scopes import Scope
from build_support.spelling import Spelling, factory_name, initializer_name
from build_support.symbols import PRIMITIVES, Module, Refusal, Symbol, without_docstring

_ARITHMETIC = (ast.Add, ast.Sub, ast.Mult, ast.LShift)
_PURE_BUILTINS = ("abs", "len", "max", "min")


class Rewriter(ast.NodeTransformer):
    """Cython's own syntax, such as `1LL` and `<double>x`, travels as the text of a Name."""

    def __init__(self, scope: Scope, spelling: Spelling) -> None:
        self.scope = scope
        self.types = scope.types
        self.spelling = spelling
        self._arguments: dict[str, ast.expr] = {}  # while this rewrites the body of a helper

    def text(self, node: ast.expr) -> str:
        return ast.unparse(self.visit(copy.deepcopy(node)))

    def visit(self, node: ast.AST) -> ast.AST:
        value = self.scope.number(node) if isinstance(node, ast.expr) else None
        if value is None:
            return super().visit(node)
        if isinstance(value, float):
            return _verbatim(repr(value) if math.isfinite(value) else f"float('{value}')")
        # Without the suffix a literal is a C long, which has 32 bits on Windows.
        return _verbatim(f"{value}LL" if abs(value) < 2**63 else f"<object>{value}")

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return self._arguments.get(node.id) or self._c_class(node) or node

    def visit_Attribute(self, node: ast.Attribute) -> ast.expr:
        owner = self.scope.owner_of(node)
        getter = owner.methods.get(node.attr) if owner else None
        if getter and isinstance(node.ctx, ast.Load) and self._is_property(owner, getter):
            inlined = self._inline(owner.module, getter, [node.value], owner)
            if inlined:
                return inlined
        return self._c_class(node) or self.generic_visit(node)

    def _is_property(self, owner: CompiledClass, method: ast.FunctionDef) -> bool:
        return "builtins.property" in self.types.decorators(owner.module, method)

    def _c_class(self, node: ast.Name | ast.Attribute) -> ast.expr | None:
        compiled = self.types.compiled_class(self.scope.resolve(node))
        return ast.Name(self.spelling.declaration(compiled)) if compiled else None

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.stmt:
        kind = self.types.of_annotation(self.scope.module, node.annotation)
        node.annotation = ast.Name(self.spelling.annotation(kind))
        node.target = self.visit(node.target)
        node.value = node.value and self.visit(node.value)
        return node

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        is_byte = self.scope.type_of(node.value) == "bytes" and not isinstance(
            node.slice, ast.Slice
        )
        self.generic_visit(node)
        return self._cast("int", node) if is_byte else node

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        is_bool = self.scope.type_of(node.left) == "bool"
        self.generic_visit(node)
        if isinstance(node.op, ast.Pow):  # a power of C ints would be a double
            node.left = self._cast("object", node.left)
        elif isinstance(node.op, ast.LShift) or (is_bool and isinstance(node.op, _ARITHMETIC)):
            # C would compute in the width of a bool, and a shift ignores its right side's width.
            node.left = ast.BinOp(node.left, ast.Add(), ast.Name("0LL"))
        return node

    def visit_Call(self, node: ast.Call) -> ast.expr:
        symbol = self.scope.resolve(node.func)
        if str(symbol) == "typing.cast":
            return self._typing_cast(*node.args)
        if str(symbol) == "builtins.ord":
            return self._cast("int", self.generic_visit(node))
        if str(symbol) == "builtins.abs" and self.spelling.checked and self._is_pure(node.args[0]):
            # Cython crashes on an overflow-checked `abs(data[i])`.
            value = self.visit(node.args[0])
            if isinstance(value, ast.Subscript):
                return ast.Call(ast.Name("max"), [value, ast.UnaryOp(ast.USub(), value)], [])
            return ast.Call(node.func, [value], [])
        self._name_the_base(node)
        inlined = None if node.keywords else self._inline_call(node, symbol)
        if inlined:
            return inlined
        callee = self._c_callee(node, symbol)
        self.generic_visit(node)
        if callee:
            node.func = ast.Name(callee)
        return node

    def _typing_cast(self, annotation: ast.expr, value: ast.expr) -> ast.expr:
        kind = self.types.of_annotation(self.scope.module, annotation)
        value = self.visit(value)
        if kind == "object":
            return value
        testable = isinstance(kind, CompiledClass) or kind in CONTAINERS
        optional = isinstance(annotation, ast.BinOp)
        return self._cast(kind, value, self.spelling.checked and testable and not optional)

    def _cast(self, kind: Type, value: ast.expr, test: bool = False) -> ast.expr:
        return _verbatim(f"<{self.spelling.declaration(kind)}{'?' * test}>({ast.unparse(value)})")

    def _name_the_base(self, node: ast.Call) -> None:
        """Turn `super().method(...)` into `Base.method(self, ...)`, which is a C call."""
        method, owner = node.func, self.scope.owner
        if not (owner and owner.base and isinstance(method, ast.Attribute)):
            return
        if ast.unparse(method.value) == "super()" and "self" in self.scope.lines:
            method.value = copy.deepcopy(owner.module.definitions[owner.name].bases[0])
            node.args.insert(0, ast.Name("self", ast.Load()))

    def _c_callee(self, node: ast.Call, symbol: Symbol | None) -> str | None:
        """The C function that does the work of this call, if there is one."""
        types, spelling = self.types, self.spelling
        if symbol and symbol.module == PRIMITIVES and not spelling.checked:
            return spelling.c_name(PRIMITIVES, symbol.name)
        if symbol and types.is_c_function(symbol) and _leaves_no_gap(node, symbol.node.args.args):
            return spelling.c_name(symbol.module, symbol.name)
        made = types.compiled_class(symbol)
        if made and types.has_c_constructor(made):
            if _leaves_no_gap(node, made.methods["__init__"].args.args[1:]):
                return spelling.c_name(made.module.name, factory_name(made))
        elif isinstance(node.func, ast.Attribute) and node.func.attr == "__init__":
            base = types.compiled_class(self.scope.resolve(node.func.value))
            base = base and base.owner("__init__")
            direct = base and self.scope.owner and types.has_c_constructor(base)
            if direct and _leaves_no_gap(node, base.methods["__init__"].args.args):
                return f"{spelling.declaration(base)}.{initializer_name(base)}"
        return None

    def _inline_call(self, node: ast.Call, symbol: Symbol | None) -> ast.expr | None:
        helper = self._helper(node, symbol)
        if helper is None:
            return None
        home, function, owner = helper
        receiver = [node.func.value] if owner else []
        return self._inline(home, function, receiver + node.args, owner)

    def _helper(
        self, node: ast.Call, symbol: Symbol | None
    ) -> tuple[Module, ast.FunctionDef, CompiledClass | None] | None:
        """The `@inline` function or method that is called, with its module and class."""
        owner = self.scope.owner_of(node.func)
        if owner and node.func.attr in owner.methods:
            home, function = owner.module, owner.methods[node.func.attr]
        elif symbol and isinstance(symbol.node, ast.FunctionDef):
            home, function = self.types.project.module(symbol.module), symbol.node
        else:
            return None
        marks = self.types.decorators(home, function)
        return (home, function, owner) if marks - {"typing.final"} == {INLINE} else None

    def _inline(
        self,
        home: Module,
        function: ast.FunctionDef,
        arguments: list[ast.expr],
        owner: CompiledClass | None,
    ) -> ast.expr | None:
        """The helper's expression in place of its call. None leaves the call as it is."""
        if INLINE not in self.types.decorators(home, function):
            return None
        parameters = [parameter.arg for parameter in function.args.args]
        # An argument may be evaluated twice, or not at all, so it must have no side effect.
        if len(arguments) != len(parameters) or not all(map(self._is_pure, arguments)):
            return None
        inner = Rewriter(Scope(self.types, home, function, owner), self.spelling)
        body = inner.helper_expression(function)
        used = {name.id for name in ast.walk(body) if isinstance(name, ast.Name)}
        if any(name in self.scope.lines for name in used.intersection(_PURE_BUILTINS)):
            return None
        for parameter, argument in zip(parameters, arguments, strict=True):
            kind = inner.scope.type_of(ast.Name(parameter))
            untyped = self.scope.type_of(argument) == "object" and kind not in POINTERS
            value = self.visit(argument)
            if kind in SCALARS or (untyped and kind != "object"):
                value = self._cast(kind, value)
            inner._arguments[parameter] = value
        result = self.types.of_annotation(home, function.returns)
        value = inner.visit(copy.deepcopy(body))
        return self._cast(result, value) if result in SCALARS else value

    def helper_expression(self, function: ast.FunctionDef) -> ast.expr:
        """What an `@inline` function returns. It must mean the same in every module."""
        module = self.scope.module
        body = without_docstring(function.body)
        if len(body) != 1 or not isinstance(body[0], ast.Return) or body[0].value is None:
            raise Refusal(module, function.lineno, "an @inline function is one `return`")
        if not self._is_pure(body[0].value) or not self._is_closed(body[0].value):
            raise Refusal(
                module,
                body[0].lineno,
                "an @inline function may use only its parameters, Final numbers, "
                f"other @inline functions and {', '.join(_PURE_BUILTINS)}",
            )
        return body[0].value

    def _is_closed(self, node: ast.AST) -> bool:
        if isinstance(node, ast.expr) and self.scope.number(node) is not None:
            return True
        if isinstance(node, ast.Name):
            return node.id in self.scope.lines
        if isinstance(node, ast.Call) and self.scope.resolve(node.func):
            return all(map(self._is_closed, node.args))
        return all(map(self._is_closed, ast.iter_child_nodes(node)))

    def _is_pure(self, node: ast.expr) -> bool:
        for part in ast.walk(node):
            if isinstance(part, ast.NamedExpr | ast.Starred | ast.comprehension | ast.Lambda):
                return False
            if isinstance(part, ast.List | ast.Dict | ast.Set | ast.Yield):
                return False
            if isinstance(part, ast.Call):
                symbol = self.scope.resolve(part.func)
                builtin = symbol and symbol.module == "builtins" and symbol.name in _PURE_BUILTINS
                if part.keywords or not (builtin or self._helper(part, symbol)):
                    return False
        return True


def _verbatim(text: str) -> ast.expr:
    return ast.Name(text if text[0].isdigit() else f"({text})")


def _leaves_no_gap(call: ast.Call, parameters: list[ast.arg]) -> bool:
    """Whether the call gives its first so many parameters, as a call of a C function must."""
    named = parameters[len(call.args) : len(call.args) + len(call.keywords)]
    starred = any(isinstance(argument, ast.Starred) for argument in call.args)
    return not starred and {k.arg for k in call.keywords} == {p.arg for p in named}
