"""What a linear form asks about the inner levels among its nodes."""

from __future__ import annotations

from ncp_fzn.ir.level import Call
from ncp_fzn.ir.nodes import Node
from ncp_fzn.linear.lp.model import Affine


class InnerLevels:
    """These are the answers for a form without any. The master problem has its own."""

    def restated(self, node: Node) -> Node | None:
        """Another node with the same value, which has a better form."""
        return None

    def restated_condition(self, condition: Node) -> Node | None:
        """The same, for a condition that is required."""
        return None

    def absorbs(self, condition: Node, guard: Affine) -> bool:
        """Be told of a required condition. Says whether it needs no rows of its own."""
        return False

    def link_output(self, call: Call, position: int, side: int) -> bool:
        """Link an output's column to its level, now or later. Says whether that is possible."""
        return False

    def link_waiting(self) -> bool:
        """Link some outputs that have waited for all other nodes. Says whether there were any."""
        return False
