"""Reads a policy file, and checks all that walking it relies on."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ncp_fzn.policy.format import FORMAT, FORMAT_VERSIONS, ROLES, LocalValue, Value, set_members
from ncp_fzn.policy.positions import Branch, PolicyError, Position
from ncp_fzn.policy.tables import Row, Stages, omission, stages_of, table_of

_NONE = type(None)
_REQUIRED = object()


@dataclass(frozen=True, eq=False, slots=True, kw_only=True)
class Policy:
    """The strategy behind a solution."""

    solution: Mapping[str, Any] | None  # the output variables; None if the run found no solution
    objective: int | float | None
    next: tuple[Position, ...]  # the aggregators of the root level
    cut_off: str | None  # why parts are missing, if any are
    _hoisted: int = field(default=0, repr=False)
    _content: bytes = field(default=b"", repr=False)

    @staticmethod
    def load(path: str | os.PathLike[str]) -> Policy:
        """Raises PolicyError if the file is not a policy, and OSError if it cannot be read."""
        with open(path, "rb") as file:
            content = file.read()
        try:
            return read_policy(content)
        except PolicyError as error:
            raise PolicyError(f"{os.fspath(path)}: {error}") from None

    @property
    def start(self) -> Position:
        """The root's only aggregator, apart from any that stand within an equation."""
        if len(self.next) - self._hoisted == 1:
            return self.next[0]
        if self.next:
            raise PolicyError(f"the root has {len(self.next)} positions: use next")
        raise PolicyError(
            f"the policy {'is cut off before any' if self.cut_off else 'has no'} position"
        )

    def table(self, name: str | None = None) -> list[Row]:
        """A row for each state that can occur: its variables, the decision there, and "value".

        `name` is that of an equation, or of a local that is decided. Without it the table covers
        all equations, or all decisions if there are no equations. It warns if it lacks states or
        decisions.
        """
        stages = stages_of(self.next)
        rows = table_of(stages, name).records()
        for gap in self._gaps(stages, name):
            warnings.warn(gap, stacklevel=2)
        return rows

    def _gaps(self, stages: Stages, name: str | None) -> list[str]:
        cut = f'the policy is cut off ("{self.cut_off}"), so its table may lack rows and decisions.'
        return list(filter(None, [self.cut_off and cut, None if name else omission(stages)]))

    def _repr_html_(self) -> str:
        from ncp_fzn.policy.notebook import notebook_html

        stages = stages_of(self.next)
        return notebook_html(self._content, stages, self._gaps(stages, None))


def read_policy(content: bytes) -> Policy:
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise PolicyError(f"not JSON ({error})") from None
    if type(document) is not dict or document.get("format") != FORMAT:
        raise PolicyError("not an NCP policy")
    version = _field(document, "version", (int,))
    if version not in FORMAT_VERSIONS:
        raise PolicyError(
            f"format version {version}, but this NCP reads only up to {FORMAT_VERSIONS[-1]}"
        )
    levels = dict(map(_read_level, _field(document, "levels", (list,))))
    written = _field(document, "positions", (list,))
    # Reading from the end, a position can refer only to later ones, so there are no cycles.
    later: dict[int, Position] = {}
    for index in reversed(range(len(written))):
        try:
            later[index] = _read_position(written[index], levels, later)
        except PolicyError as error:
            raise PolicyError(f"position {index}: {error}") from None
    return Policy(
        solution=_read_solution(_field(document, "solution", (dict, _NONE))),
        objective=_field(document, "objective", (int, float, _NONE)),
        next=_following(_field(document, "next", (list,)), later),
        cut_off=_field(document, "cut_off", (str, _NONE)),
        _hoisted=_field(document, "hoisted", (int,), 0),
        _content=content,
    )


def _read_solution(written: dict[str, Any] | None) -> dict[str, Any] | None:
    try:
        return written and {name: _read_variable(value) for name, value in written.items()}
    except (TypeError, IndexError, RecursionError):
        raise PolicyError("the solution holds a malformed value") from None


