"""Sufficient tests for total unimodularity, and what it says of circuits.

If a matrix has it and the right-hand sides are whole, every vertex of the linear program is whole.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

Line = dict[int, float]  # a row or a column: its entries by position
Costs = dict[int, tuple[float, float]]  # by column: the least and the most that it may cost

_ROOT = -1  # the node without a row, at which a column with one entry ends


class _Arc(NamedTuple):
    """A column that is read as an arc of a network."""

    part: int  # the connected part of the network, without the root
    ends: tuple[int, int]


def is_totally_unimodular(rows: list[Line]) -> bool:
    if any(abs(entry) != 1 for row in rows for entry in row.values()):
        return False
    # A line with one entry, and a repeated line, never make a difference.
    while True:
        size = sum(map(len, rows))
        rows = _transposed(_essential(_transposed(_essential(rows))))
        if sum(map(len, rows)) == size:
            break
    both = rows, _transposed(rows)
    if any(_network_signs(lines) is not None or _is_interval(lines) for lines in both):
        return True
    return _arcs(rows) is not None


def largest_circuit_cost(rows: list[Line], costs: Costs) -> float:
    """For totally unimodular rows: the most that one step of the simplex method can cost per unit.

    Such a step follows a circuit, whose entries are 0, 1 and -1. In a network it is a simple cycle.
    """
    sizes = {column: max(-low, high) for column, (low, high) in costs.items()}
    total = sum(sizes.values(), 0.0)
    arcs = _arcs(rows)
    if arcs is None:
        return total
    loops = [size for column, size in sizes.items() if column not in arcs]
    cycles = min(_cycle_bound(arcs, costs, end, root) for end in (0, 1) for root in (False, True))
    return min(total, max([cycles, *loops]))


def _arcs(rows: list[Line]) -> dict[int, _Arc] | None:
    """By column, if the rows are the nodes of a network."""
    rows = _essential(rows)
    columns = _by_position(rows)
    if any(len(line) > 2 for line in columns.values()):
        columns = _by_position(_with_nodes_split(rows, columns))
    signs = _network_signs(line for line in columns.values() if len(line) > 1)
    if signs is None:
        return None
    arcs = {}
    for column, line in columns.items():
        ends = {}
        for node, entry in line.items():
            part, sign = signs.get(node, (node, 1.0))
            ends[sign * entry] = node
        arcs[column] = _Arc(part, (ends.get(1, _ROOT), ends.get(-1, _ROOT)))
    return arcs


def _with_nodes_split(rows: list[Line], columns: dict[int, Line]) -> list[Line]:
    """Where a row is part of another, as a node's capacity is of its balance, a new column carries
    that part's sum from one to the other. A pivot undoes this, so it keeps the circuits.
    """
    rows, fresh = [dict(row) for row in rows], -1
    for inner in sorted(rows, key=len):
        first = max(inner)  # an old column, unless all are new
        for outer in (rows[at] for at in columns.get(first, ())):
            sign = outer.get(first, 0) * inner[first]
            if len(outer) > len(inner) and all(outer.get(c) == sign * e for c, e in inner.items()):
                for column in inner:
                    del outer[column]
                outer[fresh], inner[fresh] = sign, -1
                fresh -= 1
                break
    return rows


def _cycle_bound(arcs: dict[int, _Arc], costs: Costs, end: int, root_first: bool) -> float:
    """Charges each arc to one of its ends. A simple cycle enters and leaves a node only once."""
    # By part and node: the least and the most that it costs to leave the node.
    spans: dict[tuple[int, int], tuple[float, float]] = {}
    for column, (low, high) in costs.items():
        if column in arcs:
            part, ends = arcs[column]
            side = ends.index(_ROOT) if root_first and _ROOT in ends else end
            leaving = (-high, -low) if side else (low, high)
            least, most = spans.get((part, ends[side]), (0.0, 0.0))
            spans[part, ends[side]] = min(least, leaving[0]), max(most, leaving[1])
    totals: dict[int, float] = {}
    for (part, _), (least, most) in spans.items():
        totals[part] = totals.get(part, 0.0) + most - least
    return max(totals.values(), default=0.0)


def _by_position(lines: list[Line]) -> dict[int, Line]:
    crossing: dict[int, Line] = {}
    for at, line in enumerate(lines):
        for position, entry in line.items():
            crossing.setdefault(position, {})[at] = entry
    return crossing


def _transposed(lines: list[Line]) -> list[Line]:
    crossing = _by_position(lines)
    return [crossing[position] for position in sorted(crossing)]


def _essential(lines: Iterable[Line]) -> list[Line]:
    distinct = {}
    for line in lines:
        if len(line) > 1:
            sign = line[min(line)]
            distinct[frozenset((at, sign * entry) for at, entry in line.items())] = line
    return list(distinct.values())


def _network_signs(lines: Iterable[Line]) -> dict[int, tuple[int, float]] | None:
    """Heller and Tompkins: each line has two entries, and the positions can be given signs that
    make each line add up to 0. Flows, paths and assignments are like that.

    Gives each position's connected part, which is named after one of its positions, and its sign.
    """
    neighbours: dict[int, list[tuple[int, float]]] = {}
    for line in lines:
        if len(line) > 2:
            return None
        (one, first), (other, second) = line.items()
        neighbours.setdefault(one, []).append((other, -first * second))
        neighbours.setdefault(other, []).append((one, -first * second))
    signs: dict[int, tuple[int, float]] = {}
    for start in neighbours:
        pending = [] if start in signs else [(start, 1.0)]
        while pending:
            position, sign = pending.pop()
            if position not in signs:
                signs[position] = start, sign
                pending += [(other, sign * factor) for other, factor in neighbours[position]]
            elif signs[position][1] != sign:
                return None
    return signs


def _is_interval(lines: list[Line]) -> bool:
    """Each line's entries are equal and stand side by side, as for shifts that cover hours."""
    return all(
        max(line) - min(line) + 1 == len(line) and len(set(line.values())) == 1 for line in lines
    )
