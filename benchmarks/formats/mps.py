"""Pure integer programs in the MPS format. Fractions are scaled away, row by row."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

INFINITY = 10**20

Bounds = tuple[int | None, int | None]


@dataclass(frozen=True)
class Row:
    """coefficients . columns <= limit"""

    coefficients: list[int]
    limit: int


@dataclass(frozen=True)
class Program:
    columns: list[str]
    cost: list[Fraction]
    constraints: dict[str, list[Row]]  # by name, in file order; an equation is two rows
    bounds: list[Bounds]


def common_denominator(numbers: Sequence[Fraction]) -> int:
    return math.lcm(*(number.denominator for number in numbers))


def made_whole(numbers: Sequence[Fraction]) -> list[int]:
    """The numbers times their common denominator."""
    scale = common_denominator(numbers)
    return [int(number * scale) for number in numbers]


def whole_row(coefficients: Sequence[Fraction], limit: Fraction) -> Row:
    return Row(made_whole(coefficients), math.floor(limit * common_denominator(coefficients)))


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


def read_entries(fields: list[str]) -> dict[str, Fraction]:
    return dict(zip(fields[::2], map(Fraction, fields[1::2]), strict=True))


def read_program(path: Path) -> Program:
    sections = read_sections(path)
    columns: dict[str, dict[str, Fraction]] = defaultdict(dict)
    integers, marked = set(), False
    for name, *fields in sections["COLUMNS"]:
        if fields[0] == "'MARKER'":
            marked = fields[1] == "'INTORG'"
        else:
            columns[name] |= read_entries(fields)
            integers |= {name} if marked else set()
    integers |= {name for kind, _, name, *_ in sections["BOUNDS"] if kind in ("BV", "UI", "LI")}
    if continuous := columns.keys() - integers:
        raise ValueError(f"{path}: column {min(continuous)} is continuous")

    bounds: dict[str, Bounds] = dict.fromkeys(columns, (0, None))
    for kind, _, name, *value in sections["BOUNDS"]:
        bounds[name] = bounded(bounds[name], kind, Fraction(value[0] if value else 0))

    limits: dict[str, Fraction] = defaultdict(Fraction)
    for _, *fields in sections["RHS"]:
        limits |= read_entries(fields)
    cost, constraints = [Fraction()] * len(columns), {}
    for sense, name in sections["ROWS"]:
        row = [column.get(name, Fraction()) for column in columns.values()]
        if sense == "N":
            cost = row
        else:
            signs = {"L": [1], "G": [-1], "E": [1, -1]}[sense]
            constraints[name] = [whole_row([s * a for a in row], s * limits[name]) for s in signs]
    return Program(list(columns), cost, constraints, list(bounds.values()))


def bounded(bounds: Bounds, kind: str, value: Fraction) -> Bounds:
    """A column's bounds after one line of the BOUNDS section."""
    lower, upper = bounds
    low = math.ceil(value) if value > -INFINITY else None
    high = math.floor(value) if value < INFINITY else None
    results = {
        **dict.fromkeys(("UP", "UI"), (lower, high)),
        **dict.fromkeys(("LO", "LI"), (low, upper)),
        "FX": (low, high),
        "BV": (0, 1),
        "MI": (None, upper),
        "PL": (lower, None),
        "FR": (None, None),
    }
    if kind not in results:
        raise ValueError(f"unsupported bound {kind}")
    return results[kind]


def implied_bounds(bounds: Sequence[Bounds], rows: Sequence[Row]) -> list[Bounds]:
    """The bounds, with each missing one filled in if the rows and the other bounds imply one."""
    ends = [list(pair) for pair in bounds]
    progress = any(None in pair for pair in ends)
    while progress:
        progress = False
        for row in rows:
            terms = [(at, a, ends[at][a < 0]) for at, a in enumerate(row.coefficients) if a]
            unbounded = [at for at, _, end in terms if end is None]
            least = sum(a * end for _, a, end in terms if end is not None)
            for at, a, end in terms:
                if ends[at][a > 0] is None and unbounded in ([], [at]):
                    room = row.limit - least + a * (end or 0)
                    ends[at][a > 0] = room // a if a > 0 else -(room // -a)
                    progress = True
    return [(lower, upper) for lower, upper in ends]
