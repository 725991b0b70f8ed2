"""MiniZinc data files."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Instance:
    """A gallery model, its data as text, and the output variable that holds the answer."""

    model: str
    data: str
    output: str
    scale: int = 1  # the output is this many times the instance's own answer


@dataclass(frozen=True)
class Matrix:
    rows: list[list[int]]
    width: int


def write_data(values: Mapping[str, object]) -> str:
    return "".join(f"{name} = {write_value(value)};\n" for name, value in values.items())


def write_value(value: object) -> str:
    match value:
        case Matrix(rows, width):
            cells = write_value([cell for row in rows for cell in row])
            return f"array2d(1..{len(rows)}, 1..{width}, {cells})"
        case list():
            return f"[{', '.join(map(write_value, value))}]"
        case set():
            return f"{{{','.join(map(str, sorted(value)))}}}"
        case range():
            return f"{value.start}..{value.stop - 1}"
    return repr(value).lower()