def _read_variable(written: Any) -> Any:
    """MiniZinc's JSON as Python: a set becomes a set, and an enum value its label."""
    match written:
        case list():
            return list(map(_read_variable, written))
        case {"set": items} if len(written) == 1:
            return set(map(_read_variable, set_members(items)))
        case {"e": str(label)} if len(written) == 1:
            return label
        case {"e": str(enum), "i": index} if len(written) == 2:
            return f"to_enum({enum},{index})"
        case {"c": str(constructor), "e": argument} if len(written) == 2:
            return f"{constructor}({_read_variable(argument)})"
        case dict():
            return {name: _read_variable(value) for name, value in written.items()}
    return written


def _read_level(level: Any) -> tuple[int, tuple[str, list[str]]]:
    names = _items(_field(level, "locals", (list,)), (str,), "locals")
    if len(set(names)) < len(names):
        raise PolicyError("two locals of a level have one name")
    return _field(level, "level", (int,)), (_field(level, "kind", (str,)), names)


def _read_position(
    position: Any, levels: dict[int, tuple[str, list[str]]], later: dict[int, Position]
) -> Position:
    level, role = _field(position, "level", (int,)), _field(position, "role", (str,))
    if level not in levels:
        raise PolicyError(f"level {level} is not listed")
    if role not in ROLES:
        raise PolicyError(f'"role" must be one of {", ".join(ROLES)}')
    kind, names = levels[level]
    branches = [_read_branch(b, names, later) for b in _field(position, "branches", (list,))]
    cut_off = _field(position, "cut_off", (bool,), False)
    if role != "branches" and len(branches) != (not cut_off):
        raise PolicyError(f"a {role} has one branch, or none if it is cut off")
    return Position(
        kind=kind,
        level=level,
        role=role,
        value=_value(position, "value", _REQUIRED),
        branches=tuple(branches),
        cut_off=cut_off,
        equation=_field(position, "equation", (str, _NONE), None),
        states=tuple(map(_read_state, _field(position, "states", (list,), []))),
    )


def _read_state(state: Any) -> dict[str, LocalValue]:
    if type(state) is not dict:
        raise PolicyError('an item of "states" has a wrong type')
    _items(list(state.values()), (bool, int, float, str), "states")
    return state


def _read_branch(branch: Any, names: list[str], later: dict[int, Position]) -> Branch:
    values = _items(_field(branch, "locals", (list,)), (bool, int, float, str), "locals")
    if len(values) != len(names):
        raise PolicyError(f"a branch has {len(values)} values for {len(names)} locals")
    return Branch(
        locals=dict(zip(names, values, strict=True)),
        term=_value(branch, "term", None),
        weight=_field(branch, "weight", (float, int), 1.0),
        next=_following(_field(branch, "next", (list,), []), later),
    )


def _following(indices: list[Any], later: dict[int, Position]) -> tuple[Position, ...]:
    try:
        return tuple([later[index] for index in _items(indices, (int,), "next")])
    except KeyError:
        raise PolicyError('"next" must hold indices of later positions') from None


def _value(holder: Any, name: str, default: object) -> Value:
    value = _field(holder, name, (bool, int, float, list, _NONE), default)
    return tuple(_items(value, (int, float), name)) if type(value) is list else value


def _field(holder: Any, name: str, types: tuple[type, ...], default: object = _REQUIRED) -> Any:
    if type(holder) is not dict:
        raise PolicyError(f'expected an object with "{name}"')
    value = holder.get(name, default)
    if type(value) not in types:
        raise PolicyError(f'"{name}" {"is missing" if value is _REQUIRED else "has a wrong type"}')
    return value


def _items(items: list[Any], types: tuple[type, ...], name: str) -> list[Any]:
    for item in items:
        if type(item) not in types:
            raise PolicyError(f'an item of "{name}" has a wrong type')
    return items
