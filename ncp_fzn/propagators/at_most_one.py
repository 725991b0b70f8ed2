"""At most one of several atoms: one value of an all_different."""

from __future__ import annotations

from typing import final

from ncp_fzn.engine.domains import Domains
from ncp_fzn.engine.propagator import Propagator
from ncp_fzn.native.vector import IntVector


@final
class AtMostOne(Propagator):
    """It wakes only when an atom becomes true, and that atom alone explains the others."""

    _atoms: IntVector

    def __init__(self, atoms: list[tuple[int, int]]) -> None:
        Propagator.__init__(self, [view for view, _ in atoms], False)
        self._atoms = IntVector([word for atom in atoms for word in atom])

    def propagate(self, domains: Domains) -> bool:
        lb = domains.lb
        atoms = self._atoms.data
        size = self._atoms.size
        chosen: int = 0
        while lb[atoms[chosen]] < atoms[chosen + 1]:
            chosen += 2
            if chosen == size:
                return True
        for at in range(0, size, 2):
            view = atoms[at] ^ 1
            value = 1 - atoms[at + 1]
            if lb[view] >= value or at == chosen:
                continue
            if not domains.infer_lazily(view, value, self.number, chosen):
                return False
        return True

    def explain(self, domains: Domains, payload: int, needed: int, position: int) -> None:
        domains.because(self._atoms.data[payload], self._atoms.data[payload + 1])
