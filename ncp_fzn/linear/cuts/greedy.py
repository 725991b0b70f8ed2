"""The greedy answer of a knapsack whose items can be taken away, as a function of the inputs.

A cut from one solution says little once the leader removes that solution's items. The greedy
packing of whatever is left is close to the best one for all inputs, so it bounds them all at once.
"""

from __future__ import annotations

from typing import NamedTuple

from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.components import groups_by_variables, variables_under
from ncp_fzn.ir.level import Call
from ncp_fzn.ir.nodes import Comparison, Node, Variable, conjuncts, reachable
from ncp_fzn.linear.cuts.generator import CutGenerator, Point, Separation
from ncp_fzn.rewrites.addends import addends_of
from ncp_fzn.tuning import FEWEST_GREEDY_ITEMS, MOST_GREEDY_ITEMS


class Item(NamedTuple):
    """An item of a knapsack."""

    weight: int
    profit: int
    available: Node  # it may be packed, and then earns its profit


class Packing(NamedTuple):
    """The greedy solution of a knapsack, as expressions."""

    conditions: list[Node]  # over new variables; for any inputs, they allow just one packing
    term: Node  # the level's first term for that packing


class GreedyCuts(CutGenerator):
    """Adds a greedy packing once for each opposed call, when the master first underrates it."""

    name = "greedyCuts"

    def __init__(self, separation: Separation) -> None:
        super().__init__(separation)
        self._examined: set[Call] = set()

    def separate(self, point: Point) -> Steps[None]:
        master = self._master
        for call in point.underrated:
            if call not in self._examined and (packing := _greedy_packing(master.builder, call)):
                master.form.require_all(packing.conditions)
                master.require_at_least_as_good(call, master.builder.true, [packing.term])
                master.form.finish()
                self._count()
                yield
            self._examined.add(call)


def _greedy_packing(builder: Builder, call: Call) -> Packing | None:
    """None unless the level is such a knapsack."""
    level, body = call.level, call.level.body
    if not level.aggregator.is_extremum or level.floating or level.calls:
        return None
    if not FEWEST_GREEDY_ITEMS <= len(body.locals) <= MOST_GREEDY_ITEMS:
        return None
    if not all(local.boolean and local.size() == 2 for local in body.locals):
        return None
    empty = builder.instantiate(level, call.arguments, [builder.false] * len(body.locals))
    found = _items(builder, call) if empty[level.goal] is builder.true else None
    if found is None:
        return None
    items, row = found
    if 2 * sum(item.available is not builder.true for item in items) < len(body.locals):
        return None
    conditions: list[Node] = []
    load, profits = [(1, empty[row.operand])], []
    for item in sorted(items, key=lambda item: item.weight / item.profit):
        packed = builder.variable(((0, 1),))
        too_heavy = builder.negation(builder.sum_at_most(load, row.bound - item.weight))
        conditions.append(builder.implication(packed, item.available))
        skipped = builder.variable(((0, 1),))  # a column to branch on, which speeds HiGHS up
        conditions += [
            builder.implication(skipped, too_heavy),
            builder.disjunction([packed, builder.negation(item.available), skipped]),
        ]
        load.append((item.weight, packed))
        profits.append((level.aggregator.direction * item.profit, packed))
    conditions.append(builder.sum_at_most(load, row.bound))
    return Packing(conditions, builder.linear([(1, empty[body.terms[0]]), *profits]))


def _items(builder: Builder, call: Call) -> tuple[list[Item], Comparison] | None:
    """The items that can earn something, and the one constraint that reads several locals."""
    level, body = call.level, call.level.body
    own = conjuncts(level.goal)
    shared = [node for node in own if len(variables_under(reachable([node]))) > 1]
    if len(shared) != 1 or not isinstance(row := shared[0], Comparison):
        return None
    if row.operation != op.AT_MOST or row.operand.floating:
        return None
    own.remove(row)
    weights = {node: c for c, node in addends_of(builder, row.operand)}
    for node, weight in weights.items():
        if weight < 0 if isinstance(node, Variable) else variables_under(reachable([node])):
            return None
    addends = {node: c for c, node in addends_of(builder, body.terms[0])}
    inputs = dict(zip(body.inputs, call.arguments, strict=True))
    items = []
    for group in groups_by_variables([*dict.fromkeys([*own, *addends])], set(body.locals)):
        nodes = reachable(group)
        if len(locals_ := variables_under(nodes)) > 1:
            return None
        for local in locals_:
            out, packed = (
                builder.substitute(nodes, inputs | {local: value})
                for value in (builder.false, builder.true)
            )
            gain = builder.linear(
                (sign * level.aggregator.direction * addends[node], copy[node])
                for node in group
                if node in addends
                for sign, copy in ((1, packed), (-1, out))
            )
            if 0 < gain.lower < gain.upper:  # the inputs change its price, and not its presence
                return None
            allowed = [packed[node] for node in group if node in own]
            available = builder.conjunction([*allowed, builder.at_least(gain, gain.upper)])
            if gain.upper > 0:
                items.append(Item(weights.get(local, 0), gain.upper, available))
    return items, row
