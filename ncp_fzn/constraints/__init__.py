"""The global constraints that the back end knows, by FlatZinc name. Each has a `_reif` form too."""

from __future__ import annotations

from importlib import import_module
from typing import Any, NamedTuple

from ncp_fzn.ir.nodes import Node


class _Row(NamedTuple):
    """A constraint's signature, and where its class is loaded from."""

    signature: str  # see frontend/builtins.py
    module: str  # loaded only if a model uses it
    function: str

    def build(self, *operands: Any) -> Node:
        node: Node = getattr(import_module(f"{__name__}.{self.module}"), self.function)(*operands)
        return node


# FlatZinc arrays have one dimension and start at 1, so the `fzn_flat_` forms spell out the rest.
GLOBALS: dict[str, _Row] = {
    "fzn_all_different_int": _Row("I", "all_different", "all_different"),
    "fzn_alldifferent_except": _Row("Is", "all_different", "all_different_except"),
    "fzn_cumulative": _Row("IIIi", "scheduling", "cumulative"),
    "fzn_disjunctive": _Row("II", "scheduling", "disjunctive"),
    "fzn_disjunctive_strict": _Row("II", "scheduling", "disjunctive_strict"),
    "fzn_flat_automaton": _Row("IKks", "regular", "automaton"),
    "fzn_flat_circuit": _Row("Ik", "circuit", "circuit"),
    "fzn_flat_inverse": _Row("IkIk", "inverse", "inverse"),
    "fzn_flat_reachable": _Row("KKBBB", "reachable", "reachable"),
    "fzn_flat_regular": _Row("IsKks", "regular", "regular"),
    "fzn_flat_subcircuit": _Row("Ik", "circuit", "subcircuit"),
    "fzn_flat_table": _Row("IKk", "table", "table"),
}
