"""inverse: two arrays that are each other's inverse permutation."""

from __future__ import annotations

from collections.abc import Sequence

from ncp_fzn.constraints.value_literals import confined_atoms
from ncp_fzn.encoding.encoder import Encoder
from ncp_fzn.encoding.global_constraint import GlobalConstraint
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import Node
from ncp_fzn.tuning import LARGEST_DECOMPOSITION


class Inverse(GlobalConstraint):
    """The arguments are the forward array, then the backward one; these are their index sets."""

    def __init__(self, forward: range, backward: range) -> None:
        super().__init__(forward, backward)
        self._forward = forward
        self._backward = backward

    def holds(self, values: Sequence[int]) -> bool:
        size = len(self._forward)
        return all(
            self._backward.start <= value < self._backward.stop
            and values[size + value - self._backward.start] == index
            for index, value in zip(self._forward, values[:size], strict=True)
        )

    def argument_ranges(self, count: int) -> list[tuple[int, int]]:
        sides = (self._backward, self._forward)
        return [(indices.start, indices.stop - 1) for indices in sides for _ in indices]

    def post(self, encoder: Encoder, arguments: Sequence[Node]) -> None:
        size = len(self._forward)
        rows = [confined_atoms(encoder, node, self._backward) for node in arguments[:size]]
        columns = [confined_atoms(encoder, node, self._forward) for node in arguments[size:]]
        for position, row in enumerate(rows):
            for atom, column in zip(row, columns, strict=True):
                encoder.equate_atoms(atom, column[position])

    def decompose(self, builder: Builder, arguments: Sequence[Node]) -> Node:
        size = len(self._forward)
        parts = []
        for index, node in zip(self._forward, arguments[:size], strict=True):
            back = builder.select(node, arguments[size:], self._backward.start)
            parts.append(builder.member(node, ((self._backward[0], self._backward[-1]),)))
            parts.append(builder.equals(back, index))
        return builder.conjunction(parts)

    def linear_form(self, builder: Builder, arguments: Sequence[Node]) -> Node | None:
        """An assignment problem, whose indicators the two arrays share."""
        size = len(self._forward)
        if size * size > LARGEST_DECOMPOSITION:
            return None
        ranges = zip(arguments, self.argument_ranges(2 * size), strict=True)
        parts = [builder.member(node, (ends,)) for node, ends in ranges]
        parts += [
            builder.same(builder.equals(node, value), builder.equals(back, index))
            for index, node in zip(self._forward, arguments[:size], strict=True)
            for value, back in zip(self._backward, arguments[size:], strict=True)
        ]
        return builder.conjunction(parts)


def inverse(
    builder: Builder, forward: list[Node], first: int, backward: list[Node], backward_first: int
) -> Node:
    size = len(forward)
    if size != len(backward):
        return builder.false
    indices = range(first, first + size), range(backward_first, backward_first + size)
    return builder.global_constraint(Inverse(*indices), forward + backward)
