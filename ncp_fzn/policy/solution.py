"""A policy's `solution`: the model's variables, as MiniZinc's JSON output mode writes them."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ncp_fzn.flatzinc.ast import Output
from ncp_fzn.flatzinc.output import SOLUTION_END, format_solution
from ncp_fzn.frontend.names import INTRODUCED
from ncp_fzn.ir.nodes import Number
from ncp_fzn.policy.format import set_members
from ncp_fzn.policy.output_model import EnumPart, OutputModel, key_of

Rows = Sequence[Sequence[Number]]  # the values of each FlatZinc output
# Runs MiniZinc's output stage: from an output model and a solver's output to the printed text.
OutputStage = Callable[[str, str], str]


def flat_solution(outputs: Sequence[Output], rows: Rows) -> dict[str, Any]:
    """The outputs that still have the model's names in the FlatZinc. Arrays are nested lists."""
    solution = {}
    for output, row in zip(outputs, rows, strict=True):
        if output.name.startswith(INTRODUCED) or output.name == "_objective":
            continue
        values: list[Any] = list(map({"bool": bool, "int": int, "float": float}[output.kind], row))
        for low, high in (output.index_ranges or [])[:0:-1] if values else ():
            width = high - low + 1
            values = [values[at : at + width] for at in range(0, len(values), width)]
        solution[output.name] = values[0] if output.index_ranges is None else values
    return solution


def printed_solution(
    model: OutputModel, outputs: Sequence[Output], rows: Rows, stage: OutputStage
) -> dict[str, Any]:
    """The variables that `model` prints, with enum values still as numbers."""
    values = flat_solution(outputs, rows)
    names = model.printed_names()
    if computed := [name for name in names if name not in values]:
        query, inputs = model.query([f"showJSON({name})" for name in computed])
        given = [place for place, output in enumerate(outputs) if output.name in inputs]
        text = format_solution([outputs[p] for p in given], [rows[p] for p in given])
        values.update(zip(computed, _evaluate(stage, query, text), strict=True))
    return {key_of(name): values[name] for name in names}


def label_enums(solution: dict[str, Any], model: OutputModel, stage: OutputStage) -> dict[str, Any]:
    """`solution`, with a label for each number that `model` prints as an enum value."""
    labelled: dict[str, Any] = json.loads(json.dumps(solution))
    slots = {
        (id(holder), key): (holder, key, f"{part.to_string}({holder[key]},false,true)")
        for part in model.enum_parts()
        if key_of(part.name) in labelled
        for holder, key in _enum_slots(labelled, part, model.type_of(part.name))
    }
    if calls := sorted({call for _, _, call in slots.values()}):
        labels = dict(zip(calls, _evaluate(stage, model.query(calls)[0], ""), strict=True))
        for holder, key, call in slots.values():
            holder[key] = labels[call]
    return labelled


def _evaluate(stage: OutputStage, query: str, assignments: str) -> list[Any]:
    printed = stage(query, assignments + SOLUTION_END)
    values: list[Any] = json.JSONDecoder(strict=False).raw_decode(printed)[0]
    return values


def _enum_slots(solution: dict[str, Any], part: EnumPart, type_: str) -> Iterator[tuple[Any, Any]]:
    """Each container and key under which `solution` has a number of this part."""
    array = re.match(r"array \[([^\]]*)\] of ", type_)
    slots: list[tuple[Any, Any]] = [(solution, key_of(part.name))]
    for _ in array[1].split(",") if array else ():
        slots = [(holder[key], at) for holder, key in slots for at in range(len(holder[key]))]
    # JSON writes both as lists, so an array of tuples inside another structure is left as it is.
    if re.search(r"\(.*array \[[^\]]*\] of tuple", type_) and any(map(str.isdigit, part.fields)):
        return
    for field in part.fields:
        if field.isdigit():
            slots = [(holder[key], int(field) - 1) for holder, key in slots]
        else:
            slots = [(holder[key], field) for slot in slots for holder, key in _elements(*slot)]
    for slot in slots:
        for holder, key in _elements(*slot):
            if type(holder[key]) is int:
                yield holder, key
            elif type(holder[key]) is dict and "set" in holder[key]:
                holder[key]["set"] = members = set_members(holder[key]["set"])
                yield from ((members, at) for at in range(len(members)))


def _elements(holder: Any, key: Any) -> Iterator[tuple[Any, Any]]:
    """The slot itself, or those of its elements if it holds an array."""
    if type(holder[key]) is list:
        for at in range(len(holder[key])):
            yield from _elements(holder[key], at)
    else:
        yield holder, key
