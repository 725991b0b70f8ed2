"""Names for what a position depends on.

An equation names its state. A recursive function does not, so there the state is the inputs of the
aggregator, each shown as an expression over named variables if it has a short one.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from ncp_fzn.direct.dependence import Known, essential
from ncp_fzn.ir.level import Call, Level
from ncp_fzn.ir.naming import local_names, value_labeller
from ncp_fzn.ir.nodes import Node, Number
from ncp_fzn.ir.printing import show
from ncp_fzn.policy.format import LocalValue, State

_LONGEST_NAME = 40


class Name(NamedTuple):
    """The heading of a state's column."""

    text: str
    label: Callable[[Number], LocalValue]


class Scope:
    """The named variables that a level sees, as reached through one chain of calls."""

    def __init__(self, names: dict[Node, Name], shown: Sequence[tuple[int, Name]] = ()) -> None:
        self._names = names
        self._shown = shown  # the inputs that make up the state, by position
        self.enter = cache(self._enter)

    @staticmethod
    def of_root(names: dict[Node, str]) -> Scope:
        return Scope({node: Name(text, _plain) for node, text in names.items()})

    @staticmethod
    @cache
    def of_equation(definition: Level) -> Scope:
        names = _locals_of(definition)
        return Scope(dict(names), list(enumerate(names.values())))

    def state(self, inputs: Sequence[Number]) -> State:
        return tuple([(name.text, name.label(inputs[at])) for at, name in self._shown])

    def _enter(self, call: Call) -> Scope:
        level, arguments = call.level, call.arguments
        texts = {node: name.text for node, name in self._names.items()}
        used = set(level.nodes)
        shown: dict[str, tuple[int, Name]] = {}
        positions = [at for at, node in enumerate(level.body.inputs) if node in used]
        for place, at in enumerate(essential(arguments, positions), 1):
            text = show(arguments[at], texts)
            if "..." in text or len(text) > _LONGEST_NAME or text in shown:
                text = f"input{place}"
            known = self._names.get(arguments[at])
            shown[text] = at, Name(text, known.label if known else _plain)
        names = {}
        for node, argument in zip(level.body.inputs, arguments, strict=True):
            if argument in self._names:
                names[node] = self._names[argument]
            elif len(argument.arguments) == 1 and argument.arguments[0] in self._names:
                names[node] = Name(show(argument, texts), _plain)
        return _shared_scope(tuple((names | _locals_of(level)).items()), tuple(shown.values()))


@cache
def _shared_scope(
    names: tuple[tuple[Node, Name], ...], shown: tuple[tuple[int, Name], ...]
) -> Scope:
    """Without sharing, a tree of calls would have a scope for each of its paths."""
    return Scope(dict(names), shown)


@cache
def _locals_of(level: Level) -> dict[Node, Name]:
    labellers = map(value_labeller, level.body.locals, level.body.names)
    return dict(zip(level.body.locals, map(Name, local_names(level), labellers), strict=True))


def extended(state: State, variables: int, level: Level, values: Sequence[int]) -> State:
    """With the level's locals. Each replaces its namesake, but not one of the first `variables`."""
    items, protected = dict(state), dict(state[:variables])
    for name, value in zip(_locals_of(level).values(), values, strict=True):
        items[f"{name.text}#2" if name.text in protected else name.text] = name.label(value)
    return tuple(items.items())


@cache
def tells_state(definition: Level, call: Call) -> bool:
    """Whether no two states of the equation give the call the same inputs."""
    return all(map(Known(call.arguments).has, definition.body.locals))


def _plain(value: Number) -> LocalValue:
    shown: LocalValue = value + 0  # no -0.0
    return shown
