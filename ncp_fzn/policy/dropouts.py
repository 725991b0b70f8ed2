"""Looks along a solution for an entry that dropped out because an inner aggregator is undefined."""

from __future__ import annotations

from ncp_fzn.ir.equations import callees, levels_below
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.naming import local_names, value_labeller
from ncp_fzn.ir.nodes import Number
from ncp_fzn.ir.program import Program
from ncp_fzn.policy.draft import Draft
from ncp_fzn.policy.extraction import Extraction
from ncp_fzn.solving.pool import SolverPool

_SIZE_LIMIT = 20_000  # in units of DraftBranch.size; the replay of this much takes under a second
_LISTED_LOCALS = 12


class DropoutSearch(Extraction):
    """Replays the strategy as for a policy, but only down to the levels that can lose entries."""

    def __init__(self, pool: SolverPool, program: Program) -> None:
        super().__init__(pool, _SIZE_LIMIT)
        self.warning: str | None = None
        self._dropouts = program.dropouts
        self._above: dict[Level, bool] = {}

    def _open(self, draft: Draft) -> None:
        level = draft.level
        if level in self._dropouts and not level.continuous:
            for entry in self._entries(level, self._dropouts[level]).first(draft.inputs, 1):
                self.warning = _warning(level, entry.locals)
                self._unopened.clear()
                return
        if self._is_above_dropout(level):
            super()._open(draft)

    def _is_above_dropout(self, top: Level) -> bool:
        if top not in self._above:
            levels = levels_below(top, self._above)
            for level in levels:  # on a cycle of equations, a callee may still be unknown
                self._above[level] = any(
                    inner in self._dropouts or self._above.get(inner, True)
                    for inner in callees(level)
                )
        return self._above[top]


def _warning(level: Level, values: list[Number]) -> str:
    body = level.body
    labels = [value_labeller(*pair) for pair in zip(body.locals, body.names, strict=True)]
    shown = [
        f"{name} = {str(label(value)).lower() if label is bool else label(value)}"
        for name, label, value in zip(local_names(level), labels, values, strict=True)
    ]
    entry = ", ".join(shown[:_LISTED_LOCALS] + ["..."] * (len(shown) > _LISTED_LOCALS))
    unnamed = not all(name.name for name in body.names)
    return (
        f"in this solution, the entry {f'with {entry} ' if entry else ''}dropped out of an "
        f"ncp_{level.aggregator.name} because an aggregator in its term is undefined there. "
        "If no entry may drop out, write ncp_require(ncp_term(...)). "
        "To count the entry at some cost, write "
        "ncp_term(ncp_min(...) default cost)."
        + (' To see names here, give them as in ncp_local("s", 1..3).' if unnamed else "")
    )
