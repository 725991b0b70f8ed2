"""How one generated module spells types and the C functions of other modules."""

from __future__ import annotations

from build_support.c_types import CompiledClass, Type
from build_support.helpers import Helper
from build_support.symbols import Module

_IN_DECLARATIONS = {"int": "long long", "float": "double", "bool": "bint"}
_IN_ANNOTATIONS = {"int": "cython.longlong", "float": "cython.double", "bool": "cython.bint"}
_ELEMENTS = {"Ints": "int", "Reals": "float"}


class Spelling:
    def __init__(self, module: Module, checked: bool) -> None:
        self.module = module
        self.checked = checked
        self.cimports: dict[str, None] = {}  # the statements that the names given out need
        self.copies: dict[str, Helper] = {}  # the helpers of which the module needs a C copy

    def copy_of(self, helper: Helper) -> str:
        owner = helper.owner.name if helper.owner else ""
        name = f"_inline_{helper.module.name.replace('.', '_')}_{owner}_{helper.function.name}"
        self.copies[name] = helper
        return name

    def c_name(self, home: str, name: str) -> str:
        """The local name of a class or C function of the module `home`."""
        if home == self.module.name:
            return name
        alias = f"_c_{home.partition('.')[2].replace('.', '_')}_{name}"
        self.cimports[f"from {home} cimport {name} as {alias}"] = None
        return alias

    def declaration(self, kind: Type) -> str:
        if isinstance(kind, CompiledClass):
            return self.c_name(kind.module.name, kind.name)
        if kind in _ELEMENTS:
            # A memoryview knows its length, so the checked build can test each index.
            return _IN_DECLARATIONS[_ELEMENTS[kind]] + ("[::1]" if self.checked else "*")
        return _IN_DECLARATIONS.get(kind, kind)

    def annotation(self, kind: Type) -> str:
        if kind in _ELEMENTS:
            element = _IN_ANNOTATIONS[_ELEMENTS[kind]]
            return f"{element}[::1]" if self.checked else element.replace(".", ".p_")
        return _IN_ANNOTATIONS.get(kind) or self.declaration(kind)


def initializer_name(owner: CompiledClass) -> str:
    """The C method that holds the body of `__init__`."""
    return f"_init_{owner.name}"


def factory_name(owner: CompiledClass) -> str:
    """The C function that makes an instance without packing its arguments into a tuple."""
    return f"_new_{owner.name}"
