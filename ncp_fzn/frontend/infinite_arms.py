"""Removes `infinity` from the flat form of `min(i in S where c[i])(x[i])`, and of such a max.

The standard library fills each absent place with an upper bound of `x`, which is infinite if `x`
holds aggregators. The greatest `x[i]` serves as well, and is finite. That is right only where the
filler can never be seen, so an `infinity` that the model itself writes may be an error.
"""

from __future__ import annotations

import math
from collections import Counter

from ncp_fzn.errors import NcpError
from ncp_fzn.flatzinc.ast import Argument, Constraint, FlatModel, Ranges, Variable
from ncp_fzn.frontend.definitions import variables_in
from ncp_fzn.frontend.names import INTRODUCED

_CONDITIONALS = {
    f"fzn_if_then_else_{inst}{kind}" for inst in ("", "var_") for kind in ("int", "float")
}
# For each extremum: the infinity that it ignores.
_NEUTRAL = {
    name: infinity
    for kind in ("int", "float")
    for sense, infinity in (("min", math.inf), ("max", -math.inf))
    for name in (f"{kind}_{sense}", f"array_{kind}_{sense}imum")
}
_DISJUNCTIONS = ("array_bool_or", "bool_or", "bool_clause", "bool_clause_reif")


def replace_infinite_arms(flat: FlatModel) -> None:
    extrema = [constraint for constraint in flat.constraints if constraint.name in _NEUTRAL]
    choices = {
        constraint.arguments[2]: constraint
        for constraint in flat.constraints
        if constraint.name in _CONDITIONALS and _has_infinite_arm(constraint)
    }
    if choices and not _stay_unseen(flat, choices):
        raise NcpError(
            "an if has the value infinity in one arm, which no variable can take. Write a large "
            "finite number, or leave the case out, as in min(i in S where c[i])(x[i])."
        )
    rivals: dict[tuple[Variable, float], list[Argument]] = {}
    has_absent_places = False
    for extremum in extrema:
        has_absent_places |= _NEUTRAL[extremum.name] in _operands(extremum)
        neutral, operands = _NEUTRAL[extremum.name], _finite_operands(extremum)
        open_ended = [item for item in operands if type(item) is Variable and item in choices]
        arms = [item for item in operands if type(item) is not Variable or item not in choices] + [
            arm for item in open_ended for arm in choices[item].arguments[1] if arm != neutral
        ]
        for item in open_ended:
            earlier = rivals.get((item, neutral))  # the compiler may share it between extrema
            rivals[item, neutral] = earlier + arms if earlier else arms
    if has_absent_places:
        _fix_absent_ints(flat)
    fillers: dict[int, Variable] = {}
    for (item, neutral), arms in rivals.items():
        choice = choices[item]
        if id(arms) not in fillers:
            filler = Variable(INTRODUCED, len(flat.variables), item.kind, None, True)
            name = f"array_{item.kind}_{'maximum' if neutral > 0 else 'minimum'}"
            flat.variables.append(filler)
            flat.constraints.append(Constraint(name, [filler, arms], filler, choice.line))
            fillers[id(arms)] = filler
        choice.arguments[1] = [
            fillers[id(arms)] if arm == neutral else arm for arm in choice.arguments[1]
        ]


def _has_infinite_arm(conditional: Constraint) -> bool:
    arguments = conditional.arguments
    well_formed = [*map(type, arguments)] == [list, list, Variable]
    return well_formed and (math.inf in arguments[1] or -math.inf in arguments[1])


def _stay_unseen(flat: FlatModel, choices: dict[Variable, Constraint]) -> bool:
    """Whether only extrema read these conditionals, and none of them shows an infinite arm.

    Where all operands may be infinite, the standard library asks whether any is present.
    """
    shown = variables_in([flat.objective, *(row.values for row in flat.outputs)])
    if not all(item.introduced for item in choices) or not choices.keys().isdisjoint(shown):
        return False
    asked: dict[Variable, list[set[Variable]]] = {}
    unguarded: list[set[Variable]] = []
    for constraint in flat.constraints:
        read = set(variables_in(constraint.arguments))
        for variable in read if constraint.name in _DISJUNCTIONS else ():
            asked.setdefault(variable, []).append(read)
        own = [choices[item] for item in read if item in choices]
        if own in ([], [constraint]) or len(read) == 1:  # the last is a bound from the compiler
            continue
        neutral = _NEUTRAL.get(constraint.name)
        if neutral is None or any(-neutral in choice.arguments[1] for choice in own):
            return False
        operands = [item for item in _operands(constraint) if item != neutral]
        conditions = [choice.arguments[0][0] for choice in own]
        if len(own) == len(set(operands)) and True not in conditions:
            unguarded.append(set(variables_in(conditions)))
    return all(
        len(conditions) < 2 or any(map(conditions.issubset, asked.get(next(iter(conditions)), ())))
        for conditions in unguarded
    )


def _fix_absent_ints(flat: FlatModel) -> None:
    """A place that is surely absent leaves an int of which only one bound is ever stated.

    Left free, it would have infinitely many values, and no search would be complete.
    """
    mentions = Counter(v for c in flat.constraints for v in variables_in(c.arguments))
    mentions.update(variables_in([flat.objective, *(row.values for row in flat.outputs)]))
    for left, right in (c.arguments for c in flat.constraints if c.name == "int_le"):
        variable, bound = (left, right) if type(right) is int else (right, left)
        is_idle = type(variable) is Variable and type(bound) is int and mentions[variable] == 1
        if is_idle and variable.introduced and variable.domain is None:
            variable.domain = Ranges(((bound, bound),))


def _operands(extremum: Constraint) -> list[Argument]:
    arguments = extremum.arguments
    return arguments[1] if len(arguments) == 2 and type(arguments[1]) is list else arguments[:2]


def _finite_operands(extremum: Constraint) -> list[Argument]:
    """Its operands, after removing from it the places that the compiler knew to be absent."""
    arguments, neutral = extremum.arguments, _NEUTRAL[extremum.name]
    of_array = len(arguments) == 2 and type(arguments[1]) is list
    operands = _operands(extremum)
    finite = [item for item in operands if item != neutral]
    if len(finite) < len(operands):
        finite = finite or [0]  # with no place present the extremum is undefined, so any will do
        if of_array:
            arguments[1] = finite
        else:
            arguments[:2] = finite * 2
    return finite
