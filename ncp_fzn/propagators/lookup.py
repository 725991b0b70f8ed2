"""An element of a constant array, without a literal for each index."""

from __future__ import annotations

from typing import final

from ncp_fzn.engine.domains import Domains
from ncp_fzn.engine.propagator import Propagator, both_bounds
from ncp_fzn.native.vector import IntVector


@final
class Lookup(Propagator):
    """result = values[index - first], once the index is fixed. The index must be within range."""

    _index: int
    _first: int
    _values: IntVector
    _result: int

    def __init__(self, index: int, first: int, values: list[int], result: int) -> None:
        Propagator.__init__(self, both_bounds([index]), False)
        self._index = index
        self._first = first
        self._values = IntVector(values)
        self._result = result

    def propagate(self, domains: Domains) -> bool:
        index = domains.lower(self._index)
        if not domains.is_fixed(self._index):
            return True
        value = self._values.data[index - self._first]
        domains.because_bounds(self._index)
        if not domains.infer(self._result, value):
            return False
        domains.because_bounds(self._index)
        return domains.infer_at_most(self._result, value)
