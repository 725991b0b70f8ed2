"""What the data of a GLOBAL node provides."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import Node

if TYPE_CHECKING:
    from ncp_fzn.encoding.encoder import Encoder


class GlobalConstraint:
    """A relation over a flat list of int nodes. Its class and its parameters identify it."""

    def __init__(self, *parameters: Hashable) -> None:
        self._identity = (type(self), parameters)
        self._hash = hash(self._identity)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, GlobalConstraint) and self._identity == other._identity

    def holds(self, values: Sequence[int]) -> bool:
        """Whether these values of the arguments satisfy it."""
        raise NotImplementedError

    def post(self, encoder: Encoder, arguments: Sequence[Node]) -> None:
        """Enforce it: the case of the root's or a body's conjunction.

        Once the arguments are fixed, propagation must fix every variable made here.
        """
        raise NotImplementedError

    def decompose(self, builder: Builder, arguments: Sequence[Node]) -> Node | None:
        """An equivalent Boolean for other contexts, or None to check it once all is fixed."""
        return None


# Beyond about this many nodes, a decomposition costs more to post than its propagation saves.
LARGEST_DECOMPOSITION = 20_000
