"""A drafted strategy as the text of a policy file, with equal sub-strategies merged."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

from ncp_fzn.ir.level import Level
from ncp_fzn.ir.naming import local_names, value_labeller
from ncp_fzn.ir.nodes import Number
from ncp_fzn.policy.draft import Draft, DraftBranch
from ncp_fzn.policy.format import FORMAT, FORMAT_VERSIONS, Role, State, Value

Slopes = tuple[float, ...]

_to_json = json.JSONEncoder(separators=(",", ":"), allow_nan=False, check_circular=False).encode


class Document(NamedTuple):
    """A policy file but for its solution, whose names can arrive after the strategy is known."""

    cut_off: str | None
    strategy: str  # the fields that follow `solution`
    version: int

    def text(self, solution: dict[str, Any] | None) -> str:
        head = {
            "format": FORMAT,
            "version": self.version,
            "cut_off": self.cut_off,
            "solution": solution,
        }
        return "{\n" + ",\n".join([*_fields(head), self.strategy]) + "\n}\n"


class _Merged(NamedTuple):
    """A position whose sub-strategies have their numbers."""

    level: Level
    role: Role
    value: Value
    cut_off: bool
    # Per branch: its locals, term and weight, its positions' places in the order of merging, and
    # their slopes.
    branches: tuple[tuple[tuple[Number, ...], Value, float | None, tuple[int, ...], Slopes], ...]
    equation: str | None
    state: State  # only that of an equation keeps positions apart


def make_document(
    objective: Number | None,
    start: Sequence[Draft],
    cut_off: str | None = None,
    size_limit: float = math.inf,
) -> Document:
    """`cut_off` says why the extraction did not finish, if it did not."""
    places, positions = _merge(_top(start, size_limit))
    if cut_off is None and any(position.cut_off for position in positions):
        cut_off = "size"
    states: list[dict[State, None]] = [{} for _ in positions]
    for draft, place in reversed(places.items()):
        states[place][draft.state] = None
    roots = [len(positions) - 1 - places[draft] for draft in start]
    levels = [
        _to_json(
            {"level": level.number + 1, "kind": level.aggregator.name, "locals": _locals(level)}
        )
        for level in dict.fromkeys(position.level for position in reversed(positions))
    ]
    fields = _fields({"objective": objective, "next": roots})
    if hoisted := sum(draft.is_hoisted for draft in start):
        fields += _fields({"hoisted": hoisted})
    for name, lines in (("levels", levels), ("positions", _position_lines(positions, states))):
        fields.append(f'"{name}":[\n' + ",\n".join(lines) + "\n]")
    continuous = any(position.level.continuous for position in positions)
    return Document(cut_off, ",\n".join(fields), FORMAT_VERSIONS[continuous])


def _locals(level: Level) -> list[str]:
    return [] if level.aggregator.opaque else local_names(level)


def _fields(values: dict[str, Any]) -> list[str]:
    return [f'"{name}":{_to_json(value)}' for name, value in values.items()]


def _top(start: Sequence[Draft], room: float) -> dict[Draft, list[DraftBranch]]:
    """The positions nearest to the root, each with the branches that there is room for."""
    kept: dict[Draft, list[DraftBranch]] = {draft: [] for draft in start}
    queue = list(kept)
    for draft in queue:
        for branch in draft.branches:
            if room <= 0:
                return kept
            room -= branch.size
            kept[draft].append(branch)
            for following in branch.next:
                if following not in kept:
                    kept[following] = []
                    queue.append(following)
    return kept


def _merge(kept: dict[Draft, list[DraftBranch]]) -> tuple[dict[Draft, int], list[_Merged]]:
    """The distinct positions, innermost first, and each draft's place among them."""
    places: dict[Draft, int] = {}
    distinct: dict[_Merged, int] = {}
    for draft in _innermost_first(kept):
        branches = tuple(
            (values, term, weight, tuple([places[position] for position in following]), slopes)
            for values, term, weight, following, slopes in kept[draft]
        )
        cut_off = draft.cut_off or len(branches) < len(draft.branches)
        state = draft.state if draft.stated else ()
        merged = _Merged(
            draft.level, draft.role, draft.value, cut_off, branches, draft.equation, state
        )
        places[draft] = distinct.setdefault(merged, len(distinct))
    return places, list(distinct)


def _innermost_first(kept: dict[Draft, list[DraftBranch]]) -> list[Draft]:
    """Drops any branch that leads back to a position before it.

    An equation may have such a cycle where a better move spared the search from following it.
    """
    if not any(draft.equation for draft in kept):  # a level is numbered after all that it calls
        return sorted(kept, key=lambda draft: -draft.level.number)[::-1]
    finished: dict[Draft, None] = {}
    seen = set()
    path: list[tuple[Draft | None, Iterator[Draft]]] = [(None, iter(kept))]
    while path:
        draft = next((each for each in path[-1][1] if each not in seen), None)
        if draft is not None:
            seen.add(draft)
            following = [each for branch in kept[draft] for each in branch.next]
            path.append((draft, reversed(following)))
        elif (draft := path.pop()[0]) is not None:
            kept[draft] = [b for b in kept[draft] if all(map(finished.__contains__, b.next))]
            finished[draft] = None
    return list(finished)


def _position_lines(positions: list[_Merged], states: list[dict[State, None]]) -> Iterator[str]:
    last = len(positions) - 1
    labellers = cache(lambda level: list(map(value_labeller, level.body.locals, level.body.names)))
    for position, own_states in zip(reversed(positions), reversed(states), strict=True):
        level, role, value, cut_off, branches, equation, _ = position
        labels = labellers(level)
        written = []
        for values, term, weight, following, slopes in branches:
            branch: dict[str, Any] = {
                "locals": [label(number) for label, number in zip(labels, values, strict=False)]
            }
            if term is not None:
                branch["term"] = term
            if weight is not None:
                branch["weight"] = weight
            if following:
                branch["next"] = [last - place for place in following]
            if slopes:
                branch["slopes"] = slopes
            written.append(branch)
        fields: dict[str, Any] = {"level": level.number + 1, "role": role, "value": value}
        if equation is not None:
            fields["equation"] = equation
        if any(own_states):
            fields["states"] = list(map(dict, own_states))
        if cut_off:
            fields["cut_off"] = True
        yield _to_json(fields | {"branches": written})
