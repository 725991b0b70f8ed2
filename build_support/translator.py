"""Turns a typed Python module into a Cython .pyx and its .pxd. README.md gives the rules."""

from __future__ import annotations

import ast
import copy
import re

from build_support import checks
from build_support.bytecode import is_named_tuple
from build_support.c_types import INLINE, MARKERS, POINTERS, CompiledClass, Type, Types
from build_support.expressions import Rewriter
from build_support.helpers import Helper
from build_support.listing import Listing
from build_support.scopes import Scope
from build_support.spelling import Spelling, factory_name, initializer_name
from build_support.symbols import (
    Module,
    Refusal,
    Symbol,
    bound_name,
    is_type_checking,
    without_docstring,
)

# Cython misspells the error value of a function that returns `long long`, hence int64_t.
_RESULTS = {
    "int": ("int64_t", " except? -1"),
    "float": ("double", " except? -1"),
    "bool": ("bint", " except -1"),
}
_IMPORT = "\0"  # holds the place of an import until it is known which names are used


def translate(types: Types, name: str, checked: bool) -> tuple[str, str]:
    """The texts of a module's .pyx and .pxd."""
    return _Translation(types, types.project.module(name), checked).run()


class _Translation:
    def __init__(self, types: Types, module: Module, checked: bool) -> None:
        self.types = types
        self.module = module
        self.spelling = Spelling(module, checked)
        self.public_spelling = Spelling(module, checked)  # of the .pxd
        self.listing = Listing(module)
        self.declarations: list[str] = []
        self.imports: list[ast.Import | ast.ImportFrom] = []

    def run(self) -> tuple[str, str]:
        listing = self.listing
        self.listing.put(1, 0, "cimport cython")
        # The rewriter changes the tree that it works on, and other modules read the first.
        for node in without_docstring(ast.parse(self.module.text).body):
            self._top_level(node)
        classes = [owner for owner in self.types.classes if owner.module is self.module]
        for owner in classes:
            self._factory(owner)
        copied: set[str] = set()
        while missing := sorted(self.spelling.copies.keys() - copied):  # a copy may call others
            copied.add(missing[0])
            self._copy(missing[0], self.spelling.copies[missing[0]])
        public = self.public_spelling.cimports
        private = [cimport for cimport in self.spelling.cimports if cimport not in public]
        listing.lines[0] = "; ".join([*private, listing.lines[0]])
        header = ["cimport cython", "from libc.stdint cimport int64_t", *public]
        source = self._fill_in_imports("\n".join(listing.lines))
        return source + "\n", "\n".join(header + self.declarations) + "\n"

    def _fill_in_imports(self, source: str) -> str:
        """Import only the names that are left once constants, helpers and types are resolved."""
        used = set(re.findall(r"(?<![\w.])\w+", source))
        for node in self.imports:
            node.names = [a for a in node.names if bound_name(a) in used or a.asname == a.name]
            if getattr(node, "module", "") == "__future__":  # a local may share its name
                node.names = []
            source = source.replace(_IMPORT, ast.unparse(node) if node.names else "pass", 1)
        return source

    def _top_level(self, node: ast.stmt) -> None:
        name = getattr(node, "name", "")
        symbol = Symbol(self.module.name, name, self.module.definitions.get(name))
        owner = self.types.compiled_class(symbol)
        if isinstance(node, ast.Import | ast.ImportFrom):
            self._rewriter(node)
            self.imports.append(node)
            self.listing.put(node.lineno, 0, _IMPORT)
        elif isinstance(node, ast.If) and is_type_checking(node):
            for other in node.orelse:
                self._top_level(other)
        elif owner:
            self._compiled_class(node, owner)
        elif self.types.is_c_function(symbol):
            self._c_function(node, 0, None)
        else:
            self._outside_functions(node, 0, None)

    def _rewriter(self, node: ast.stmt, owner: CompiledClass | None = None) -> Rewriter:
        scope = Scope(self.types, self.module, node, owner)
        checks.check_forms(scope, node)
        rewriter = Rewriter(scope, self.spelling)
        if isinstance(node, ast.FunctionDef) and INLINE in self.types.decorators(self.module, node):
            Helper(self.types, self.module, node, owner).check()
        return rewriter

    def _outside_functions(self, node: ast.stmt, depth: int, owner: CompiledClass | None) -> None:
        """A statement of a module or a class. Its variables are Python objects."""
        if isinstance(node, ast.ClassDef):
            self._python_class(node, depth)
            return
        rewriter = self._rewriter(node, owner)
        if not isinstance(node, ast.AnnAssign):
            self._statement(node, depth, rewriter)
        elif node.value:
            self.types.of_annotation(self.module, node.annotation)
            text = f"{ast.unparse(node.target)} = {rewriter.text(node.value)}"
            self.listing.put(node.lineno, depth, text)

    def _python_class(self, node: ast.ClassDef, depth: int) -> None:
        header = copy.copy(node)
        header.body, header.decorator_list = [ast.Pass()], []
        self._decorators(node, depth, self._rewriter(header))
        self.listing.put(node.lineno, depth, ast.unparse(header).partition("\n")[0])
        fields = [member for member in node.body if isinstance(member, ast.AnnAssign)]
        for member in node.body:
            if member in fields and is_named_tuple(node):
                self._tuple_field(member, fields, depth + 1)
            elif member in fields:  # a dataclass reads these
                self.types.of_annotation(self.module, member.annotation)
                member.value = member.value and self._rewriter(member).visit(member.value)
                self.listing.put(member.lineno, depth + 1, ast.unparse(member))
            else:
                self._outside_functions(member, depth + 1, None)

    def _tuple_field(self, field: ast.AnnAssign, fields: list[ast.AnnAssign], depth: int) -> None:
        """Cython would make the annotation a string, which NamedTuple is slow to check."""
        if field is fields[0]:
            names = [ast.unparse(each.target) for each in fields]
            self.listing.put(
                field.lineno, depth, f"__annotations__ = dict.fromkeys({names}, object)"
            )
        self.types.of_annotation(self.module, field.annotation)
        self._outside_functions(field, depth, None)

    def _compiled_class(self, node: ast.ClassDef, owner: CompiledClass) -> None:
        checks.check_class(self.types, owner)
        base = f"({self.public_spelling.declaration(owner.base)})" if owner.base else ""
        # Cython cannot declare a final class that overrides methods.
        self.declarations += ["@cython.final"] * (owner.final and not owner.base)
        self.declarations.append(f"cdef class {owner.name}{base}:")
        self.listing.put(node.lineno, 0, self.declarations[-1])
        declared, written = len(self.declarations), len(self.listing.lines)
        for name, field in owner.fields.items():
            kind = self.types.of_annotation(self.module, field.annotation)
            public = "" if kind in POINTERS or name.startswith("_") else "public "
            self.declarations.append(
                f"    cdef {public}{self.public_spelling.declaration(kind)} {name}"
            )
        for member in without_docstring(node.body):
            self._member(member, owner)
        if self.types.has_c_constructor(owner):
            method = owner.methods["__init__"]
            parameters = self._parameters(method, self._rewriter(method, owner))
            self.listing.append(1, f"def __init__({parameters}): {_initialization(owner)}")
        if len(self.declarations) == declared:
            self.declarations.append("    pass")
        if len(self.listing.lines) == written:
            self.listing.put(written, 1, "pass")

    def _member(self, node: ast.stmt, owner: CompiledClass) -> None:
        if isinstance(node, ast.FunctionDef):
            if node.name == "__init__" and self.types.has_c_constructor(owner):
                node.name = initializer_name(owner)
                self._c_function(node, 1, owner)
            elif self.types.is_c_method(owner, node.name):
                self._c_function(node, 1, owner)
            else:
                node.name = "__dealloc__" if node.name == "__del__" else node.name
                self._outside_functions(node, 1, owner)
        elif not ast.unparse(node).startswith("__slots__"):
            self._outside_functions(node, 1, owner)

    def _factory(self, owner: CompiledClass) -> None:
        if self.types.has_c_constructor(owner):
            method = copy.copy(owner.methods["__init__"])
            rewriter = self._rewriter(method, owner)
            method.args = copy.copy(method.args)
            method.args.args = method.args.args[1:]
            head = f"cdef {owner.name} {factory_name(owner)}"
            self.declarations.append(f"{head}({self._parameters(method, None)})")
            self.listing.append(0, f"{head}({self._parameters(method, rewriter)}):")
            self.listing.append(1, f"cdef {owner.name} self = {owner.name}.__new__({owner.name})")
            self.listing.append(1, f"{_initialization(owner)}; return self")

    def _copy(self, name: str, helper: Helper) -> None:
        """A helper as a C function of this module, where the C compiler can inline it."""
        node = copy.deepcopy(helper.function)
        ast.increment_lineno(node, len(self.listing.lines) + 1 - node.lineno)
        rewriter = Rewriter(Scope(self.types, helper.module, node, helper.owner), self.spelling)
        rewriter.returns_status = ast.unparse(node.returns) == "None"
        kind = self.types.of_annotation(helper.module, node.returns)
        result, on_error = _RESULTS.get(kind) or (self.spelling.declaration(kind), "")
        if rewriter.returns_status:
            result, on_error = "int", " except -1"
        node.args.defaults = []
        receiver = f"{self.spelling.declaration(helper.owner)} " if helper.owner else ""
        parameters = receiver + self._parameters(node, rewriter)
        self.listing.append(0, f"cdef inline {result} {name}({parameters}){on_error}:")
        self._block(without_docstring(node.body) or node.body, 1, rewriter)

    def _c_function(self, node: ast.FunctionDef, depth: int, owner: CompiledClass | None) -> None:
        rewriter = self._rewriter(node, owner)
        kind = self.types.of_annotation(self.module, node.returns)
        result, on_error = _RESULTS.get(kind) or (self.public_spelling.declaration(kind), "")
        keyword = "cdef" if self.types.is_hidden(self.module, node) else "cpdef"
        head = f"{keyword} {result} {node.name}"
        self.declarations.append(
            f"{'    ' * depth}{head}({self._parameters(node, None)}){on_error}"
        )
        self.listing.put(
            node.lineno, depth, f"{head}({self._parameters(node, rewriter)}){on_error}:"
        )
        self._block(without_docstring(node.body) or node.body, depth + 1, rewriter)

    def _parameters(self, node: ast.FunctionDef, rewriter: Rewriter | None) -> str:
        """The parameter list; without a rewriter, as a .pxd has it."""
        spelling = self.spelling if rewriter else self.public_spelling
        module = rewriter.scope.module if rewriter else self.module
        arguments = copy.deepcopy(node.args)
        for packed in filter(None, (arguments.vararg, arguments.kwarg)):
            packed.annotation = None
        for argument in arguments.posonlyargs + arguments.args + arguments.kwonlyargs:
            if argument.annotation:
                kind: Type = self.types.of_annotation(module, argument.annotation)
                argument.arg = f"{spelling.declaration(kind)} {argument.arg}"
                argument.annotation = None
        if rewriter:
            return ast.unparse(rewriter.visit(arguments))
        arguments.defaults = [ast.Name("*")] * len(arguments.defaults)
        return ast.unparse(arguments)

    def _decorators(
        self, node: ast.FunctionDef | ast.ClassDef, depth: int, rewriter: Rewriter
    ) -> None:
        for decorator in node.decorator_list:
            if self.types.project.qualified(self.module, decorator) not in MARKERS:
                self.listing.put(decorator.lineno, depth, f"@{rewriter.text(decorator)}")

    def _block(self, body: list[ast.stmt], depth: int, rewriter: Rewriter) -> None:
        for node in body:
            self._statement(node, depth, rewriter)

    def _statement(self, node: ast.stmt, depth: int, rewriter: Rewriter, prefix: str = "") -> None:
        put = self.listing.put
        if isinstance(node, ast.ClassDef):
            raise Refusal(self.module, node.lineno, "define the class at the top of the module")
        if isinstance(node, ast.FunctionDef):
            self.types.of_annotation(self.module, node.returns)
            self._decorators(node, depth, rewriter)
            put(node.lineno, depth, f"def {node.name}({self._parameters(node, rewriter)}):")
            self._block(without_docstring(node.body) or node.body, depth + 1, rewriter)
        elif not hasattr(node, "body"):
            put(node.lineno, depth, ast.unparse(rewriter.visit(node)))
        else:
            put(node.lineno, depth, prefix + _header(node, rewriter))
            self._block(node.body, depth + 1, rewriter)
            self._block(getattr(node, "handlers", []), depth, rewriter)
            self._else(node, depth, rewriter)
            self._clause("finally:", getattr(node, "finalbody", []), depth, rewriter)

    def _else(self, node: ast.stmt, depth: int, rewriter: Rewriter) -> None:
        body = getattr(node, "orelse", [])
        if body and body[0].col_offset == node.col_offset:  # only an `elif` is not indented
            self._statement(body[0], depth, rewriter, prefix="el")
        else:
            self._clause("else:", body, depth, rewriter)

    def _clause(self, header: str, body: list[ast.stmt], depth: int, rewriter: Rewriter) -> None:
        if body:
            self.listing.append(depth, header)
            self._block(body, depth + 1, rewriter)


def _header(node: ast.stmt, rewriter: Rewriter) -> str:
    """The first line of a compound statement."""
    header = copy.copy(node)
    header.body, header.orelse, header.handlers, header.finalbody = [ast.Pass()], [], [], []
    return ast.unparse(rewriter.visit(header)).partition("\n")[0]


def _initialization(owner: CompiledClass) -> str:
    arguments = ", ".join(argument.arg for argument in owner.methods["__init__"].args.args)
    return f"{owner.name}.{initializer_name(owner)}({arguments})"
