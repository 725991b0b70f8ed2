"""Why a problem with continuous variables cannot be solved."""

from __future__ import annotations

from typing import Literal

from ncp_fzn.errors import NcpError
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.level import Call
from ncp_fzn.ir.nodes import Function, Node
from ncp_fzn.ir.tails import TAILS, split

Cause = Literal["nonlinear", "aggregator", "large", "scaling", "unbounded", "unproved", "flag"]


class Refusal(NcpError):
    """It holds plain data, so that a worker can send it. solving/refusals.py puts it in words.

    `level` is a level's number, or None for the root. `detail` is the operation that is not linear,
    or the numbers at fault. `maybe_undefined` are the inner levels that may have no solution.
    """

    def __init__(
        self,
        cause: Cause,
        level: int | None,
        detail: str = "",
        maybe_undefined: tuple[int, ...] = (),
    ) -> None:
        super().__init__(cause, level, detail, maybe_undefined)
        self.cause, self.level, self.detail = cause, level, detail
        self.maybe_undefined = maybe_undefined

    def __str__(self) -> str:
        place = "the root" if self.level is None else f"level {self.level + 1}"
        return f"{place} has continuous variables, and cannot be solved ({self.cause})."

    @staticmethod
    def of(node: Node, level: int | None) -> Refusal:
        """For a node that is not linear."""
        if isinstance(node, Call):
            return Refusal("aggregator", node.level.number)
        return Refusal("nonlinear", level, operation_name(node))


def operation_name(node: Node) -> str:
    return node.name if isinstance(node, Function) else "*" if node.operation == op.TIMES else ""


def is_nonlinear_in_continuous(node: Node) -> bool:
    """For a node without a linear form: whether fixing the ints would not give it one."""
    varying = [argument.continuous for argument in node.arguments]
    if node.operation == op.TIMES:
        return all(varying)
    return any(split(varying)[2] if is_tail(node) else varying)


def is_tail(node: Node) -> bool:
    return isinstance(node, Function) and node.name in TAILS
