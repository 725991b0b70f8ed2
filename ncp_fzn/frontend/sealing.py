"""Puts sealed levels (see ir/equations.py) between the root and all that reads equations."""

from __future__ import annotations

import math
from functools import partial

from ncp_fzn.errors import NcpError
from ncp_fzn.frontend.bookkeeping import always_holds
from ncp_fzn.frontend.monotonicity import rising_with
from ncp_fzn.frontend.needs import Needs
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder, Mapping
from ncp_fzn.ir.equations import (
    EquationFinder,
    Sealed,
    opaque_call,
    parameters_of,
    reading_equations,
)
from ncp_fzn.ir.level import Call, Level
from ncp_fzn.ir.nodes import Node, dependents, reachable
from ncp_fzn.ir.polarity import DOWN, EITHER, UP, polarities
from ncp_fzn.ir.program import Program
from ncp_fzn.limits import ENGINE_LIMIT
from ncp_fzn.tuning import FEWEST_BOUNDED_VALUES, MOST_BOUNDED_VALUES


def seal(program: Program) -> None:
    builder, finder = program.builder, EquationFinder()
    _drop_bookkeeping(program, finder)
    roots = _all_roots(program)
    nodes = reachable(roots)
    reading, continuous = reading_equations(nodes), _reading_floats(nodes)
    # Once the variables are fixed, the engine has checked all other constraints by itself.
    checks = dependents(nodes, op.CALL) - continuous
    awaited = [node for node in program.restrictions if node in checks and node not in reading]
    awaited += [node for node in program.variables.values() if not node.floating]
    attempt = partial(_attempt, builder)
    needs = Needs(builder, [node for node in nodes if node in reading], continuous, attempt).of(
        roots,
        [node for node in program.constraints if node in checks],
        [node for node in program.restrictions if node in reading],
    )
    aims = [program.objective] if program.objective else []
    wanted = polarities(reachable(aims), dict.fromkeys(aims, UP if program.maximising else DOWN))

    def expand(call: Call, arguments: list[Node]) -> list[Node] | None:
        level = call.level
        if not level.reads_equations:
            return None
        parameters = parameters_of(level)
        if call in continuous or _reading_floats(reachable(parameters)):
            raise NcpError(
                "an equation, or an aggregator around its call, reads a continuous variable of "
                "the root. Make that variable an int, and scale it where it is used."
            )
        given = _given(builder, arguments, parameters)
        waiting = [*given, needs[call], *(node for node in awaited if not node.wide)]
        reports = _outputs(builder, Sealed(level, parameters, "report"), waiting)
        if not awaited and not finder.reads(needs[call]):
            return reports
        bound = _bound(builder, level, parameters, given, wanted.get(call, 0))
        outputs = _unless_failing(builder, level, parameters, given, reports)[1]
        if bound is not None:
            outputs[0] = (builder.minimum if wanted[call] == UP else builder.maximum)(
                [bound, *outputs]
            )
        return outputs

    program.stated_roots = program.roots()
    _replace_roots(program, builder.substitute(nodes, {}, expand))


def _all_roots(program: Program) -> list[Node]:
    searched = [node for strategy in program.search for node in strategy.nodes]
    return [*program.roots(), *searched, *(node for node, _ in program.warm_start)]


def _replace_roots(program: Program, mapping: Mapping) -> None:
    new = mapping.__getitem__
    program.constraints = list(map(new, program.constraints))
    program.restrictions = list(map(new, program.restrictions))
    program.objective = program.objective and new(program.objective)
    program.outputs = [list(map(new, row)) for row in program.outputs]
    program.search = [s._replace(nodes=tuple(map(new, s.nodes))) for s in program.search]
    program.warm_start = [(new(node), value) for node, value in program.warm_start]


def _drop_bookkeeping(program: Program, finder: EquationFinder) -> None:
    """The constraints and restrictions that hold for any values of the calls in them."""
    builder = program.builder

    def is_idle(condition: Node) -> bool:
        return finder.reads(condition) and always_holds(builder, condition)

    program.constraints = [node for node in program.constraints if not is_idle(node)]
    idle = {
        node
        for node in filter(finder.reads, program.restrictions)
        if is_idle(builder.member(node.arguments[0], ((node.lower, node.upper),)))
    }
    if idle:
        program.restrictions = [node for node in program.restrictions if node not in idle]
        mapping: Mapping = {}
        for node in reachable(_all_roots(program)):
            if node in idle:
                mapping[node] = builder.clamp(mapping[node.arguments[0]], node.lower, node.upper)
            builder.substitute([node], mapping)
        _replace_roots(program, mapping)


def _outputs(builder: Builder, sealed: Sealed, inputs: list[Node]) -> list[Node]:
    call = opaque_call(builder, sealed, inputs)
    return [builder.output(call, at) for at in range(len(sealed.inner.ranges))]


def _unless_failing(
    builder: Builder,
    level: Level,
    parameters: tuple[Node, ...],
    given: list[Node],
    otherwise: list[Node],
) -> tuple[Node, list[Node]]:
    """Whether a call fails; and its outputs if it does not, or else the others."""
    fails = opaque_call(builder, Sealed(level, parameters, "fails"), given)
    values = _outputs(builder, Sealed(level, parameters, "value"), given)
    return fails, [builder.choose(fails, *pair) for pair in zip(otherwise, values, strict=True)]


def _attempt(builder: Builder, call: Call, arguments: list[Node]) -> tuple[Node, list[Node]]:
    level, parameters = call.level, parameters_of(call.level)
    zero = 0.0 if level.floating else 0
    anything = [builder.constant(min(max(zero, lower), upper)) for lower, upper in level.ranges]
    given = _given(builder, arguments, parameters)
    return _unless_failing(builder, level, parameters, given, anything)


def _bound(
    builder: Builder, level: Level, parameters: tuple[Node, ...], given: list[Node], wanted: int
) -> Node | None:
    """The best value that a call could have, if it is monotone in all that varies."""
    sizes = [math.inf if node.floating else node.upper - node.lower + 1 for node in given]
    if (
        wanted not in (UP, DOWN)
        or len(level.ranges) > 1
        or math.prod(sizes) < FEWEST_BOUNDED_VALUES
    ):
        return None
    of_inputs, of_parameters = rising_with(level)
    best = []
    for node, size, own in zip(
        given, sizes, [*of_inputs, *map(of_parameters.get, parameters)], strict=True
    ):
        if node.lower < node.upper and (own == EITHER or size > MOST_BOUNDED_VALUES):
            return None
        best.append(builder.constant(node.upper if own == wanted else node.lower))
    fails = opaque_call(builder, Sealed(level, parameters, "fails"), best)
    value = opaque_call(builder, Sealed(level, parameters, "value"), best)
    return builder.choose(
        fails, builder.constant(value.upper if wanted == UP else value.lower), value
    )


def _reading_floats(nodes: list[Node]) -> set[Node]:
    """Those that depend on a continuous variable."""
    found = {node for node in nodes if node.operation == op.VARIABLE and node.floating}
    for node in nodes if found else ():
        if not found.isdisjoint(node.arguments):
            found.add(node)
    return found


def _given(builder: Builder, arguments: list[Node], parameters: tuple[Node, ...]) -> list[Node]:
    """The engine cannot pass a wide value, which is outside all states anyway."""
    return [
        builder.clamp(node, -ENGINE_LIMIT, ENGINE_LIMIT) if node.wide else node
        for node in (*arguments, *parameters)
    ]
