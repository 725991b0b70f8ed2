"""What one run of a level proves, as a flat record.

A record holds a lower and an upper bound on the first output, the values of any further outputs,
and two *regions*: the inputs for which the lower bound holds, and those for which the upper bound
does. Further outputs hold where both do. A region is a lower bound for each input's two views.
"""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.native.vector import IntVector

LOW: Final = 0
HIGH: Final = 1
FURTHER: Final = 2  # the second output; the regions follow the last


@final
class CallSite:
    """An aggregator, as the propagator that its parent sees."""

    arguments: IntVector  # views
    outputs: IntVector  # views
    floor: int  # the first output is clamped to these, if nothing tells values beyond apart
    ceiling: int
    record: IntVector
    evaluated: bool  # the record holds for the current assignment
    unfixed: int  # the argument that was last seen unfixed
    refinement_cost: int  # in units of the engine's work; 0 if it cannot be refined

    def __init__(self, arguments: list[int], outputs: list[int], floor: int, ceiling: int) -> None:
        self.arguments = IntVector(arguments)
        self.outputs = IntVector(outputs)
        self.floor = floor
        self.ceiling = ceiling
        self.record = IntVector()
        self.evaluated = False
        self.unfixed = 0
        self.refinement_cost = 0


@final
class Tracker:
    """What all levels of a run share."""

    learning: bool
    work: int  # trail entries processed
    refinement_work: int  # the same measure, spent on refinements
    generalised_results: int
    component_splits: int
    component_hits: int

    def __init__(self, learning: bool) -> None:
        self.learning = learning
        self.work = 0
        self.refinement_work = 0
        self.generalised_results = 0
        self.component_splits = 0
        self.component_hits = 0
