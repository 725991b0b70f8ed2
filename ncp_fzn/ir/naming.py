"""How locals and their values are shown to people."""

from __future__ import annotations

from collections.abc import Callable

from ncp_fzn.ir.level import Level, LocalName
from ncp_fzn.ir.nodes import Node, values_of


def local_names(level: Level) -> list[str]:
    """Distinct names. A local without one is called after its place in the body."""
    names: dict[str, None] = {}
    for place, given in enumerate(level.body.names, 1):
        name = given.name or f"local{place}"
        while name in names:
            name += f"#{place}"
        names[name] = None
    return list(names)


def value_labeller(local: Node, name: LocalName) -> Callable[[int], int | str]:
    """Turns the local's values into enum labels or Booleans, where it has those."""
    if name.labels:
        return dict(zip(values_of(local), name.labels, strict=True)).__getitem__
    return bool if name.boolean else int
