"""Repairs and checks the flat form of comprehensions of floats under a variable `where`."""

from __future__ import annotations

from ncp_fzn.flatzinc.ast import Argument, Constraint, FlatModel, Variable
from ncp_fzn.frontend import diagnostics
from ncp_fzn.frontend.continuous import Range, root_range, stated_bounds
from ncp_fzn.frontend.definitions import Definitions

_CONDITIONAL = "fzn_if_then_else_var_float"


def _nearest_to_zero(value: Argument, stated: dict[Variable, Range]) -> float:
    lower, upper = root_range(value, stated) if type(value) is Variable else (value, value)
    return float(min(max(0.0, lower), upper))


def pin_absent_floats(flat: FlatModel, definitions: Definitions) -> bool:
    """Add a clause that fixes each optional float where it is absent. Returns whether any was."""
    if "fzn_optional_float" not in definitions.names:
        return False
    before, stated = len(flat.constraints), stated_bounds(definitions.rules)
    for marker in [c for c in flat.constraints if c.name == "fzn_optional_float"]:
        present, value = marker.arguments
        if present is True or not definitions.is_open(value):
            continue
        filler = _nearest_to_zero(value, stated)
        filled = Variable(f"absent_{value.name}", len(flat.variables), "bool", None, True)
        flat.variables.append(filled)
        flat.constraints += [
            Constraint("float_eq_reif", [value, filler, filled], filled, marker.line),
            Constraint("bool_clause", [[present, filled], []], None, marker.line),
        ]
    return len(flat.constraints) > before


def check_filtered_sums(flat: FlatModel, definitions: Definitions) -> None:
    """Refuse a `sum(i in S where c[i])(x[i])` of floats that the compiler has given wrong bounds.

    It fills each absent place with the int 0, which it then leaves out of the place's bounds.
    Nothing else puts an int among the arms of a float conditional.
    """
    if _CONDITIONAL not in definitions.names:
        return
    widened, places = set(map(id, flat.widened)), []
    for conditional in [c for c in flat.constraints if c.name == _CONDITIONAL]:
        match conditional.arguments:
            case [_, [_, 0] as arms, place] if id(arms) in widened or type(arms[1]) is int:
                places.append(place)
    stated = stated_bounds(definitions.rules) if places else {}
    if any(_nearest_to_zero(place, stated) for place in places):
        raise diagnostics.filtered_float_sum()
