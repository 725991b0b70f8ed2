"""What FlatZinc's items mean. Both readers hand their items to a ModelBuilder."""

from __future__ import annotations

import re
from operator import attrgetter
from typing import NamedTuple, cast

from ncp_fzn.flatzinc import tokens as lexical
from ncp_fzn.flatzinc.ast import (
    Annotation,
    Argument,
    Constraint,
    FlatModel,
    Goal,
    Kind,
    Output,
    Ranges,
    Variable,
)
from ncp_fzn.flatzinc.tokens import INFINITY, Malformed, excerpt

_NUMBER_OR_RANGE = rf"({lexical.NUMBER})(?:\.\.({lexical.NUMBER}))?"
_VALUE_TYPES: dict[str, set[type]] = {
    "bool": {bool},
    "int": {int},
    "float": {float, int},
    "set": {Ranges},
    "string": {str},
    "ann": {Annotation},
}


class DeclaredType(NamedTuple):
    """The type in a declaration."""

    is_variable: bool
    base: str  # a key of _VALUE_TYPES
    domain: Ranges | None = None


def domain_type(is_variable: bool, intervals: list[tuple[Argument, Argument]]) -> DeclaredType:
    """The type written as a set literal. Its bounds tell the kind even when it is empty."""
    of_floats = any(lexical.is_finite_float(bound) for pair in intervals for bound in pair)
    return DeclaredType(is_variable, "float" if of_floats else "int", lexical.set_value(intervals))


def _is_decimal(token: str) -> bool:
    return token.removeprefix("-").isdigit() and token.isascii()


class Symbols(dict[str, Argument]):
    """The value of each declared name. Literals are looked up here too, and so parsed once."""

    def __missing__(self, token: str) -> Argument:
        value: Argument
        low, dots, high = token.partition("..")
        if _is_decimal(low) and (not dots or _is_decimal(high)):  # most runs compile no pattern
            value = lexical.number_value(low)
            if dots:
                value = lexical.set_value([(value, lexical.number_value(high))])
        elif match := re.fullmatch(_NUMBER_OR_RANGE, token):
            value = lexical.number_value(match[1])
            if match[2]:
                value = lexical.set_value([(value, lexical.number_value(match[2]))])
        elif token.startswith('"') and re.fullmatch(lexical.STRING, token):
            value = lexical.string_value(token)
        else:
            raise Malformed(f"{excerpt(token)} is not declared")
        self[token] = value
        return value


