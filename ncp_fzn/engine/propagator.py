"""The base of all propagators."""

from __future__ import annotations

from ncp_fzn.engine.domains import Domains
from ncp_fzn.engine.views import negated
from ncp_fzn.native.primitives import inline
from ncp_fzn.tuning import FAST_PROPAGATOR_ARITY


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
        """False on a conflict, as returned by `domains.infer` or `domains.fail`."""
        raise NotImplementedError

    def explain(self, domains: Domains, payload: int, needed: int, position: int) -> None:
        """Give, through `domains.because`, the reason of an `infer_lazily`.

        It is enough to explain the bound `needed`, from the bounds before trail `position`.
        """
        raise NotImplementedError


def both_bounds(views: list[int]) -> list[int]:
    """The watch list for any change to the bounds of these views."""
    watched = []
    for view in views:
        watched.append(view)
        watched.append(negated(view))
    return watched


@inline
def is_slow(arity: int) -> bool:
    """Whether a propagator that takes linear time should wait for the fast ones."""
    return arity > FAST_PROPAGATOR_ARITY
