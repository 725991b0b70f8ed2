"""A fixed list of atoms, for propagators that reason on truth values."""

from __future__ import annotations

from typing import final

from ncp_fzn.engine.domains import Domains
from ncp_fzn.engine.views import negated, opposite
from ncp_fzn.native.primitives import Ints, inline
from ncp_fzn.native.vector import IntVector


@final
class Atoms:
    """The methods are those of `Domains`, for the atom at an index."""

    size: int
    _pairs: Ints
    _storage: IntVector

    def __init__(self, atoms: list[tuple[int, int]]) -> None:
        self.size = len(atoms)
        self._storage = IntVector()
        self._storage.reserve(2 * self.size)
        view: int
        value: int
        for view, value in atoms:
            self._storage.push_pair(view, value)
        self._pairs = self._storage.data

    @inline
    def view(self, index: int) -> int:
        return self._pairs[2 * index]

    @inline
    def value(self, index: int) -> int:
        return self._pairs[2 * index + 1]

    @inline
    def is_true(self, domains: Domains, index: int) -> bool:
        return domains.is_true(self.view(index), self.value(index))

    @inline
    def is_false(self, domains: Domains, index: int) -> bool:
        return domains.is_false(self.view(index), self.value(index))

    @inline
    def was_false(self, domains: Domains, index: int, position: int) -> bool:
        """Whether the atom was false when the trail was `position` long."""
        if not self.is_false(domains, index):
            return False
        return domains.upper_before(self.view(index), position) < self.value(index)

    @inline
    def because_true(self, domains: Domains, index: int) -> None:
        domains.because(self.view(index), self.value(index))

    @inline
    def because_false(self, domains: Domains, index: int) -> None:
        domains.because_false(self.view(index), self.value(index))

    @inline
    def infer_true(self, domains: Domains, index: int) -> bool:
        return domains.infer(self.view(index), self.value(index))

    @inline
    def infer_false(self, domains: Domains, index: int) -> bool:
        return domains.infer_false(self.view(index), self.value(index))

    @inline
    def infer_false_lazily(
        self, domains: Domains, index: int, propagator: int, payload: int
    ) -> bool:
        return domains.infer_lazily(
            negated(self.view(index)), opposite(self.value(index)), propagator, payload
        )


def when_true(atoms: list[tuple[int, int]]) -> list[int]:
    """The watch list for any of these atoms becoming true."""
    return [view for view, _ in atoms]


def when_false(atoms: list[tuple[int, int]]) -> list[int]:
    """The watch list for any of these atoms becoming false."""
    return [negated(view) for view, _ in atoms]
