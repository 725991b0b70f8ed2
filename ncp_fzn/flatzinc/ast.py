"""A FlatZinc file as data. Names are resolved: parameters and aliases stand as their values."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple, final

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
    """An annotation with arguments."""

    name: str
    arguments: list[Argument]


@final
class Variable:
    """A declared variable. One declared equal to a value keeps only its domain, as a constraint."""

    name: str
    index: int  # position in FlatModel.variables
    kind: Kind
    domain: Ranges | None  # None when unbounded, and for Booleans
    introduced: bool  # carries var_is_introduced

    def __init__(
        self, name: str, index: int, kind: Kind, domain: Ranges | None, introduced: bool
    ) -> None:
        self.name = name
        self.index = index
        self.kind = kind
        self.domain = domain
        self.introduced = introduced

    def __hash__(self) -> int:
        return self.index

    def __repr__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[object, ...]:
        """Workers that are not forked get the model as a pickle."""
        return Variable, (self.name, self.index, self.kind, self.domain, self.introduced)


@final
class Constraint:
    """A constraint item."""

    name: str
    arguments: list[Argument]
    defines: Variable | None
    line: int
    domain_consistent: bool  # carries ::domain
    search: Annotation | None  # the argument of ::ncp_branching

    def __init__(
        self,
        name: str,
        arguments: list[Argument],
        defines: Variable | None,
        line: int,
        domain_consistent: bool = False,
        search: Annotation | None = None,
    ) -> None:
        self.name = name
        self.arguments = arguments
        self.defines = defines
        self.line = line
        self.domain_consistent = domain_consistent
        self.search = search

    def over(self, arguments: list[Argument]) -> Constraint:
        """The same constraint on other arguments."""
        return Constraint(
            self.name, arguments, self.defines, self.line, self.domain_consistent, self.search
        )

    def __reduce__(self) -> tuple[object, ...]:
        notes = self.defines, self.line, self.domain_consistent, self.search
        return Constraint, (self.name, self.arguments, *notes)


class Output(NamedTuple):
    """A variable or an array that solutions print."""

    name: str
    kind: Kind
    values: list[Argument]  # variables and constants; exactly one for a scalar
    index_ranges: list[tuple[int, int]] | None  # None for a scalar


@final
class FlatModel:
    """All the items of a file."""

    variables: list[Variable]
    constraints: list[Constraint]
    outputs: list[Output]
    arrays: dict[str, list[Argument]]  # of variables, that the model has named
    goal: Goal
    objective: Argument
    search: list[Annotation]
    widened: list[list[Argument]]  # the float arrays that were written with ints in them

    def __init__(self) -> None:
        self.__setstate__(([], [], [], {}, "satisfy", None, [], []))

    def __reduce__(self) -> tuple[object, ...]:
        items = self.variables, self.constraints, self.outputs, self.arrays
        return FlatModel, (), (*items, self.goal, self.objective, self.search, self.widened)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.variables, self.constraints, self.outputs, self.arrays = state[:4]
        self.goal, self.objective, self.search, self.widened = state[4:]
