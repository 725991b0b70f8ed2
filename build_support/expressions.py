"""Rewrites expressions for Cython: 64-bit literals, inlined constants and helpers, and C calls."""

from __future__ import annotations

import ast
import copy
import math

from build_support.c_types import CONTAINERS, POINTERS, SCALARS, CompiledClass, Type
from build_support.helpers import PURE_BUILTINS, Helper, called_helper, is_pure
from build_support.scopes import Scope
from build_support.spelling import Spelling, factory_name, initializer_name
from build_support.symbols import PRIMITIVES, Symbol

_ARITHMETIC = (ast.Add, ast.Sub, ast.Mult, ast.LShift)


class Rewriter(ast.NodeTransformer):
    """Cython's own syntax, such as `1LL` and `<double>x`, travels as the text of a Name."""

    def __init__(self, scope: Scope, spelling: Spelling) -> None:
        self.scope = scope
        self.types = scope.types
        self.spelling = spelling
        self.returns_status = False  # it rewrites a C copy of a helper that returns None
        self._assigning = False
        self._statement: ast.expr | None = None  # the last expression whose value is not used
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
        getter = isinstance(node.ctx, ast.Load) and called_helper(
            self.scope, node, is_property=True
        )
        inlined = getter and self._substitute(getter, [node.value])
        return inlined or self._c_class(node) or self.generic_visit(node)

    def _c_class(self, node: ast.Name | ast.Attribute) -> ast.expr | None:
        compiled = self.types.compiled_class(self.scope.resolve(node))
        return ast.Name(self.spelling.declaration(compiled)) if compiled else None

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.stmt:
        kind = self.types.of_annotation(self.scope.module, node.annotation)
        node.annotation = ast.Name(self.spelling.annotation(kind))
        node.target = self.visit(node.target)
        node.value = node.value and self.visit(node.value)
        return node

    def visit_Assign(self, node: ast.Assign | ast.AugAssign) -> ast.stmt:
        self._assigning = True
        self.generic_visit(node)
        self._assigning = False
        return node

    visit_AugAssign = visit_Assign

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        """Cython would infer a Python object for a local that is computed from a comparison."""
        self.generic_visit(node)
        return self._cast("bool", node) if self._assigning else node

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        is_byte = self.scope.type_of(node.value) == "bytes" and not isinstance(
            node.slice, ast.Slice
        )
        element = self.scope.type_of(node)
        self.generic_visit(node)
        if isinstance(node.ctx, ast.Load) and isinstance(element, CompiledClass):
            return self._cast(element, node, self.spelling.checked)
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

    def visit_Expr(self, node: ast.Expr) -> ast.stmt:
        self._statement = node.value
        return self.generic_visit(node)

    def visit_Return(self, node: ast.Return) -> ast.stmt:
        if self.returns_status and node.value is None:
            return ast.Return(ast.Name("0"))
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.expr:
        symbol = self.scope.resolve(node.func)
        if str(symbol) == "typing.cast":
            return self._typing_cast(*node.args)
        if str(symbol) == "builtins.ord":
            return self._cast("int", self.generic_visit(node))
        if (
            str(symbol) == "builtins.abs"
            and self.spelling.checked
            and is_pure(self.scope, node.args[0])
        ):
            # Cython crashes on an overflow-checked `abs(data[i])` or `abs(x + y)`.
            value = self.visit(node.args[0])
            if isinstance(value, ast.Subscript | ast.BinOp):
                return ast.Call(ast.Name("max"), [value, ast.UnaryOp(ast.USub(), value)], [])
            return ast.Call(node.func, [value], [])
        self._name_the_base(node)
        helper = None if node.keywords else called_helper(self.scope, node.func)
        inlined = helper and self._inline(node, helper)
        if inlined:
            return inlined
        self._bind_statically(node)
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

    def _bind_statically(self, node: ast.Call) -> None:
        """If nothing overrides it, call `self.method(...)` as `Class.method(self, ...)`."""
        method, caller = node.func, self.scope.owner
        owner = self.scope.owner_of(method)
        if not (owner and caller and ast.unparse(method.value) == "self") or node.keywords:
            return
        if method.attr in owner.methods and self.types.is_sealed(caller, method.attr):
            node.args.insert(0, method.value)
            method.value = ast.Name(self.spelling.declaration(owner))

    def _inline(self, node: ast.Call, helper: Helper) -> ast.expr | None:
        """What takes the place of a helper's call: its expression, or a call of a local copy."""
        arguments = [node.func.value, *node.args] if helper.owner else node.args
        starred = any(isinstance(argument, ast.Starred) for argument in arguments)
        if starred or len(arguments) != len(helper.function.args.args):
            return None
        substituted = self._substitute(helper, arguments)
        if substituted:
            return substituted
        has_value = ast.unparse(helper.function.returns) != "None"
        # The checked build keeps the call, so that a traceback shows the helper's own line.
        if self.spelling.checked and helper.module.name in self.types.project.compiled:
            return None
        if not (has_value or node is self._statement):
            return None
        if not self.types.fits_c(helper.module, helper.function):
            return None
        return ast.Call(
            ast.Name(self.spelling.copy_of(helper)), list(map(self.visit, arguments)), []
        )

    def _substitute(self, helper: Helper, arguments: list[ast.expr]) -> ast.expr | None:
        body = helper.expression()
        if body is None or not all(is_pure(self.scope, argument) for argument in arguments):
            return None
        used = {name.id for name in ast.walk(body) if isinstance(name, ast.Name)}
        if any(name in self.scope.lines for name in used.intersection(PURE_BUILTINS)):
            return None
        inner = Rewriter(helper.scope(), self.spelling)
        for parameter, argument in zip(helper.function.args.args, arguments, strict=True):
            kind = inner.scope.type_of(ast.Name(parameter.arg))
            untyped = self.scope.type_of(argument) == "object" and kind not in POINTERS
            value = self.visit(argument)
            if kind in SCALARS or (untyped and kind != "object"):
                value = self._cast(kind, value)
            inner._arguments[parameter.arg] = value
        result = self.types.of_annotation(helper.module, helper.function.returns)
        value = inner.visit(copy.deepcopy(body))
        return self._cast(result, value) if result in SCALARS else value


def _verbatim(text: str) -> ast.expr:
    return ast.Name(text if text[0].isdigit() else f"({text})")


def _leaves_no_gap(call: ast.Call, parameters: list[ast.arg]) -> bool:
    """Whether the call gives its first so many parameters, as a call of a C function must."""
    named = parameters[len(call.args) : len(call.args) + len(call.keywords)]
    starred = any(isinstance(argument, ast.Starred) for argument in call.args)
    return not starred and {k.arg for k in call.keywords} == {p.arg for p in named}
