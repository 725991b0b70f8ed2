"""How a message refers to a FlatZinc variable."""

from __future__ import annotations

from collections import defaultdict
from itertools import product

from ncp_fzn.flatzinc.ast import FlatModel, Variable

INTRODUCED = "X_INTRODUCED_"  # how the names that MiniZinc makes up begin


def name_of(variable: Variable, flat: FlatModel) -> str:
    """The model's name for it. Failing that, the nearest name among those it is connected to."""
    names = {v: v.name for v in flat.variables if not v.name.startswith(INTRODUCED)}
    for output in flat.outputs:
        if output.index_ranges is not None and not output.name.startswith(INTRODUCED):
            indices = product(*(range(low, high + 1) for low, high in output.index_ranges))
            for index, value in zip(indices, output.values, strict=False):
                if type(value) is Variable:
                    names.setdefault(value, f"{output.name}[{','.join(map(str, index))}]")
    if variable in names:
        return names[variable]
    near = next(filter(names.__contains__, _by_distance(variable, flat)), None)
    return f"an unnamed variable{f' that bears on {names[near]}' if near else ''}"


def _by_distance(start: Variable, flat: FlatModel) -> list[Variable]:
    """The variables that constraints connect with this one, the nearest first."""
    scopes: dict[Variable, list[list[Variable]]] = defaultdict(list)
    for constraint in flat.constraints:
        rows = [item if type(item) is list else [item] for item in constraint.arguments]
        scope = [item for row in rows for item in row if type(item) is Variable]
        for variable in scope:
            scopes[variable].append(scope)
    found, seen = [start], {start}
    for variable in found:
        for scope in scopes[variable]:
            found += [other for other in dict.fromkeys(scope) if other not in seen]
            seen.update(scope)
            scope.clear()  # so that no constraint is gone through twice
    return found
