"""Finds the linear constraints that hold a linear objective back, for a joint bound on both."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TypeGuard

from ncp_fzn.encoding.encoder import Encoder
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.nodes import Comparison, Node, Select, Sum
from ncp_fzn.tuning import FEWEST_SHARED_TERMS, MOST_DANTZIG_BOUNDS

Capacity = tuple[dict[Node, int], int]  # sum(coefficient * node) <= bound

_LARGEST_SUM = 1 << 40  # the bound is computed in doubles, which must have digits to spare


def find_capacities(goals: Iterable[Node]) -> list[Capacity]:
    found = []
    for goal in goals:
        truth = goal.operation != op.NOT
        node = goal if truth else goal.arguments[0]
        bounding = (op.AT_MOST, op.EQUALS) if truth else (op.AT_MOST,)
        if isinstance(node, Comparison) and node.operation in bounding:
            total = node.arguments[0]
            if _is_long_sum(total):
                sides = [(1, node.bound)] if truth else [(-1, -node.bound - 1)]
                sides += [(-1, -node.bound)] * (node.operation == op.EQUALS)
                found += [
                    (dict(_terms(total, s)), bound - s * total.constant) for s, bound in sides
                ]
    return found


def post_dantzig_bounds(
    encoder: Encoder, total: Node, sign: int, capacities: list[Capacity]
) -> None:
    """Bound `sign * total` from above, by the few capacities that share most of its terms."""
    while total.operation == op.RESTRICT:
        total = total.arguments[0]
    if not capacities or not _is_long_sum(total):
        return
    profits = dict(_terms(total, sign))
    matches = [(_match(profits, weights), weights, bound) for weights, bound in capacities]
    matches.sort(key=lambda match: -len(match[0]))
    for loads, weights, bound in matches[:MOST_DANTZIG_BOUNDS]:
        if len(loads) < max(FEWEST_SHARED_TERMS, len(profits) // 2):
            return
        from ncp_fzn.propagators.knapsack import DantzigBound

        def signed(node: Node, coefficient: int) -> int:
            return encoder.view(node) ^ (coefficient < 0)

        terms = [(encoder.view(total) ^ (sign > 0), 0, 1, 0)]
        unmatched = dict(weights)
        for node, profit in profits.items():
            weight = unmatched.pop(loads[node]) if node in loads else 0
            load = signed(loads[node], weight) if weight else 0
            terms.append((signed(node, profit), load, abs(profit), abs(weight)))
        terms += [(0, signed(node, weight), 0, abs(weight)) for node, weight in unmatched.items()]
        weight_range = _magnitude(weights.items())
        encoder.engine.add_propagator(
            DantzigBound(terms, sign * total.constant, bound, weight_range)
        )


def _is_long_sum(node: Node) -> TypeGuard[Sum]:
    if not isinstance(node, Sum) or node.floating or len(node.arguments) < FEWEST_SHARED_TERMS:
        return False
    return bool(_magnitude(_terms(node, 1)) + abs(node.constant) < _LARGEST_SUM)


def _magnitude(terms: Iterable[tuple[Node, int]]) -> int:
    return sum(abs(coefficient) * max(-node.lower, node.upper) for node, coefficient in terms)


def _terms(total: Sum, sign: int) -> Iterator[tuple[Node, int]]:
    return ((node, sign * c) for c, node in total.terms())


def _match(profits: dict[Node, int], weights: dict[Node, int]) -> dict[Node, Node]:
    """For each term that cannot gain without using capacity: the node that uses it."""
    loads: dict[Node, Node] = {}
    used = set()
    for node, profit in profits.items():
        if weights.get(node, 0) * profit > 0:
            candidates = [node]
        else:
            candidates = [gate for gate in _gates(node) if weights.get(gate, 0) > 0 < profit]
        if candidates and candidates[0] not in used:
            loads[node] = candidates[0]
            used.add(candidates[0])
    return loads


def _gates(node: Node) -> tuple[Node, ...]:
    """The Booleans without which a node is 0."""
    if node.operation == op.AND:
        return node.arguments
    if isinstance(node, Select) and node.index.boolean:
        otherwise = node.arguments[1]
        return node.arguments[:1] if otherwise.lower == otherwise.upper == 0 else ()
    return ()
