"""Moves a continuous solution off the thresholds on which it lies, by a few roundings.

An optimum often lies on the threshold of an `if` or a `floor`, and NCP forgives a rounding error
there. But MiniZinc works the printed expressions out again, exactly, and could take the other
branch. So such a comparison must hold however its terms are rounded.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.affine import Terms, continuous_gap, flattened
from ncp_fzn.ir.nodes import Function, Node, Number, Select, conjuncts, reachable
from ncp_fzn.ir.operations import compute
from ncp_fzn.ir.program import Program
from ncp_fzn.limits import CONTINUOUS_TOLERANCE

_ROOM = 2e-15  # relative to a comparison's terms; MiniZinc passes constants on with 16 digits
_FURTHEST = 1e-9  # relative; no value moves further
_ROUNDS = 20

Values = dict[Node, Number]
_Threshold = tuple[Terms, float]  # the sum must be at most 0


class Thresholds:
    """Those of a program's root that MiniZinc could test again, from what is printed."""

    def __init__(self, program: Program) -> None:
        printed = {node for row in program.outputs for node in row}
        self._sources: set[Node] = set()  # the variables, and the printed results of aggregators
        self._nodes: dict[Node, None] = {}  # those that follow from them, arguments first
        for node in reachable(program.roots()):
            plain = node.operation not in (op.VARIABLE, op.CALL)
            if plain and all(argument in self._nodes for argument in node.arguments):
                self._nodes[node] = None
            elif node.operation == op.VARIABLE or node in printed:
                self._nodes[node] = None
                self._sources.add(node)
        self._tested = [node for node in _tested(program) if self._is_computed(node)]
        needed = reachable([*self._tested, *(node for node in printed if node.continuous)])
        self._nodes = {node: None for node in needed if node in self._nodes}

    def _is_computed(self, node: Node) -> bool:
        return node in self._nodes and node not in self._sources

    def avoided(self, value: Callable[[Node], Number]) -> Callable[[Node], Number]:
        """A solution with its continuous values moved, where that is needed."""
        if not self._tested:
            return value
        sources = {node: value(node) for node in self._nodes if node in self._sources}
        moved, values = dict(sources), self._computed(sources)
        thresholds = list(filter(None, (_threshold(node, values) for node in self._tested)))
        for attempt in range(_ROUNDS):
            unsafe = [threshold for threshold in thresholds if not _is_safe(threshold, values)]
            if not unsafe:
                changed = values if attempt else {}
                return lambda n: changed[n] if n.continuous and n in changed else value(n)
            for threshold in unsafe:  # at first by no more than the least rounding
                _move(threshold, 1.1 * _ROOM * (attempt > 1), values, moved)
            values = self._computed(moved)
            if any(abs(moved[n] - old) > _FURTHEST * abs(old) for n, old in sources.items()):
                break
        return value  # it lies on an equation, which leaves no room

    def _computed(self, sources: Values) -> Values:
        values = dict(sources)
        for node in self._nodes:
            if node not in values:
                values[node] = compute(node, [values[argument] for argument in node.arguments])
        return values


def _tested(program: Program) -> list[Node]:
    """The continuous comparisons and roundings whose results are used, and not just required."""
    required = [part for node in program.constraints for part in conjuncts(node)]
    roots = [argument for part in required for argument in part.arguments]
    roots += program.roots()[len(program.constraints) :]
    return [node for node in reachable(roots) if continuous_gap(node) or _is_floor(node)]


def _is_floor(node: Node) -> bool:
    return isinstance(node, Function) and node.name == "floor" and node.arguments[0].continuous


def _threshold(node: Node, values: Values) -> _Threshold | None:
    if _is_floor(node):  # its operand includes the tolerance
        terms, constant = flattened([(-1.0, node.arguments[0])])
        return terms, round(constant + CONTINUOUS_TOLERANCE + values[node], 12)
    return flattened([(1.0, node.arguments[0])]) if values[node] else None


def _is_safe(threshold: _Threshold, values: Values) -> bool:
    terms, constant = threshold
    if not terms.keys() <= values.keys():  # it reads a printed sum whose terms are not printed
        return True
    products = [c * values[node] for node, c in terms.items()]
    if sum(products) + constant <= -_ROOM * (sum(map(abs, products)) + abs(constant)):
        return True
    if any(float(f"{number:.15g}") != number for number in (constant, *terms.values())):
        return False
    if sum(map(bool, [constant, *products])) <= 2:  # no order of evaluation makes a difference
        return bool(sum(products) + constant <= 0)
    exact = [Fraction(constant), *(Fraction(c) * Fraction(values[n]) for n, c in terms.items())]
    grain = max(part.denominator for part in exact)
    return bool(sum(exact) <= 0 and sum(map(abs, exact)) * grain < 2**53)


def _move(threshold: _Threshold, room: float, values: Values, moved: Values) -> None:
    """Each source by the same part of its value, in the direction that lowers the sum."""
    terms, constant = threshold
    products = [c * values[node] for node, c in terms.items()]
    excess = sum(products) + constant + room * (sum(map(abs, products)) + abs(constant))
    slopes = {
        node: slope
        for node, slope in _slopes(terms, values, moved).items()
        if values[node] != (node.lower if slope > 0 else node.upper)
    }
    reach = sum(abs(slope * values[node]) for node, slope in slopes.items())
    for node, slope in slopes.items() if reach else ():
        step = max(excess / reach, _ROOM / 8) * abs(values[node]) * (1 if slope > 0 else -1)
        moved[node] = min(max(moved[node] - step, node.lower), node.upper)


def _slopes(terms: Terms, values: Values, sources: Values) -> Terms:
    """In the continuous sources, along the branches that are taken."""
    slopes: Terms = {}
    while terms:
        parts = []
        for node, slope in terms.items():
            if not node.continuous:
                continue
            if node in sources:
                slopes[node] = slopes.get(node, 0.0) + slope
            elif isinstance(node, Select):
                parts.append((slope, node.option(values[node.index])))
            elif node.operation in (op.MAXIMUM, op.MINIMUM):
                parts += [(slope, a) for a in node.arguments if values[a] == values[node]]
            elif node.operation == op.TIMES:
                factor, other = sorted(node.arguments, key=lambda argument: argument.continuous)
                parts.append((slope * values[factor], other))
            elif isinstance(node, Function) and node.name == "div":
                parts.append((slope / (values[node.arguments[1]] or 1), node.arguments[0]))
        terms = flattened(parts)[0]
    return slopes
