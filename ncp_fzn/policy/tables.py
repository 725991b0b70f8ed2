"""A policy as rows: one for each state, with its decision and its value."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from ncp_fzn.policy.positions import PolicyError, Position

Row = dict[str, Any]
Stages = dict[Position, int]  # each with 1 plus the number of decisions before it


class Table(NamedTuple):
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
    covered = {part for position in stages if position.equation for part in _parts(position)}
    for position in stages:
        decided = dict.fromkeys(local.split("[")[0] for local in _decision(position))
        if position.equation or (decided and position not in covered):
            groups.setdefault(position.equation or ", ".join(decided), []).append(position)
    return [_table(title, positions, stages) for title, positions in groups.items()]


def _decision(position: Position) -> Mapping[str, Any]:
    chooses = position.role == "choice" and position.branches
    return position.branches[0].locals if chooses else {}


def _parts(position: Position) -> list[Position]:
    """Where its decision is made. An equation's value may be more than one aggregator."""
    if position.kind != "equation" or not position.branches:
        return [position]
    return [part for part in position.branches[0].next if part.equation is None]


def _table(title: str, positions: Sequence[Position], stages: Stages) -> Table:
    equations = {position.equation for position in positions}
    staged = not any(position.equation for position in stages)
    lead = ["stage"] if staged else ["equation"] if len(equations - {None}) > 1 else []
    found = []
    for position in positions:
        decision = {name: v for part in _parts(position) for name, v in _decision(part).items()}
        first = [stages[position] if staged else position.equation] * len(lead)
        found += [(first, state, decision, position.value) for state in position.states or [{}]]
    states = list(dict.fromkeys(name for row in found for name in row[1]))
    decisions = list(dict.fromkeys(name for row in found for name in row[2]))
    rows = [
        (*first, *map(state.get, states), *map(decision.get, decisions), value)
        for first, state, decision, value in found
    ]
    width = len(lead) + len(states)
    rows = list(dict.fromkeys(rows))
    rows.sort(
        key=lambda row: [(type(cell) is str, cell is None, cell or 0) for cell in row[:width]]
    )
    columns = _distinct([*lead, *states, *decisions])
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