class ModelBuilder:
    """Every method either adds its item or raises Malformed having changed nothing."""

    def __init__(self) -> None:
        self.model = FlatModel()
        self.symbols = Symbols({"true": True, "false": False, "infinity": INFINITY})
        self.has_goal = False

    def declare(
        self,
        declared: DeclaredType,
        name: str,
        annotations: list[Annotation],
        value: Argument,
        line: int,
    ) -> None:
        """Declare a scalar. `value` is None when there is no `= ...`."""
        self._check_declaration(declared, name)
        flags = [annotation.name for annotation in annotations]
        if value is not None:
            (value,) = self._checked_values(declared, name, [value], line)
        elif declared.is_variable:
            value = self._new_variable(declared, name, "var_is_introduced" in flags, line)
        else:
            raise Malformed(f"the parameter {excerpt(name)} has no value")
        self.symbols[name] = value
        if "output_var" in flags and declared.base in ("bool", "int", "float"):
            self.model.outputs.append(Output(name, cast(Kind, declared.base), [value], None))

    def declare_array(
        self,
        index_set: Ranges,
        declared: DeclaredType,
        name: str,
        annotations: list[Annotation],
        values: Argument,
        line: int,
    ) -> None:
        if declared.is_variable and declared.base == "set" and values == []:
            declared = DeclaredType(True, "int")  # the one set array that the compiler leaves
        self._check_declaration(declared, name)
        if type(values) is not list:
            raise Malformed(f"the array {excerpt(name)} needs its elements: `= [...]`")
        if index_set.intervals != (((1, len(values)),) if values else ()):
            raise Malformed(
                f"{excerpt(name)} needs the index set 1..{len(values)} for its elements"
            )
        index_ranges = None
        for annotation in annotations:
            if annotation.name == "output_array" and declared.base in ("bool", "int", "float"):
                index_ranges = _output_ranges(annotation, name, len(values))
        self.symbols[name] = values = self._checked_values(declared, name, values, line)
        if declared.is_variable and not name.startswith("X_INTRODUCED_"):
            self.model.arrays[name] = values
        if index_ranges is not None:
            self.model.outputs.append(Output(name, cast(Kind, declared.base), values, index_ranges))

    def add_constraint(
        self, name: str, arguments: list[Argument], annotations: list[Annotation], line: int
    ) -> None:
        defines = search = None
        domain_consistent = False
        for annotation in annotations:
            first = annotation.arguments[0] if annotation.arguments else None
            if annotation.name == "defines_var" and type(first) is Variable:
                defines = first
            elif annotation.name == "ncp_branching" and type(first) is Annotation:
                search = first
            elif annotation.name in ("domain", "domain_propagation"):
                domain_consistent = True
        self.model.constraints.append(
            Constraint(name, arguments, defines, line, domain_consistent, search)
        )

    def set_goal(
        self,
        goal: Goal,
        objective: Argument,
        annotations: list[Annotation],
    ) -> None:
        if self.has_goal:
            raise Malformed("this is a second solve item")
        if goal != "satisfy" and type(objective) not in (Variable, int, float, bool):
            raise Malformed("the objective must be a variable or a number")
        self.has_goal = True
        self.model.goal, self.model.objective, self.model.search = goal, objective, annotations

    def element(self, name: str, index: Argument) -> Argument:
        array = self.symbols[name]
        if type(array) is not list:
            raise Malformed(f"{excerpt(name)} is not an array")
        if type(index) is not int or not 1 <= index <= len(array):
            raise Malformed(f"an index of {excerpt(name)} must be in 1..{len(array)}")
        return array[index - 1]

    def annotation_argument(self, token: str) -> Argument:
        """Inside an annotation, a name that is not declared is an annotation itself."""
        return self.symbols[token] if token in self.symbols else Annotation(token, [])

    def _check_declaration(self, declared: DeclaredType, name: str) -> None:
        if name in self.symbols or name in lexical.KEYWORDS:
            raise _name_in_use(name)
        if not declared.is_variable or declared.base in ("bool", "int", "float"):
            return
        if declared.base == "set":
            raise Malformed(
                f"{excerpt(name)} is a set variable. Compile the model with `--solver ncp`, "
                "which turns set variables into Booleans"
            )
        raise Malformed(f"{excerpt(name)} cannot be a variable of type {declared.base}")

    def _new_variable(
        self, declared: DeclaredType, name: str, introduced: bool, line: int
    ) -> Variable:
        variables = self.model.variables
        domain = declared.domain
        variable = Variable(name, len(variables), cast(Kind, declared.base), domain, introduced)
        variables.append(variable)
        if domain is not None and _is_unbounded(domain):
            variable.domain = None
            self._restrict(variable, declared.base, domain, line)
        return variable

    def _checked_values(
        self, declared: DeclaredType, name: str, values: list[Argument], line: int
    ) -> list[Argument]:
        types = set(map(type, values))
        fits = True
        if declared.is_variable and Variable in types:
            types.remove(Variable)
            variables = [v for v in values if type(v) is Variable] if types else values
            fits = set(map(attrgetter("kind"), variables)) == {declared.base}
        if (
            float in types
            and len(values) > 1
            and all(abs(v) == INFINITY for v in values if type(v) is float)
        ):
            types.remove(float)  # the standard library fills the gaps of a `min` with it
        if not fits or not types <= _VALUE_TYPES[declared.base]:
            raise Malformed(f"{excerpt(name)} is given a value that is not of type {declared.base}")
        if declared.base == "float" and int in types:
            values = [lexical.as_float(value) if type(value) is int else value for value in values]
            self.model.widened.append(values)
        if declared.domain is not None:
            for value in values:
                if type(value) is not Variable or value.domain != declared.domain:
                    self._restrict(value, declared.base, declared.domain, line)
        return values

    def _restrict(self, value: Argument, base: str, domain: Ranges, line: int) -> None:
        """State `value in domain` as constraints."""
        intervals = domain.intervals
        if type(value) is not Variable:
            if not any(low <= value <= high for low, high in intervals):
                self.add_constraint("bool_eq", [False, True], [], line)
        elif not intervals:
            self.add_constraint("bool_eq", [False, True], [], line)
        elif base == "int" and (len(intervals) > 1 or not _is_unbounded(domain)):
            self.add_constraint("set_in", [value, domain], [], line)
        elif len(intervals) > 1:
            bounds = [bound for interval in intervals for bound in interval]
            self.add_constraint("float_dom", [value, bounds], [], line)
        else:
            ((low, high),) = intervals
            if low != -INFINITY:
                self.add_constraint(f"{base}_le", [low, value], [], line)
            if high != INFINITY:
                self.add_constraint(f"{base}_le", [value, high], [], line)


def _name_in_use(name: str) -> Malformed:
    return Malformed(f"the name {excerpt(name)} is already in use")


def _is_unbounded(domain: Ranges) -> bool:
    intervals = domain.intervals
    return bool(intervals) and (intervals[0][0] == -INFINITY or intervals[-1][1] == INFINITY)


def _output_ranges(annotation: Annotation, name: str, size: int) -> list[tuple[int, int]]:
    mismatch = Malformed(f"the ranges in output_array do not fit {excerpt(name)}")
    index_sets = annotation.arguments[0] if annotation.arguments else None
    if type(index_sets) is not list or not index_sets:
        raise mismatch
    ranges = []
    cells = 1
    for index_set in index_sets:
        if type(index_set) is not Ranges or len(index_set.intervals) > 1:
            raise mismatch
        low, high = index_set.intervals[0] if index_set.intervals else (1, 0)
        if type(low) is not int or type(high) is not int:
            raise mismatch
        ranges.append((low, high))
        cells = min(cells * (high - low + 1), size + 1)
    if cells != size:
        raise mismatch
    return ranges
