"""Ints without a usable domain: infer bounds where the constraints imply them, else invent some.

A search within invented bounds proves nothing, unless all that is left to find (any solution, or a
better one) would provably lie within them too.
"""

from __future__ import annotations

from collections import ChainMap, Counter, deque
from collections.abc import Iterator, MutableMapping
from contextlib import suppress

from ncp_fzn.errors import FloatOverflow, IntegerOverflow
from ncp_fzn.flatzinc.ast import Variable
from ncp_fzn.frontend.names import name_of
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.fragments import PURE, operation_of
from ncp_fzn.ir.nodes import Comparison, Global, Node, Number, Range, Ratio, Select, Sum, reachable
from ncp_fzn.ir.program import Program
from ncp_fzn.limits import ENGINE_LIMIT, TOLERANCE, TRUSTED

INVENTED = (1 << 30) - 1  # the product of two such values still propagates
_UPDATES_PER_NODE = 40
_PROBING_STEPS = 30_000  # of propagation, spent on trying out bounds: well under a second
_PROPAGATED = {*PURE, op.RESTRICT} - {op.CALL, op.OUTPUT}  # any other node keeps its own bounds


def searched_bounds(program: Program) -> dict[Variable, tuple[int, int]]:
    ranges = _Inference(program).run()
    bounds = {}
    for variable, node in program.variables.items():
        if node.wide:
            lower, upper = ranges[node] if ranges else (0, 0)
            lower, upper = min(lower, ENGINE_LIMIT), max(upper, -ENGINE_LIMIT)
            if lower < -ENGINE_LIMIT:
                lower = max(min(upper, 0) - INVENTED, -ENGINE_LIMIT)
            if upper > ENGINE_LIMIT:
                upper = min(max(lower, 0) + INVENTED, ENGINE_LIMIT)
            bounds[variable] = lower, upper
    return bounds


def doubtful_variables(program: Program, best: Number | None) -> list[str]:
    """After a complete search: the variables beyond whose searched bounds a solution might lie."""
    whole = program.unbounded
    assert whole is not None
    inference = _Inference(whole)
    objective = whole.objective
    if objective is not None and best is not None:
        step = TOLERANCE * abs(best) + 5e-324 if objective.floating else 1
        better = (
            (best + step, objective.upper) if whole.maximising else (objective.lower, best - step)
        )
        inference.narrow(objective, *better)
    ranges = inference.run()
    if ranges is None:
        return []
    names: list[str] = []
    for variable, (lower, upper) in searched_bounds(whole).items():
        least, most = ranges[whole.variables[variable]]
        if least < lower or most > upper:
            if most - least <= INVENTED and max(-least, most) > ENGINE_LIMIT:
                raise IntegerOverflow(name_of(variable, program.flat))  # no domain would help
            names.append(variable.name if names else name_of(variable, program.flat))
    return names


