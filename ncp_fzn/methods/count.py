"""Sets up the component counter for a level, and scales its floats to exact ints."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ncp_fzn.encoding.operators import exact_value
from ncp_fzn.encoding.variables import encode
from ncp_fzn.errors import FloatOverflow, IntegerOverflow
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import ENGINE_LIMIT, FLOAT_LIMIT, Node, Number, reachable
from ncp_fzn.ir.polarity import DOWN, UP, polarities
from ncp_fzn.methods.assembly import Assembly
from ncp_fzn.native.vector import IntVector
from ncp_fzn.rewrites.weighted_count import Counting
from ncp_fzn.search.components import HIDDEN, REQUIRED, VALUED
from ncp_fzn.search.model_counter import ModelCounter

if TYPE_CHECKING:
    from ncp_fzn.solving.pool import Workspace

_FINEST = 1 << 1074  # every double is a multiple of the inverse of this


def _denominator(node: Node) -> int:
    """A power of two that makes each of the node's values an int."""
    if not node.floating:
        return 1
    options = node.arguments[1:] if node.operation == op.SELECT else [node]
    if all(option.operation == op.CONSTANT for option in options):
        return int(max(option.data.as_integer_ratio()[1] for option in options))
    return _FINEST


def _scaled(value: Number, denominator: int) -> int:
    top, bottom = value.as_integer_ratio()
    return int(top * (denominator // bottom))


class CounterScale:
    def __init__(self, level: Level, problem: Counting, offsets: dict[Node, int]) -> None:
        self._level = level
        self._nodes = {offset: node for node, offset in offsets.items()}
        self._numerator, self._denominator = problem.numerator, problem.denominator
        self._additive = bool(problem.addends)
        self._powers: dict[Node, int] = {}
        for node in problem.factors:
            self._powers[node] = self._powers.get(node, 0) + 1
            self._denominator *= _denominator(node)
        common = max(
            [c.as_integer_ratio()[1] * _denominator(node) for c, node in problem.addends], default=1
        )
        self._denominator *= common
        self._coefficients = {
            node: _scaled(c, common // _denominator(node)) for c, node in problem.addends
        }

    def worth(self, offset: int, key: int) -> tuple[int, int]:
        node = self._nodes[offset]
        value = _scaled(exact_value(node, key), _denominator(node))
        weight = int(value ** self._powers.get(node, 0))
        return weight, weight * value * self._coefficients.get(node, 0)

    def outcome(self, weight: int, moment: int) -> int:
        total = (moment if self._additive else weight) * self._numerator
        level = self._level
        if not level.floating:
            if abs(total // self._denominator) > ENGINE_LIMIT:
                raise IntegerOverflow("a sum or count")
            return total // self._denominator
        if abs(total) >= int(FLOAT_LIMIT) * self._denominator:
            raise FloatOverflow
        lower, upper = level.ranges[0]
        return encode(min(max(total / self._denominator, lower), upper))


def make_counter(workspace: Workspace, level: Level, problem: Counting) -> ModelCounter:
    valued = [*problem.factors, *(node for _, node in problem.addends)]
    assembly = Assembly(workspace, level.body.inputs, [*problem.counted, *problem.hidden])
    assembly.post(problem.constraints, valued, (), unroll=False, nested=False)
    search = assembly.finish(ModelCounter, 1, enumerating=True, tiny=True)
    scale = CounterScale(level, problem, assembly.offsets)
    search.worth, search.outcome = scale.worth, scale.outcome
    for role, nodes in ((REQUIRED, assembly.goals), (VALUED, valued), (HIDDEN, problem.hidden)):
        for node in nodes:
            search.splitter.assign_role(assembly.offsets[node], role)
    for node in problem.counted:
        # Without a table its holes are unseen, so it must be branched on until it is fixed.
        if len(node.data[1]) > 1 and not assembly.encoder.engine.has_table(assembly.view(node)):
            search.splitter.assign_role(assembly.offsets[node], VALUED)
    if problem.numerator >= 0 and all(node.lower >= 0 for node in valued):
        search.rises_with = IntVector(_monotone_views(level, problem))
    return search


def _monotone_views(level: Level, problem: Counting) -> list[int]:
    """For a sum of parts that are not negative: the input views that it can only grow with."""
    wishes = dict.fromkeys([*problem.constraints, *problem.factors], UP)
    for coefficient, node in problem.addends:
        if coefficient < 0:
            return [0] * (2 * len(level.body.inputs))
        wishes[node] = UP
    found = polarities(reachable(wishes), wishes)
    return [not found.get(node, 0) & other for node in level.body.inputs for other in (DOWN, UP)]
