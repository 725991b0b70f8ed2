"""The global constraints that the back end knows, by FlatZinc name. Each has a `_reif` form too."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from ncp_fzn.frontend.builtins import Builtin
from ncp_fzn.ir.nodes import Node


def _row(signature: str, module: str, function: str) -> Builtin:
    """A builtin whose module is loaded only if a model uses it."""

    def build(*operands: Any) -> Node:
        node: Node = getattr(import_module(f"{__name__}.{module}"), function)(*operands)
        return node

    return Builtin(signature, build)


# FlatZinc arrays have one dimension and start at 1, so the `fzn_flat_` forms spell out the rest.
GLOBALS: dict[str, Builtin] = {
    "fzn_all_different_int": _row("I", "all_different", "all_different"),
    "fzn_alldifferent_except": _row("Is", "all_different", "all_different_except"),
    "fzn_cumulative": _row("IIIi", "scheduling", "cumulative"),
    "fzn_disjunctive": _row("II", "scheduling", "disjunctive"),
    "fzn_disjunctive_strict": _row("II", "scheduling", "disjunctive_strict"),
    "fzn_flat_automaton": _row("IKks", "regular", "automaton"),
    "fzn_flat_circuit": _row("Ik", "circuit", "circuit"),
    "fzn_flat_inverse": _row("IkIk", "inverse", "inverse"),
    "fzn_flat_reachable": _row("KKBBB", "reachable", "reachable"),
    "fzn_flat_regular": _row("IsKks", "regular", "regular"),
    "fzn_flat_subcircuit": _row("Ik", "circuit", "subcircuit"),
    "fzn_flat_table": _row("IK", "table", "table"),
}
