"""`--print-tree`: the levels of a program, and how each will be solved."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress

from ncp_fzn.errors import NcpError
from ncp_fzn.frontend.root_level import Program
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.naming import local_names
from ncp_fzn.ir.nodes import Node, reachable, size_of
from ncp_fzn.search.cdcl import Search
from ncp_fzn.search.model_counter import ModelCounter
from ncp_fzn.solving.options import Options
from ncp_fzn.solving.pool import Workspace
from ncp_fzn.solving.root import Root

_DEEPEST_INDENT = 16  # deeper levels state their depth, which keeps a chain's text linear
_LISTED = 4  # locals or inputs


def describe_tree(program: Program, options: Options) -> str:
    nodes = reachable(program.roots())
    variables = list(program.variables.values())
    lines = [
        f"root: {program.flat.goal}; {_counted(len(variables), 'variable')}; "
        f"{_combinations(variables, 'assignment')}; {_counted(len(nodes), 'node')}"
    ]
    pending = _callees(nodes, 1)
    methods = _Methods(program, options) if pending else None
    described = set()
    while methods and pending:
        level, uses, depth = pending.pop()
        indent = "  " * min(depth, _DEEPEST_INDENT)
        place = f"{indent}(depth {depth}) " if depth > _DEEPEST_INDENT else indent
        title = f"{place}level {level.number + 1}{f' ({uses} uses)' if uses > 1 else ''}"
        if level in described:
            lines.append(f"{title}: see above")
            continue
        described.add(level)
        lines.append(f"{title}: {level.kind}, {methods.of(level)}")
        lines += [f"{indent}| {line}" for line in _details(level)]
        pending += _callees(level.calls, depth + 1)
    return "\n".join(lines)


class _Methods:
    """Sets up every search that a run could need, without running any, to see what each is."""

    def __init__(self, program: Program, options: Options) -> None:
        workspace = Workspace(program.builder, options)
        pending: list[Search] = [Root(program, workspace, lambda: False).search]
        seen = set(pending)
        while pending:
            search = pending.pop()
            for site in range(len(search.children)):
                with suppress(NcpError):  # the run reports it, if it ever gets there
                    child = search.make_child(site)
                    if child not in seen:
                        seen.add(child)
                        pending.append(child)
        unrolled = workspace.lowering.unroller.unrolled
        self._methods = {level.number: ["unrolled"] for level in unrolled}
        self._sums: dict[tuple[object, ...], list[int]] = {}
        for (level, _), search in workspace.searches.items():
            method = "counted by components" if type(search) is ModelCounter else "searched"
            self._methods.setdefault(level.number, []).append(method)
            if level.kind == "sum":
                self._sums.setdefault(_list_of(level), []).append(level.number + 1)
        for inner, outer in workspace.lowering.fusion.merged.items():
            self._methods.setdefault(inner, []).append(f"merged into level {outer + 1}")

    def of(self, level: Level) -> str:
        if level.number in self._methods:
            return " and ".join(dict.fromkeys(self._methods[level.number]))
        if level.kind == "average" and (sums := self._sums.get(_list_of(level))):
            return f"counted by components as sums (level {' and '.join(map(str, sorted(sums)))})"
        return "not searched"


def _list_of(level: Level) -> tuple[object, ...]:
    return level.body.inputs, level.body.locals, level.body.constraint


def _callees(nodes: Iterable[Node], depth: int) -> list[tuple[Level, int, int]]:
    """Each level that is called, with the number of calls and the depth; the first comes last."""
    uses = Counter(node.data[0] for node in nodes if node.operation == op.CALL)
    return [(level, count, depth) for level, count in reversed(uses.items())]


def _details(level: Level) -> list[str]:
    body = level.body
    shown = zip(local_names(level), body.locals, strict=True)
    names = [f"{name} in {_range(node)}" for name, node in shown]
    if body.names and body.names[0].helper:
        checks = level.kind == "exists"
        names = [
            f"{len(names)} that {'check ncp_require' if checks else 'the compiler introduced'}"
        ]
    inputs = _listed(list(map(_range, body.inputs)))
    if body.inputs and not any(node.floating for node in body.inputs):
        inputs += f" ({_combinations(body.inputs, 'combination')})"
    return [
        f"locals: {_listed(names)}",
        f"inputs: {inputs}",
        f"size: {_combinations(body.locals, 'assignment')}, {_counted(len(level.nodes), 'node')}",
    ]


def _range(node: Node) -> str:
    if node.floating:
        return f"{node.lower:.4g}..{node.upper:.4g} (float)"
    return "int" if node.wide else f"{node.lower}..{node.upper}"


def _combinations(nodes: Sequence[Node], noun: str) -> str:
    sizes = [size_of(n) if n.operation == op.VARIABLE else n.upper - n.lower + 1 for n in nodes]
    digits = sum(map(math.log10, sizes))
    return _counted(math.prod(sizes), noun) if digits < 9 else f"about 10^{digits:.0f} {noun}s"


def _listed(items: Sequence[str]) -> str:
    rest = f" and {len(items) - _LISTED} more" if len(items) > _LISTED else ""
    return ", ".join(items[:_LISTED]) + rest or "none"


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
