"""The base of all propagators."""

from __future__ import annotations

from ncp_fzn.engine.domains import Domains


class Propagator:
    """Tightens bounds, and explains each inference by atoms that were true before it.

    It must fail when all its variables are fixed to a non-solution. One that defines a result must
    fix it once its arguments are fixed. It runs again after its own changes, if it watches them.
    """

    number: int  # set by the engine
    slow: bool  # runs only when no fast propagator is waiting
    idempotent: bool  # its own changes give it nothing more to do
    watched: list[int]  # the views whose lower bound wakes it

    def __init__(self, watched: list[int], slow: bool) -> None:
        self.number = -1
        self.slow = slow
        self.idempotent = False
        self.watched = watched

    def propagate(self, domains: Domains) -> bool:
        """False on a conflict, as returned by the domains's `infer` or `fail`."""
        raise NotImplementedError

    def explain(self, domains: Domains, payload: int, needed: int, position: int) -> None:
        """Give, through `domains.because`, the reason of an `infer_lazily`.

        It is enough to explain the bound `needed`, from the bounds before trail `position`.
        """
        raise NotImplementedError


def both_bounds(views: list[int]) -> list[int]:
    """The watch list for any change to the bounds of these views."""
    return [view ^ side for view in views for side in (0, 1)]