class _Inference:
    """Interval propagation over the root's nodes, in Python's own ints."""

    def __init__(self, program: Program) -> None:
        nodes = reachable([*program.roots(), *program.variables.values()])
        self._ranges: MutableMapping[Node, Range] = {n: (n.lower, n.upper) for n in nodes}
        self._users: dict[Node, list[Node]] = {node: [] for node in nodes}
        for node in nodes:
            for argument in node.arguments:
                self._users[argument].append(node)
        self._queue = deque(program.restrictions)
        self._queued = set(self._queue)
        self._updates: Counter[Node] = Counter()
        self._scratch = Builder()
        self._feasible = True
        self._variables = [node for node in program.variables.values() if node.wide]
        self._steps = 0
        self._probing_steps = _PROBING_STEPS + len(nodes)
        for constraint in program.constraints:
            self.narrow(constraint, 1, 1)

    def narrow(self, node: Node, lower: Number, upper: Number) -> None:
        old = self._ranges[node]
        lower = max(old[0], lower) if abs(lower) < TRUSTED else old[0]
        upper = min(old[1], upper) if abs(upper) < TRUSTED else old[1]
        if lower > upper:
            self._feasible = False
        elif (lower, upper) != old:
            self._ranges[node] = lower, upper
            self._updates[node] += 1
            if self._updates[node] <= _UPDATES_PER_NODE:
                waking = [n for n in (node, *self._users[node]) if n not in self._queued]
                self._queue += waking
                self._queued.update(waking)

    def run(self) -> MutableMapping[Node, Range] | None:
        """None if there is no solution."""
        self._propagate()
        self._steps = 0
        for variable in self._variables:
            for sign in (1, -1):
                if self._feasible:
                    self._shave(variable, sign)
        return self._ranges if self._feasible else None

    def _propagate(self) -> None:
        while self._queue and self._feasible:
            node = self._queue.popleft()
            self._queued.discard(node)
            self._steps += 1
            if node.arguments and operation_of(node) in _PROPAGATED:
                self._forwards(node)
                for argument, lower, upper in list(self._backwards(node)):
                    self.narrow(argument, lower, upper)

    def _allows(self, node: Node, lower: Number, upper: Number) -> bool:
        """After a run: whether propagation finds no conflict with the node in this range."""
        if self._steps > self._probing_steps:
            return True
        ranges, updates = self._ranges, self._updates
        self._ranges, self._updates = ChainMap({}, ranges), Counter()
        self.narrow(node, lower, upper)
        self._propagate()
        allowed = self._feasible
        self._ranges, self._updates, self._feasible = ranges, updates, True
        self._queue.clear()
        self._queued.clear()
        return allowed

    def _shave(self, variable: Node, sign: int) -> None:
        """Find by bisection a bound that no single constraint gives, as in `x = 1 \\/ x = 5`."""
        near, far = (sign * bound for bound in self._ranges[variable][::sign])

        def allows_beyond(bound: int) -> bool:
            return self._allows(variable, *(sign * (bound + 1), sign * far)[::sign])

        if far <= ENGINE_LIMIT or near > ENGINE_LIMIT or allows_beyond(ENGINE_LIMIT):
            return
        allowed, refuted = max(near, -ENGINE_LIMIT) - 1, ENGINE_LIMIT
        while refuted - allowed > 1:
            middle = (allowed + refuted) // 2
            allowed, refuted = (middle, refuted) if allows_beyond(middle) else (allowed, middle)
        self.narrow(variable, *(-sign * TRUSTED, sign * refuted)[::sign])
        self._propagate()

    def _forwards(self, node: Node) -> None:
        if node.operation == op.RESTRICT:
            self.narrow(node, *self._ranges[node.arguments[0]])
        elif isinstance(node, Global):
            for argument, lower, upper in _allowed_ranges(node):
                if upper < self._ranges[argument][0] or lower > self._ranges[argument][1]:
                    self.narrow(node, 0, 0)
        # Rebuilt float arithmetic could round otherwise than the node itself.
        elif not (node.floating and node.operation in (op.FLOAT_SUM, op.TIMES)):
            stand_ins = [self._stand_in(argument) for argument in node.arguments]
            with suppress(FloatOverflow, IntegerOverflow):
                result = self._scratch.rebuild(node, stand_ins)
                self.narrow(node, result.lower, result.upper)

    def _stand_in(self, node: Node) -> Node:
        lower, upper = self._ranges[node]
        scratch = self._scratch
        return (
            scratch.constant(lower) if lower == upper else scratch.input(node.number, lower, upper)
        )

    def _backwards(self, node: Node) -> Iterator[tuple[Node, Number, Number]]:
        ranges, operation, arguments = self._ranges, node.operation, node.arguments
        lower, upper = ranges[node]
        first = arguments[0]
        if operation == op.NOT:
            yield first, 1 - upper, 1 - lower
        elif operation == op.RESTRICT:
            yield first, lower, upper
        elif operation in (op.OR, op.MAXIMUM):
            yield from ((argument, -TRUSTED, upper) for argument in arguments)
            supports = [argument for argument in arguments if ranges[argument][1] >= lower]
            if len(supports) == 1:
                yield supports[0], lower, TRUSTED
        elif operation in (op.AND, op.MINIMUM):
            yield from ((argument, lower, TRUSTED) for argument in arguments)
            supports = [argument for argument in arguments if ranges[argument][0] <= upper]
            if len(supports) == 1:
                yield supports[0], -TRUSTED, upper
        elif isinstance(node, Comparison) and operation == op.AT_MOST and lower == upper:
            above = node.bound + (not first.floating)
            yield (first, -TRUSTED, node.bound) if lower else (first, above, TRUSTED)
        elif isinstance(node, Comparison) and operation == op.EQUALS and lower:
            yield first, node.bound, node.bound
        elif isinstance(node, Global) and lower:
            yield from _allowed_ranges(node)
        elif isinstance(node, Select) and ranges[first][0] == ranges[first][1]:
            yield node.option(ranges[first][0]), lower, upper
        elif isinstance(node, Ratio):
            slack = 1 + int(TOLERANCE * max(-lower, upper) * node.divisor)
            yield first, int(lower * node.divisor) - slack, int(upper * node.divisor) + slack
        elif operation == op.TIMES and not node.floating:
            largest = max(-lower, upper)
            for factor, other in (arguments, arguments[::-1]):
                if lower > 0 or upper < 0 or factor is other or not _has_zero(ranges[other]):
                    yield factor, -largest, largest
        elif isinstance(node, Sum) and not node.floating:
            yield from self._linear_backwards(node)

    def _linear_backwards(self, node: Sum) -> Iterator[tuple[Node, int, int]]:
        coefficients, constant = node.coefficients, node.constant
        spans = [
            sorted(coefficient * bound for bound in self._ranges[argument])
            for coefficient, argument in zip(coefficients, node.arguments, strict=True)
        ]
        lower, upper = self._ranges[node]
        least = constant + sum(low for low, _ in spans)
        most = constant + sum(high for _, high in spans)
        for coefficient, argument, (low, high) in zip(
            coefficients, node.arguments, spans, strict=True
        ):
            # The term lies between these, unless an infinite bound went into them.
            floor = lower - (most - high) if max(abs(lower), abs(most - high)) < TRUSTED else None
            ceiling = upper - (least - low) if max(abs(upper), abs(least - low)) < TRUSTED else None
            if coefficient < 0:
                floor, ceiling = ceiling, floor
            yield (
                argument,
                -TRUSTED if floor is None else -(-floor // coefficient),
                TRUSTED if ceiling is None else ceiling // coefficient,
            )


def _allowed_ranges(node: Global) -> Iterator[tuple[Node, int, int]]:
    ranges = node.relation.argument_ranges(len(node.arguments))
    for argument, (lower, upper) in zip(node.arguments, ranges, strict=False):
        yield argument, lower, upper


def _has_zero(bounds: Range) -> bool:
    return bool(bounds[0] <= 0 <= bounds[1])
