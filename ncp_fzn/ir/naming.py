"""How locals and their values are shown to people."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ncp_fzn.ir.equations import Definition
from ncp_fzn.ir.level import Level, LocalName
from ncp_fzn.ir.nodes import Node, Number, Variable
from ncp_fzn.ir.program import Program

_MOST_NAMED = 8  # the cells of a board are easier to read without their names


def local_names(level: Level) -> list[str]:
    """Distinct names. A local without one is called after its place in the body."""
    names: dict[str, None] = {}
    for place, given in enumerate(level.body.names, 1):
        name = given.name or f"local{place}"
        while name in names:
            name += f"#{place}"
        names[name] = None
    return list(names)


def root_names(program: Program) -> dict[Node, str]:
    """The root's variables and outputs, by the names that the model gives them."""
    names: dict[Node, str] = {
        node: variable.name
        for variable, node in program.variables.items()
        if not variable.name.startswith("X_INTRODUCED_")
    }
    for name, members in program.flat.arrays.items():
        for place, member in enumerate(members, 1):
            if member in program.variables:
                names.setdefault(program.variables[member], f"{name}[{place}]")
    for output, row in zip(program.flat.outputs, program.outputs, strict=True):
        if output.index_ranges is None and row[0].arguments:
            names.setdefault(row[0], output.name)
    return names


def value_labeller(local: Variable, name: LocalName) -> Callable[[Number], float | str]:
    """Turns the local's values into enum labels or Booleans, where it has those."""
    if name.labels:
        return dict(zip(local.values(), name.labels, strict=True)).__getitem__
    return bool if name.boolean else float if local.floating else int


def show_state(level: Level, values: Sequence[int]) -> str:
    """A call of an equation, as in `cost(t = 3, wear = 0)`. A value may be outside the states."""
    assert isinstance(level.aggregator, Definition)
    body, shown = level.body, list(map(str, values))
    for position, (local, name) in enumerate(zip(body.locals, body.names, strict=True)):
        value = values[position]
        if any(low <= value <= high for low, high in local.domain):
            label = value_labeller(local, name)(value)
            shown[position] = str(label).lower() if name.boolean else str(label)
        if name.name and len(values) <= _MOST_NAMED:
            shown[position] = f"{name.name} = {shown[position]}"
    return f"{level.aggregator.equation.name}({', '.join(shown)})"
