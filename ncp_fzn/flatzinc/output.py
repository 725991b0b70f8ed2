"""Solutions, end markers and statistics in the form that MiniZinc reads."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from ncp_fzn.errors import NcpError
from ncp_fzn.flatzinc.ast import Output

SOLUTION_END = "----------\n"
SEARCH_COMPLETE = "==========\n"
UNSATISFIABLE = "=====UNSATISFIABLE=====\n"
UNBOUNDED = "=====UNBOUNDED=====\n"
UNKNOWN = "=====UNKNOWN=====\n"

_INFINITY = float("inf")


def format_solution(outputs: Sequence[Output], values: Sequence[Sequence[int | float]]) -> str:
    """The assignments of one solution, without SOLUTION_END."""
    lines = []
    for (name, kind, _, index_ranges), row in zip(outputs, values, strict=True):
        text = ", ".join(map(_FORMATTERS[kind], row))
        if index_ranges is not None:
            ranges = "".join(f"{low}..{high}, " for low, high in index_ranges)
            text = f"array{len(index_ranges)}d({ranges}[{text}])"
        lines.append(f"{name} = {text};\n")
    return "".join(lines)


def format_statistics(statistics: Mapping[str, int | float | str]) -> str:
    lines = [f"%%%mzn-stat: {name}={_statistic(value)}\n" for name, value in statistics.items()]
    return "".join(lines) + "%%%mzn-stat-end\n"


def format_comment(text: str) -> str:
    return "".join(f"% {line}\n" for line in text.splitlines())


def _statistic(value: int | float | str) -> str:
    # MiniZinc copies the value into JSON, which has no bare words and no infinity.
    if isinstance(value, str) or not abs(value) < _INFINITY:
        escaped = str(value).replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
        return f'"{escaped}"'
    return _float(value) if isinstance(value, float) else str(int(value))


def _float(value: float) -> str:
    if not abs(value) < _INFINITY:
        raise NcpError(
            "float overflow: a value in the solution is not finite. Scale the data down."
        )
    text = repr(value + 0.0)  # adding makes -0.0 plain zero, and an int a float
    return text if "." in text else text.replace("e", ".0e")


_FORMATTERS: dict[str, Callable[[float], str]] = {
    "bool": lambda value: "true" if value else "false",
    "int": str,
    "float": _float,
}
