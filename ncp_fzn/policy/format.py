"""What writers and readers of a policy file agree on. See docs/policies.md."""

from typing import Literal

FORMAT = "ncp-policy"
FORMAT_VERSION = 1

Role = Literal["choice", "counterexample", "branches"]
ROLES: tuple[Role, ...] = ("choice", "counterexample", "branches")

# An aggregator's result or a term: a tuple for the lex aggregators, None where undefined.
Value = bool | int | float | tuple[int | float, ...] | None
LocalValue = bool | int | str
