"""Puts sealed levels (see ir/equations.py) between the root and all that reads equations."""

from __future__ import annotations

import math

from ncp_fzn.errors import NcpError
from ncp_fzn.frontend.monotonicity import rising_with
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.equations import Sealed, opaque_call, parameters_of, reading_equations
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Call, Node, Select, dependents, reachable
from ncp_fzn.ir.polarity import DOWN, EITHER, UP, polarities
from ncp_fzn.ir.program import Program
from ncp_fzn.limits import ENGINE_LIMIT
from ncp_fzn.tuning import FEWEST_BOUNDED_VALUES, MOST_BOUNDED_VALUES


def seal(program: Program) -> None:
    builder, stated = program.builder, program.roots()
    searched = [node for strategy in program.search for node in strategy.nodes]
    roots = [*stated, *searched, *(node for node, _ in program.warm_start)]
    nodes = reachable(roots)
    reading, calling = reading_equations(nodes), dependents(nodes, op.CALL)
    # Once the variables are fixed, the engine has checked all other constraints by itself.
    checks = calling - reading - _reading_floats(nodes)
    feasible = builder.conjunction(node for node in program.constraints if node in checks)
    awaited = [node for node in program.restrictions if node in checks]
    awaited += [node for node in program.variables.values() if not node.floating]
    needs = _needs(builder, nodes, reading, dict.fromkeys(roots, feasible))
    aims = [program.objective] if program.objective else []
    wanted = polarities(reachable(aims), dict.fromkeys(aims, UP if program.maximising else DOWN))

    def expand(call: Call, arguments: list[Node]) -> list[Node] | None:
        level = call.level
        if not level.reads_equations:
            return None
        parameters = parameters_of(level)
        if _reading_floats(reachable([*arguments, *parameters])):
            raise NcpError(
                "an equation, or an aggregator around its call, reads a continuous variable of "
                "the root. Make that variable an int, and scale it where it is used."
            )
        given = [_narrowed(builder, node) for node in (*arguments, *parameters)]
        waiting = [*given, needs[call], *(node for node in awaited if not node.wide)]
        report = opaque_call(builder, Sealed(level, parameters, "report"), waiting)
        positions = range(len(level.ranges))
        if not awaited:
            return [builder.output(report, at) for at in positions]
        bound = _bound(builder, level, parameters, given, wanted.get(call, 0))
        fails = opaque_call(builder, Sealed(level, parameters, "fails"), given)
        value = opaque_call(builder, Sealed(level, parameters, "value"), given)
        outputs = [
            builder.choose(fails, builder.output(report, at), builder.output(value, at))
            for at in positions
        ]
        if bound is not None:
            outputs[0] = (builder.minimum if wanted[call] == UP else builder.maximum)(
                [bound, *outputs]
            )
        return outputs

    sealed = builder.substitute(nodes, {}, expand).__getitem__
    program.stated_roots = stated
    program.constraints = list(map(sealed, program.constraints))
    program.restrictions = list(map(sealed, program.restrictions))
    program.objective = program.objective and sealed(program.objective)
    program.outputs = [list(map(sealed, row)) for row in program.outputs]
    program.search = [s._replace(nodes=tuple(map(sealed, s.nodes))) for s in program.search]
    program.warm_start = [(sealed(node), value) for node, value in program.warm_start]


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


def _narrowed(builder: Builder, node: Node) -> Node:
    """The engine cannot pass a wider value, which is outside all states anyway."""
    return builder.clamp(node, -ENGINE_LIMIT, ENGINE_LIMIT) if node.wide else node


def _needs(
    builder: Builder, nodes: list[Node], reading: set[Node], roots: dict[Node, Node]
) -> dict[Node, Node]:
    """Where each node that reads an equation is needed, as far as the other nodes tell."""
    uses: dict[Node, list[Node]] = {node: [need] for node, need in roots.items()}
    needs = {}
    for node in filter(reading.__contains__, reversed(nodes)):
        need = needs[node] = builder.disjunction(uses[node])
        others = [argument for argument in node.arguments if argument not in reading]
        if node.operation == op.AND:
            need = builder.conjunction([need, *others])
        elif node.operation == op.OR:
            need = builder.conjunction([need, *map(builder.negation, others)])
        for position, argument in enumerate(node.arguments):
            own = need
            if isinstance(node, Select) and argument in reading and node.index not in reading:
                taken = builder.equals(node.index, node.first + position - 1)
                own = builder.conjunction([need, taken])
            uses.setdefault(argument, []).append(own)
    return needs
