"""Puts a Refusal in the model's own words: the level, the expression, and the remedy."""

from __future__ import annotations

from collections.abc import Iterator

from ncp_fzn.errors import NcpError
from ncp_fzn.ir.level import Level, calls_in
from ncp_fzn.ir.naming import local_names, root_names
from ncp_fzn.ir.nodes import Node, reachable
from ncp_fzn.ir.printing import show
from ncp_fzn.ir.program import Program
from ncp_fzn.ir.tails import TAILS
from ncp_fzn.linear.master.refusal import Refusal, is_nonlinear_in_continuous, operation_name

_LISTED_LOCALS = 3
_SENTENCES = {
    "large": "is too large to write out as one linear program. Use fewer scenarios or stages.",
    "scaling": "has {}, which are too far apart to prove a result in floating point. Lower any "
    "penalty or big-M, round tiny data to 0, and write infinity for no bound.",
    "unbounded": "is unbounded: its term has no best value. Bound its locals, or add the "
    "constraint that is missing.",
    "unproved": "could not be solved to proved optimality. Continuous variables work where no "
    "inner level reads them, where all levels pull the same way, or under one linear follower. If "
    "the model is of these kinds, give its variables finite bounds of moderate size.",
    "flag": "has continuous variables, which need HiGHS. Leave out --no-lp.",
}


def explained(refusal: Refusal, program: Program) -> NcpError:
    places = list(_places(program))
    level = next((own for own, _, _ in places if own and own.number == refusal.level), None)
    if refusal.cause == "aggregator" and level is not None:
        names = next(names for own, _, names in places if own is level)
        return NcpError(f"{_title(level)} {_about_aggregator(level, names)}")
    for own, nodes, names in places if refusal.cause == "nonlinear" else ():
        for node in nodes:
            if operation_name(node) == refusal.detail and is_nonlinear_in_continuous(node):
                return NcpError(f"{_title(own)} has {show(node, names)}, {_about(node)}")
    for own, nodes, _ in places:
        lacking = [c.level for c in calls_in(nodes) if c.level.number in refusal.maybe_undefined]
        if lacking and own in program.dropouts and own and not own.aggregator.direction:
            return NcpError(
                f"{_title(lacking[0])} can be left without a solution. Its scenario would then "
                f"drop out of {_title(own)}, which could not be solved in that form. If each "
                "scenario must have a solution, write ncp_require(ncp_term(...)) there."
            )
    for own, _, names in places if refusal.detail in TAILS else ():
        if own and own.body.weight and own.body.weight.continuous:
            return NcpError(
                f"{_title(own)} has the weight {show(own.body.weight, names)}, which reads a "
                "continuous variable. Let the weights depend on ints only."
            )
    sentence = _SENTENCES.get(refusal.cause, _SENTENCES["unproved"])
    return NcpError(f"{_title(level)} {sentence.format(refusal.detail)}")


def _places(program: Program) -> Iterator[tuple[Level | None, list[Node], dict[Node, str]]]:
    """The root and each level, with its nodes and their names."""
    pending: list[tuple[Level | None, list[Node], dict[Node, str]]]
    variables = set(program.variables.values())
    named: dict[Node, str] = {
        node: name for node, name in root_names(program).items() if node in variables
    }
    pending, seen = [(None, reachable(program.roots()), named)], set()
    for place in pending:
        yield place
        for call in calls_in(place[1]):
            level = call.level
            if level not in seen:
                seen.add(level)
                shown = [show(argument, place[2], 1) for argument in call.arguments]
                names = dict(zip(level.body.inputs, shown, strict=True))
                names.update(zip(level.body.locals, local_names(level), strict=True))
                pending.append((level, level.nodes, names))


def _title(level: Level | None) -> str:
    if level is None:
        return "the root level"
    names = local_names(level)
    listed = ", ".join(names[:_LISTED_LOCALS] + ["..."] * (len(names) > _LISTED_LOCALS))
    return f"level {level.number + 1} (the ncp_{level.aggregator.name} over {listed or 'nothing'})"


def _about(node: Node) -> str:
    if operation_name(node) == "*":
        return (
            "a product of two continuous values, which is not linear. Make one factor an int or "
            "a fixed float, or choose it from a list with ncp_local_of."
        )
    return (
        "which is not linear in the continuous variables. Apply it to ints only, or write a "
        "piecewise linear function with min, max and if."
    )


def _about_aggregator(level: Level, names: dict[Node, str]) -> str:
    read = next(
        (names[node] for node in level.body.inputs if node.continuous), "a continuous value"
    )
    return f"reads {read}, and is not linear in it. Use a sum, average, CVaR, quantile, min or max."
