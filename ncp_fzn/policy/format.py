"""What writers and readers of a policy file agree on. See docs/policies.md."""

from typing import Any, Literal

FORMAT = "ncp-policy"
# Version 2 allows floats as the values of locals. A file without any is written as version 1.
FORMAT_VERSIONS = (1, 2)

Role = Literal["choice", "counterexample", "branches"]
ROLES: tuple[Role, ...] = ("choice", "counterexample", "branches")

# An aggregator's result or a term: a tuple for the lex and arg aggregators, None where undefined.
Value = bool | int | float | tuple[int | float, ...] | None
LocalValue = bool | int | float | str
State = tuple[tuple[str, LocalValue], ...]  # pairs of a name and its value


def set_members(written: list[Any]) -> list[Any]:
    """The members of a set in `solution`, where `[low, high]` stands for a range of ints."""
    return [
        member
        for item in written
        for member in (range(item[0], item[1] + 1) if type(item) is list else [item])
    ]
