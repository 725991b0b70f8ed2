"""What a global constraint provides. The constraints themselves are in constraints/."""

from __future__ import annotations

from collections.abc import Sequence

from ncp_fzn.encoding.encoder import Encoder
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import Node
from ncp_fzn.ir.relation import Relation


class GlobalConstraint(Relation):
    """A relation with its propagators, its decomposition and its linear form."""

    def post(self, encoder: Encoder, arguments: Sequence[Node]) -> None:
        """Enforce it: the case of the root's or a body's conjunction.

        Once the arguments are fixed, propagation must fix every variable made here.
        """
        raise NotImplementedError

    def decompose(self, builder: Builder, arguments: Sequence[Node]) -> Node | None:
        """An equivalent Boolean for other contexts, or None to check it once all is fixed."""
        return None

    def linear_form(self, builder: Builder, arguments: Sequence[Node]) -> Node | None:
        """An equivalent Boolean whose linear relaxation is good, if there is one."""
        return None

    def linear_requirement(self, builder: Builder, arguments: Sequence[Node]) -> Node | None:
        """For where it must hold: a Boolean over new variables too, which can then be made true."""
        return None
