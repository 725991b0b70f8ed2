"""Pure integer programs with whole coefficients, in the MPS format."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

INFINITY = 1e20


@dataclass(frozen=True)
class Row:
    """coefficients . columns <= limit"""

    coefficients: list[int]
    limit: int


@dataclass(frozen=True)
class Program:
    cost: list[int]
    constraints: list[list[Row]]  # in file order; an equation is two rows
    lower: list[int]
    upper: list[int | None]


def whole(text: str) -> int:
    if not float(text).is_integer():
        raise ValueError(f"{text} is not a whole number")
    return int(float(text))


def read_sections(path: Path) -> dict[str, list[list[str]]]:
    sections: dict[str, list[list[str]]] = defaultdict(list)
    name = ""
    for line in path.read_text().splitlines():
        if line.strip() and line[0].isspace():
            sections[name].append(line.split())
        elif line.strip() and line[0] != "*":
            name = line.split()[0]
    if unknown := sections.keys() - {"ROWS", "COLUMNS", "RHS", "BOUNDS"}:
        raise ValueError(f"{path}: unsupported section {min(unknown)}")
    return sections


def read_entries(fields: list[str]) -> dict[str, int]:
    return dict(zip(fields[::2], map(whole, fields[1::2]), strict=True))


def read_program(path: Path) -> Program:
    sections = read_sections(path)
    columns: dict[str, dict[str, int]] = defaultdict(dict)
    integers, marked = set(), False
    for name, *fields in sections["COLUMNS"]:
        if fields[0] == "'MARKER'":
            marked = fields[1] == "'INTORG'"
        else:
            columns[name] |= read_entries(fields)
            integers |= {name} if marked else set()

    lower = dict.fromkeys(columns, 0)
    upper: dict[str, int | None] = dict.fromkeys(columns)
    for kind, _, name, *value in sections["BOUNDS"]:
        if kind not in ("BV", "UP", "UI", "LO", "LI", "FX"):
            raise ValueError(f"{path}: unsupported bound {kind}")
        if kind in ("BV", "UI", "LI"):
            integers.add(name)
        if kind == "BV":
            upper[name] = 1
        if kind in ("UP", "UI", "FX") and float(value[0]) < INFINITY:
            upper[name] = whole(value[0])
        if kind in ("LO", "LI", "FX"):
            lower[name] = whole(value[0])
    if continuous := columns.keys() - integers:
        raise ValueError(f"{path}: column {min(continuous)} is continuous")

    limits: dict[str, int] = {}
    for _, *fields in sections["RHS"]:
        limits |= read_entries(fields)
    cost, constraints = [0] * len(columns), []
    for sense, name in sections["ROWS"]:
        row = [column.get(name, 0) for column in columns.values()]
        if sense == "N":
            cost = row
        else:
            signs = {"L": [1], "G": [-1], "E": [1, -1]}[sense]
            constraints.append([Row([s * a for a in row], s * limits.get(name, 0)) for s in signs])
    return Program(cost, constraints, list(lower.values()), list(upper.values()))
