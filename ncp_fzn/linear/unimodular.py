"""Sufficient tests for total unimodularity.

If a matrix has it and the right-hand sides are whole, every vertex of the linear program is whole.
"""

from __future__ import annotations

from collections.abc import Iterable

Line = dict[int, float]  # a row or a column: its entries by position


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
    return any(_is_network(lines) or _is_interval(lines) for lines in both)


def _transposed(lines: list[Line]) -> list[Line]:
    crossing: dict[int, Line] = {}
    for at, line in enumerate(lines):
        for position, entry in line.items():
            crossing.setdefault(position, {})[at] = entry
    return [crossing[position] for position in sorted(crossing)]


def _essential(lines: Iterable[Line]) -> list[Line]:
    distinct = {}
    for line in lines:
        if len(line) > 1:
            sign = line[min(line)]
            distinct[frozenset((at, sign * entry) for at, entry in line.items())] = line
    return list(distinct.values())


def _is_network(lines: list[Line]) -> bool:
    """Heller and Tompkins: each line has two entries, and the positions can be given signs that
    make each line add up to 0. Flows, paths and assignments are like that.
    """
    neighbours: dict[int, list[tuple[int, float]]] = {}
    for line in lines:
        if len(line) > 2:
            return False
        (one, first), (other, second) = line.items()
        neighbours.setdefault(one, []).append((other, -first * second))
        neighbours.setdefault(other, []).append((one, -first * second))
    signs: dict[int, float] = {}
    for start in neighbours:
        pending = [] if start in signs else [(start, 1.0)]
        while pending:
            position, sign = pending.pop()
            if position not in signs:
                signs[position] = sign
                pending += [(other, sign * factor) for other, factor in neighbours[position]]
            elif signs[position] != sign:
                return False
    return True


def _is_interval(lines: list[Line]) -> bool:
    """Each line's entries are equal and stand side by side, as for shifts that cover hours."""
    return all(
        max(line) - min(line) + 1 == len(line) and len(set(line.values())) == 1 for line in lines
    )
