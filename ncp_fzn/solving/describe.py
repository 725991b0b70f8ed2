"""`--print-tree`: the levels of a program, and how each will be solved."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from ncp_fzn.errors import NcpError
from ncp_fzn.ir.equations import Definition, definition_of
from ncp_fzn.ir.keys import as_bound
from ncp_fzn.ir.level import Call, Level, calls_in
from ncp_fzn.ir.naming import local_names, root_names
from ncp_fzn.ir.nodes import Node, Variable, reachable
from ncp_fzn.ir.printing import counted, show
from ncp_fzn.linear.master.refusal import Refusal
from ncp_fzn.methods.choose import members_for
from ncp_fzn.methods.linear_root import root_formulation
from ncp_fzn.methods.plan import Member, Request, RootRequest
from ncp_fzn.options import Options
from ncp_fzn.rewrites.problem import ROOT, Problem, Treatment
from ncp_fzn.solving.pool import SolverPool
from ncp_fzn.solving.root import root_problem
from ncp_fzn.tuning import DESCRIBED_NODES

_DEEPEST_INDENT = 16  # deeper levels state their depth, which keeps a chain's text linear
_LISTED = 4  # locals or inputs
_LONGEST_NAME = 40  # of an input
_UNUSED = Treatment("not searched", "the rewrites left no use for it")


class _Use(NamedTuple):
    """The calls of one level by another."""

    level: Level
    times: int
    depth: int
    inputs: list[str]  # what the first call passes


def describe_tree(request: RootRequest, options: Options) -> str:
    program = request.program
    nodes = reachable(program.stated_roots or program.roots())
    variables = list(program.variables.values())
    lines = [
        f"root: {program.flat.goal}; {counted(len(variables), 'variable')}; "
        f"{_combinations(variables, 'assignment')}; {counted(len(nodes), 'node')}"
    ]
    pending = _uses(calls_in(nodes), root_names(program), 1)
    treatments = _treatments(request, options)
    lines += [f"| {treatment.method}: {treatment.reason}" for treatment in treatments.get(ROOT, ())]
    described = set()
    while pending:
        level, times, depth, inputs = pending.pop()
        level = definition_of(level) or level
        indent = "  " * min(depth, _DEEPEST_INDENT)
        place = f"{indent}(depth {depth}) " if depth > _DEEPEST_INDENT else indent
        title = f"{place}level {level.number + 1}{f' ({times} uses)' if times > 1 else ''}"
        if level in described:
            lines.append(f"{title}: see above")
            continue
        described.add(level)
        if isinstance(level.aggregator, Definition):
            inputs = [
                show(node, root_names(program)) for node in level.aggregator.equation.parameters
            ]
        own = treatments.get(level.number) or [_UNUSED]
        lines.append(f"{title}: {level.aggregator}, {' and '.join(f.method for f in own)}")
        details = [
            f"why: {'; '.join(treatment.reason for treatment in own)}",
            *_details(level, inputs),
        ]
        lines += [f"{indent}| {line}" for line in details]
        names: dict[Node, str] = dict(zip(level.body.inputs, map(_bracketed, inputs), strict=False))
        names.update(zip(level.body.locals, local_names(level), strict=True))
        pending += _uses(level.calls, names, depth + 1)
    return "\n".join(lines)


def unused_form(request: RootRequest, options: Options) -> str:
    """The root's linear form, where the run has not built it. Empty unless that is quick."""
    program = request.program
    if not (options.linear and program.variables):
        return ""
    with suppress(NcpError, Refusal):
        context = SolverPool(program.builder, options)
        formulation = root_formulation(context, program, DESCRIBED_NODES)
        return formulation.summary() if formulation else ""
    return ""


def _treatments(request: RootRequest, options: Options) -> dict[int, list[Treatment]]:
    """Plan every level that a run could need, without building any."""
    program = request.program
    pool = SolverPool(program.builder, options)
    root = Problem.of_root(program).with_calls()
    pending = list((root if program.is_continuous() else root_problem(program, pool)[0]).calls)
    seen, covering = set(), dict[int, Member]()
    while pending:
        inner = Request.of(pending.pop())
        if inner not in seen:
            seen.add(inner)
            with suppress(NcpError):  # the run reports it, if it ever gets there
                members = list(members_for(pool, inner).values())
                covering |= {level.number: m for m in members for level in m.covers}
                members += filter(None, [covering.get(inner.level.number)])
                pool.pipeline.record(inner.level, _either(members))
                pending += [call for member in members for call in member.calls]
    treatments = {number: list(own.values()) for number, own in pool.pipeline.treatments.items()}
    if program.variables:
        treatments.setdefault(ROOT, []).insert(0, _either(members_for(pool, request).values()))
    return treatments


def _either(members: Iterable[Member]) -> Treatment:
    treatments = [member.treatment for member in members if member.suits is None or member.suits()]
    return Treatment(
        " or ".join(f.method for f in treatments), "; ".join(f.reason for f in treatments)
    )


def _uses(calls: Iterable[Call], names: dict[Node, str], depth: int) -> list[_Use]:
    """One for each level that is called. The first comes last."""
    first: dict[Level, Call] = {}
    times = Counter(first.setdefault(call.level, call).level for call in calls)
    return [
        _Use(level, times[level], depth, [_shortened(show(a, names)) for a in call.arguments])
        for level, call in reversed(first.items())
    ]


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else "..." + name[3 - _LONGEST_NAME :]


def _bracketed(name: str) -> str:
    return f"({name})" if " " in name else name


def _details(level: Level, inputs: list[str]) -> list[str]:
    body = level.body
    names = _with_ranges(local_names(level), body.locals)
    if body.names and body.names[0].helper:
        checks = level.aggregator.is_quantifier
        origin = (
            "check ncp_require, or that a result is defined"
            if checks
            else "the compiler introduced"
        )
        names = [f"{len(names)} that {origin}"]
    listed = _listed(_with_ranges(inputs, body.inputs))
    if body.inputs and not any(node.floating for node in body.inputs):
        listed += f" ({_combinations(body.inputs, 'combination')})"
    return [
        f"locals: {_listed(names)}",
        f"inputs: {listed}",
        f"size: {_combinations(body.locals, 'assignment')}, {counted(len(level.nodes), 'node')}",
    ]


def _with_ranges(names: Sequence[str], nodes: Sequence[Node]) -> list[str]:
    return [f"{name} in {_range(node)}" for name, node in zip(names, nodes, strict=False)]


def _range(node: Node) -> str:
    if node.floating:
        ends = f"{as_bound(node.lower):.4g}..{as_bound(node.upper):.4g}"
        return f"{ends} ({'continuous' if node.continuous else 'float'})"
    return "int" if node.wide else f"{node.lower}..{node.upper}"


def _combinations(nodes: Sequence[Node], noun: str) -> str:
    if any(node.floating for node in nodes):
        return f"infinitely many {noun}s"
    sizes = [n.size() if isinstance(n, Variable) else n.upper - n.lower + 1 for n in nodes]
    digits = sum(map(math.log10, sizes))
    return counted(math.prod(sizes), noun) if digits < 9 else f"about 10^{digits:.0f} {noun}s"


def _listed(items: Sequence[str]) -> str:
    rest = f" and {len(items) - _LISTED} more" if len(items) > _LISTED else ""
    return ", ".join(items[:_LISTED]) + rest or "none"
