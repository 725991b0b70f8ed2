"""A FlatZinc file as data. Names are resolved: parameters and aliases stand as their values."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

from ncp_fzn.errors import NcpError

Kind = Literal["bool", "int", "float"]
Goal = Literal["satisfy", "minimize", "maximize"]

# bool, int, float, str, Ranges, Variable, Annotation, or a list of these.
Argument = Any


class FlatZincError(NcpError):
    """The text is not FlatZinc. `line` is None when the fault is at the end of the file."""

    def __init__(self, line: int | None, cause: str) -> None:
        super().__init__(f"{'at the end' if line is None else f'line {line}'}: {cause}")


class Ranges(NamedTuple):
    """A set of ints or floats as sorted, disjoint, inclusive intervals.

    An outermost bound may be an infinite float, except in a variable's domain.
    """

    intervals: tuple[tuple[Any, Any], ...]


class Annotation(NamedTuple):
    name: str
    arguments: list[Argument]


class Variable:
    """A declared variable. One declared equal to a value keeps only its domain, as a constraint."""

    __slots__ = ("domain", "index", "introduced", "kind", "name")

    def __init__(
        self, name: str, index: int, kind: Kind, domain: Ranges | None, introduced: bool
    ) -> None:
        self.name = name
        self.index = index  # position in FlatModel.variables
        self.kind = kind
        self.domain = domain  # None when unbounded, and for Booleans
        self.introduced = introduced  # carries var_is_introduced

    def __repr__(self) -> str:
        return self.name


class Constraint(NamedTuple):
    name: str
    arguments: list[Argument]
    defines: Variable | None
    line: int
    domain_consistent: bool = False  # carries ::domain
    search: Annotation | None = None  # the argument of ::ncp_branching


class Output(NamedTuple):
    name: str
    kind: Kind
    values: list[Argument]  # variables and constants; exactly one for a scalar
    index_ranges: list[tuple[int, int]] | None  # None for a scalar


class FlatModel:
    def __init__(self) -> None:
        self.variables: list[Variable] = []
        self.constraints: list[Constraint] = []
        self.outputs: list[Output] = []
        self.arrays: dict[str, list[Argument]] = {}  # of variables, that the model has named
        self.goal: Goal = "satisfy"
        self.objective: Argument = None
        self.search: list[Annotation] = []
