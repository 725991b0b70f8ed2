"""What the data of a GLOBAL node provides."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

from ncp_fzn.model.builder import Builder
from ncp_fzn.model.node import Node

if TYPE_CHECKING:
    from ncp_fzn.solving.poster import Poster


class GlobalConstraint(Protocol):
    """A relation over a flat list of int nodes. Equal constraints should be equal and hash alike."""

    def holds(self, values: Sequence[int]) -> bool:
        """Whether these values of the arguments satisfy it."""

    def post(self, poster: Poster, arguments: Sequence[Node]) -> None:
        """Enforce it: the case of the root's or a body's conjunction."""

    def decompose(self, builder: Builder, arguments: Sequence[Node]) -> Node | None:
        """An equivalent Boolean for other contexts, or None to check it once all is fixed."""
