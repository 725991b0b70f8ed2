"""At most one of several atoms: one value of an all_different."""

from __future__ import annotations

from typing import final

from ncp_fzn.engine.atoms import Atoms, when_true
from ncp_fzn.engine.domains import Domains
from ncp_fzn.engine.propagator import Propagator


@final
class AtMostOne(Propagator):
    """It wakes only when an atom becomes true, and that atom alone explains the others."""

    _atoms: Atoms

    def __init__(self, atoms: list[tuple[int, int]]) -> None:
        Propagator.__init__(self, when_true(atoms), False)
        self._atoms = Atoms(atoms)

    def propagate(self, domains: Domains) -> bool:
        atoms = self._atoms
        chosen = 0
        while not atoms.is_true(domains, chosen):
            chosen += 1
            if chosen == atoms.size:
                return True
        for index in range(atoms.size):
            if atoms.is_false(domains, index) or index == chosen:
                continue
            if not atoms.infer_false_lazily(domains, index, self.number, chosen):
                return False
        return True

    def explain(self, domains: Domains, payload: int, needed: int, position: int) -> None:
        self._atoms.because_true(domains, payload)
