"""Drops the locals that nothing reads, where listing each entry many times changes no result."""

from __future__ import annotations

from weakref import WeakKeyDictionary

from ncp_fzn.ir.level import Call, Level
from ncp_fzn.ir.nodes import Node
from ncp_fzn.rewrites.problem import Pass, Problem, Treatment

_TREATMENT = Treatment("freed of unread locals", "they only repeat each entry")
_lean_levels: WeakKeyDictionary[Level, Level | None] = WeakKeyDictionary()


def without_unread_locals(level: Level) -> Level:
    """The level itself, if there is nothing to drop. Each call gives the same object."""
    if level not in _lean_levels:
        _lean_levels[level] = _lean(level)
    return _lean_levels[level] or level


def _lean(level: Level) -> Level | None:
    if not level.aggregator.ignores_repeats or level.continuous or level.reads_equations:
        return None
    read, body = set(level.nodes), level.body
    kept = [at for at, local in enumerate(body.locals) if local in read] or [0]  # a body needs one
    if len(kept) >= len(body.locals):
        return None
    body = body._replace(
        locals=tuple(body.locals[at] for at in kept),
        names=tuple(body.names[at] for at in kept if body.names),
    )
    return Level(level.number, level.aggregator, body, level.goal, like=level)


class DropUnread(Pass):
    """For the aggregators that read every entry. The optimisers have rewrites of their own."""

    def apply(self, problem: Problem) -> Problem:
        if any(map(_has_unread_locals, problem.calls)):
            return self.rewriter.expand_calls(problem, self._expand)
        return problem

    def _expand(self, call: Call, arguments: list[Node]) -> list[Node] | None:
        if not _has_unread_locals(call):
            return None
        self.rewriter.record(call.level, _TREATMENT, "rewrittenLevels")
        level = without_unread_locals(call.level)
        return [self.builder.clamped_call(level, arguments, call.floor, call.ceiling)]


def _has_unread_locals(call: Call) -> bool:
    level = call.level
    return not level.aggregator.direction and without_unread_locals(level) is not level
