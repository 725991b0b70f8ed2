"""The global constraints that the back end knows, by FlatZinc name. Each has a `_reif` form too."""

from __future__ import annotations

from ncp_fzn.model.builtins import Builtin

GLOBALS: dict[str, Builtin] = {}
