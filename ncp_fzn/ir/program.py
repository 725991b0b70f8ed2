"""A whole model: the root of a tree of levels."""

from __future__ import annotations

from operator import attrgetter

from ncp_fzn.flatzinc import ast
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.level import Level, Strategy
from ncp_fzn.ir.nodes import Constant, Node, Ratio, Variable


class Program:
    """The root level. Its variables are the ones that FlatZinc leaves undefined."""

    def __init__(self, flat: ast.FlatModel, builder: Builder, nested: bool) -> None:
        self.flat = flat
        self.nested = nested
        self.builder = builder
        self.variables: dict[ast.Variable, Variable] = {}
        self.constraints: list[Node] = []
        self.restrictions: list[Node] = []  # Restriction nodes, which hold by being posted
        self.objective: Node | None = None
        self.maximising = flat.goal == "maximize"
        self.outputs: list[list[Node]] = []  # a row per flat.outputs
        self.search: list[Strategy] = []
        self.warm_start: list[tuple[Node, int]] = []
        self.restart: ast.Annotation | None = None
        self.ignored_annotations: list[str] = []  # a sentence for each
        # For each level in which that can happen: where an entry drops out unasked.
        self.dropouts: dict[Level, Node] = {}
        # If the root reads equations: its `roots` before their calls were sealed.
        self.stated_roots: list[Node] = []
        # If bounds had to be invented for some variables: the same program without them.
        self.unbounded: Program | None = None

    def is_continuous(self) -> bool:
        """Whether the root itself has a continuous variable."""
        return any(map(attrgetter("floating"), self.variables.values()))

    def optimised(self) -> list[Node]:
        """A fraction is optimised through its numerator, where "better" is a whole step."""
        objective = self.objective
        if isinstance(objective, Ratio) and not objective.numerator.wide:
            return [objective.numerator]
        return [objective] if objective else []

    def shown(self) -> list[Node]:
        return [node for row in self.outputs for node in row if not isinstance(node, Constant)]

    def roots(self) -> list[Node]:
        """The nodes that a solution must have values for."""
        objective = [self.objective] if self.objective else []
        outputs = [node for row in self.outputs for node in row]
        return [*self.constraints, *self.restrictions, *objective, *outputs]
