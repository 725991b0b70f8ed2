"""The linear programs of calls that are left out of the master."""

from __future__ import annotations

from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.level import Call, Level
from ncp_fzn.ir.nodes import Constant, Node
from ncp_fzn.linear.linearise.level_form import LevelForm


class Forms:
    """Scenarios that differ only in limits share one."""

    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._forms: dict[tuple[Level, tuple[Node, ...]], LevelForm] = {}
        self._in_rows_only: dict[Level, set[Node]] = {}

    def of(self, call: Call) -> LevelForm | None:
        """None if the inputs that vary do more than shift its rows."""
        level = call.level
        if level.calls or len(level.ranges) > 1:
            return None
        if level not in self._in_rows_only:
            self._in_rows_only[level] = self._form(level, list(level.body.inputs)).limiting_inputs()
        pairs = zip(level.body.inputs, call.arguments, strict=True)
        shared = self._in_rows_only[level]
        form = self._form(
            level, [a if isinstance(a, Constant) and own not in shared else own for own, a in pairs]
        )
        return form if all(isinstance(node, Constant) for node in form.costs) else None

    def _form(self, level: Level, inputs: list[Node]) -> LevelForm:
        key = level, tuple(inputs)
        if key not in self._forms:
            copy = self._builder.instantiate(level, inputs, level.body.locals)
            # A quantifier's output is 1 wherever it has an entry, whatever its term is there.
            quantifier = level.aggregator.is_quantifier
            term = self._builder.true if quantifier else copy[level.body.terms[0]]
            sign = -level.aggregator.direction
            self._forms[key] = LevelForm(self._builder, [], copy[level.goal], term, sign)
        return self._forms[key]
