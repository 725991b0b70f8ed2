"""MiniZinc's output model (an .ozn file), which turns FlatZinc values into what the user sees.

The compiler writes one item a line. We read only which names an item declares and uses, and leave
the evaluation of its expressions to MiniZinc.
"""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from ncp_fzn.frontend.names import INTRODUCED

_STRING = r'"(?:[^"\\]|\\.)*"'
_NAME = r"(?:'[^']*'|(?<![\w.])[^\W\d]\w*|(?<=\.\.)[^\W\d]\w*)"
_TOKEN = re.compile(rf"{_STRING}|{_NAME}|[:()]")
_STRING_OR_NAME = re.compile(rf"{_STRING}|({_NAME})")
# A variable or a part of one, such as `plan[i].colour`.
_PART = rf"({_NAME})((?:\[(?:[^\[\]]|\[[^\[\]]*\])*\]|\.\w+)*)"
_SHOWN_AS_ENUM = re.compile(
    rf"('_toString_[^']*'|_toString_\w+)\((?:(?:slice_1d|array1d|deopt|fix)\()*{_PART}[,)]"
)
_BINDING = re.compile(rf"({INTRODUCED}\d+_) (?:in|=) {_PART}[,\]}}]")
_SHOWN_WHOLE = re.compile(rf"\b(?:show|format|_toString_)\w*\((?:[\d-]+,)*({_NAME})[,)]")
_JSON_KEY = re.compile(r'"(?:,\\n)?  (\\"(?:[^"\\]|\\.)*?\\") : "')
_MINIZINCS_OWN = ("_objective", "_output", "_checker")

# The compiler leaves calls of FlatZinc builtins in the file, which `--ozn-file` cannot evaluate.
_OPERATORS = {"eq": "'='", "ne": "'!='", "le": "'<='", "lt": "'<'", "not": "'not'"}
_BUILTIN = re.compile(rf"(?<== )(?:int|float|bool)_({'|'.join(_OPERATORS)})(?=\()")
# This function has another name in each version of MiniZinc.
_OPTIONAL = re.compile(r"(?<== )reverse_map_var_opt\w*\((\w+),(\w+)\)")


class Declaration(NamedTuple):
    """A declaration of the output model."""

    text: str
    type: str | None  # None for a function
    assigned_by_solver: bool
    uses: frozenset[str]


class EnumPart(NamedTuple):
    """The ints in `name`, under these record or tuple fields, belong to an enum."""

    name: str
    fields: tuple[str, ...]
    to_string: str  # the output model's function that labels them


class OutputModel:
    """The declarations of an .ozn file."""

    def __init__(self, text: str) -> None:
        self._items: dict[str, list[Declaration]] = defaultdict(list)  # functions are overloaded
        self._output = ""
        for line in text.split("\n"):
            if line.startswith("output "):
                self._output = line
            elif declared := _read_item(line):
                self._items[declared[0]].append(declared[1])
        self._types = {name: item.type for name, (item, *_) in self._items.items() if item.type}
        self.solver_names = {
            name for name in self._types if self._items[name][0].assigned_by_solver
        }

    @property
    def hides_enums(self) -> bool:
        """Whether it may print enums without naming their type, as it does for "\\(x)"."""
        return "format(" in self._output

    def printed_names(self) -> list[str]:
        """The variables that the output shows, in its order and as the model spells them."""
        output = self._with_functions(self._output)
        names = [
            name
            for name in dict.fromkeys(_STRING_OR_NAME.findall(output))
            if name in self._types and not name.startswith((INTRODUCED, *_MINIZINCS_OWN))
        ]
        if keys := _JSON_KEY.findall(self._output):
            printed = {json.loads(json.loads(f'"{key}"')) for key in keys}
            if '"{\\n"' in self._output and (listed := [n for n in names if key_of(n) in printed]):
                return listed
        # A parameter looks like a fixed variable, so a constant counts only if it is printed whole.
        whole = set(_SHOWN_WHOLE.findall(self._output))
        return [
            name
            for name in names
            if name in whole
            or f'"{name} = ' in self._output
            or self.needed_for([name]) & self.solver_names
        ]

    def enum_parts(self) -> set[EnumPart]:
        bindings = {bound: part for bound, *part in _BINDING.findall(self._output)}
        parts = set()
        for to_string, name, accessors in _SHOWN_AS_ENUM.findall(self._output):
            while name in bindings:
                name, accessors = bindings[name][0], bindings[name][1] + accessors
            fields = re.findall(r"\.(\w+)", re.sub(r"\[(?:[^\[\]]|\[[^\[\]]*\])*\]", "", accessors))
            if name in self._types:
                parts.add(EnumPart(name, tuple(fields), to_string))
        return parts

    def type_of(self, name: str) -> str:
        return self._types[name]

    def needed_for(self, names: Iterable[str]) -> set[str]:
        """These names and all that their definitions use."""
        needed, pending = set(), list(names)
        while pending:
            name = pending.pop()
            if name not in needed and name in self._items:
                needed.add(name)
                pending += (used for item in self._items[name] for used in item.uses)
        return needed

    def query(self, expressions: list[str]) -> tuple[str, set[str]]:
        """An output model that prints a JSON list, and the names that it expects from the solver.

        Each expression must give a string of JSON.
        """
        output = 'output ["[",' + ',",",'.join(expressions) + ',"]"];'
        needed = self.needed_for(_STRING_OR_NAME.findall(output))
        texts = [item.text for name in self._items if name in needed for item in self._items[name]]
        text = _BUILTIN.sub(lambda call: _OPERATORS[call[1]], "\n".join([output, *texts]))
        return _OPTIONAL.sub(r"if \1 then \2 else <> endif", text), needed & self.solver_names

    def _with_functions(self, text: str) -> str:
        """`text`, followed by the model's own functions that it calls, directly or not."""
        texts, seen = [text], set(self._types)
        for caller in texts:
            for name in _STRING_OR_NAME.findall(caller):
                if name not in seen and "_toString_" not in name:
                    seen.add(name)
                    texts += (item.text for item in self._items.get(name, ()))
        return "\n".join(texts)


def key_of(name: str) -> str:
    """A name without the quotes that MiniZinc needs around an unusual one."""
    return name.removeprefix("'").removesuffix("'")


def _read_item(line: str) -> tuple[str, Declaration] | None:
    """`TYPE: NAME = ...`, `function TYPE: NAME(...) = ...` or `predicate NAME(...) = ...`."""
    keyword = line.partition(" ")[0]
    tokens = _TOKEN.finditer(line)
    depth = 0
    for token in tokens:
        depth += (token[0] == "(") - (token[0] == ")")
        if keyword in ("predicate", "test", "annotation") or (token[0] == ":" and not depth):
            break
    name = next(tokens, None)
    if name is None:
        return None
    is_function = keyword in ("function", "predicate", "test", "annotation")
    if "_toString_" in name[0] and line[name.end() :].startswith(("(array", "(set", "(opt set")):
        return None  # we label one value at a time
    uses = frozenset(_STRING_OR_NAME.findall(line))
    type_ = None if is_function else line[: token.start()]
    return name[0], Declaration(
        line, type_, not is_function and " = " not in line[name.end() :], uses
    )
