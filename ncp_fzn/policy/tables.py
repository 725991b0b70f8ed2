"""A policy as rows: one for each state, with its decision and its value."""

from __future__ import annotations

import csv
import io
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

from ncp_fzn.policy.positions import PolicyError, Position

Row = dict[str, Any]
Stages = dict[Position, int]  # each with 1 plus the number of decisions before it


class _Local(NamedTuple):
    """What a column of decisions is for. Several aggregators of one state may use the same name."""

    name: str
    depth: int  # how many of the state's choices come before it
    level: int
    repeat: int  # how many aggregators of that level stand before it, at that depth


class Table(NamedTuple):
    """The states and decisions of one kind of position."""

    title: str
    states: list[str]  # the first columns
    decisions: list[str]  # the next ones. The last is "value".
    rows: list[tuple[Any, ...]]

    def records(self) -> list[Row]:
        columns = [*self.states, *self.decisions, "value"]
        return [dict(zip(columns, row, strict=True)) for row in self.rows]


def stages_of(start: Iterable[Position]) -> Stages:
    stages = dict.fromkeys(start, 1)
    queue = list(stages)
    for position in queue:
        stage = stages[position] + bool(_decision(position))
        for branch in position.branches:
            for following in branch.next:
                if following not in stages:
                    stages[following] = stage
                    queue.append(following)
    return stages


def table_of(stages: Stages, name: str | None) -> Table:
    """Of an equation, or of the positions that decide a local; or else of all of either."""
    chosen = [p for p in stages if p.equation is not None and name in (None, p.equation)]
    if chosen:
        return _table(name or "", chosen, stages)
    chosen = [p for p in stages if any(name in (None, n, n.split("[")[0]) for n in _decision(p))]
    if name is not None and not chosen:
        known = ", ".join(table.title for table in all_tables(stages)) or "nothing"
        raise PolicyError(f"the policy has no equation or decision {name!r}, only {known}")
    return _table(name or "", chosen, stages)


def all_tables(stages: Stages) -> list[Table]:
    """One for each equation, and one for each other kind of decision."""
    groups: dict[str, list[Position]] = {}
    covered = _in_rows_of_equations(stages)
    for position in stages:
        decided = _decided(position)
        if position.equation or (decided and position not in covered):
            groups.setdefault(position.equation or ", ".join(decided), []).append(position)
    return [_table(title, positions, stages) for title, positions in groups.items()]


def omission(stages: Stages) -> str | None:
    """A sentence on the decisions that the table of all equations has no column for."""
    covered = _in_rows_of_equations(stages)
    others = [p for p in stages if p not in covered] if any(p.equation for p in stages) else []
    names = list(dict.fromkeys(name for position in others for name in _decided(position)))
    if not names:
        return None
    return (
        f"the table leaves out the decisions on {', '.join(names)}, which follow an observation or "
        f'stand outside the equations. Policy.table("{names[0]}") gives them a table of their own.'
    )


def _decided(position: Position) -> list[str]:
    """The locals and arrays of locals."""
    return list(dict.fromkeys(local.split("[")[0] for local in _decision(position)))


def _in_rows_of_equations(stages: Stages) -> set[Position]:
    return {part for p in stages if p.equation for layer in _layers(p) for part in layer}


def _decision(position: Position) -> Mapping[str, Any]:
    chooses = position.role == "choice" and position.branches
    return position.branches[0].locals if chooses else {}


def _layers(position: Position) -> list[list[Position]]:
    """Where its row is decided. For an equation that goes on until something is observed."""
    layers, seen = [[position]], {position}
    while position.equation and layers[-1]:
        chosen = [p.branches[0] for p in layers[-1] if p.role == "choice" and p.branches]
        layers.append([p for b in chosen for p in b.next if p.equation is None and p not in seen])
        seen.update(layers[-1])
        if len(layers) > 2:  # deeper down, repeats could multiply
            layers[-1] = list(dict.fromkeys(layers[-1]))
    return layers[position.kind == "equation" :]


def _decisions(position: Position) -> dict[_Local, Any]:
    found = {}
    for depth, layer in enumerate(_layers(position)):
        repeats: Counter[int] = Counter()
        for part in layer:
            for name, value in _decision(part).items():
                found[_Local(name, depth, part.level, repeats[part.level])] = value
            repeats[part.level] += 1
    return found


def _numbered(rows: Iterable[tuple[_Local, ...]]) -> dict[_Local, tuple[str, int]]:
    """A column for each local. Those of one name share it, unless some row has both."""
    rivals: dict[_Local, set[_Local]] = {}
    for row in rows:
        namesakes: dict[str, list[_Local]] = {}
        for local in reversed(row):  # of several aggregators, the last gets the plain name
            namesakes.setdefault(local.name, []).append(local)
            rivals.setdefault(local, set())
        for local in row:
            rivals[local].update(namesakes[local.name])
    columns: dict[_Local, tuple[str, int]] = {}
    for local in sorted(rivals, key=attrgetter("depth")):
        taken = {columns[rival][1] for rival in rivals[local] if rival in columns}
        columns[local] = local.name, min(set(range(1, len(taken) + 2)) - taken)
    return columns


def _table(title: str, positions: Sequence[Position], stages: Stages) -> Table:
    equations = {position.equation for position in positions}
    staged = not any(position.equation for position in stages)
    lead = ["stage"] if staged else ["equation"] if len(equations - {None}) > 1 else []
    decided = list(map(_decisions, positions))
    column_of = _numbered(dict.fromkeys(map(tuple, decided)))
    found = []
    for position, own in zip(positions, decided, strict=True):
        decision = {column_of[local]: value for local, value in own.items()}
        first = [stages[position] if staged else position.equation] * len(lead)
        found += [(first, state, decision, position.value) for state in position.states or [{}]]
    states = list(dict.fromkeys(name for row in found for name in row[1]))
    names = dict.fromkeys(local.name for own in decided for local in own)
    places = {name: place for place, name in enumerate(names)}
    decisions = sorted(set(column_of.values()), key=lambda column: (places[column[0]], column[1]))
    rows = [
        (*first, *map(state.get, states), *map(decision.get, decisions), value)
        for first, state, decision, value in found
    ]
    width = len(lead) + len(states)
    rows = list(dict.fromkeys(rows))
    rows.sort(
        key=lambda row: [(type(cell) is str, cell is None, cell or 0) for cell in row[:width]]
    )
    headings = [name if number == 1 else f"{name}#{number}" for name, number in decisions]
    columns = _distinct([*lead, *states, *headings])
    return Table(title, columns[:width], columns[width:], rows)


def _distinct(names: Iterable[str]) -> list[str]:
    taken = {"value": None}
    for place, name in enumerate(names, 1):
        while name in taken:
            name += f"#{place}"
        taken[name] = None
    return list(taken)[1:]


def as_csv(table: Table) -> str:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    for row in [(*table.states, *table.decisions, "value"), *table.rows]:
        writer.writerow(map(_cell, row))
    return text.getvalue()


def _cell(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from reading a label as a formula, a number or a date."""
    if type(value) is tuple:
        return str(list(value))
    risky = type(value) is str and not (value[:1].isalpha() or value[:1] == "_")
    return f"'{value}" if risky else value
