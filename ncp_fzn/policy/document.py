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
from ncp_fzn.policy.format import FORMAT, FORMAT_VERSIONS, Role, Value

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
    level: Level
    role: Role
    value: Value
    cut_off: bool
    # Per branch: its locals, term and weight, and its positions' places in the order of merging.
    branches: tuple[tuple[tuple[Number, ...], Value, float | None, tuple[int, ...]], ...]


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
    roots = [len(positions) - 1 - places[draft] for draft in start]
    levels = [
        _to_json(
            {"level": level.number + 1, "kind": level.aggregator.name, "locals": local_names(level)}
        )
        for level in dict.fromkeys(position.level for position in reversed(positions))
    ]
    fields = _fields({"objective": objective, "next": roots})
    for name, lines in (("levels", levels), ("positions", _position_lines(positions))):
        fields.append(f'"{name}":[\n' + ",\n".join(lines) + "\n]")
    continuous = any(position.level.continuous for position in positions)
    return Document(cut_off, ",\n".join(fields), FORMAT_VERSIONS[continuous])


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
    # A level is numbered after all that it calls.
    for draft in sorted(kept, key=lambda draft: -draft.level.number)[::-1]:
        branches = tuple(
            (values, term, weight, tuple([places[position] for position in following]))
            for values, term, weight, following in kept[draft]
        )
        cut_off = draft.cut_off or len(branches) < len(draft.branches)
        merged = _Merged(draft.level, draft.role, draft.value, cut_off, branches)
        places[draft] = distinct.setdefault(merged, len(distinct))
    return places, list(distinct)


def _position_lines(positions: list[_Merged]) -> Iterator[str]:
    last = len(positions) - 1
    labellers = cache(lambda level: list(map(value_labeller, level.body.locals, level.body.names)))
    for level, role, value, cut_off, branches in reversed(positions):
        labels = labellers(level)
        written = []
        for values, term, weight, following in branches:
            branch: dict[str, Any] = {
                "locals": [label(number) for label, number in zip(labels, values, strict=True)]
            }
            if term is not None:
                branch["term"] = term
            if weight is not None:
                branch["weight"] = weight
            if following:
                branch["next"] = [last - place for place in following]
            written.append(branch)
        mark = {"cut_off": True} if cut_off else {}
        yield _to_json(
            {"level": level.number + 1, "role": role, "value": value, **mark, "branches": written}
        )
