"""Keeps one representative of solutions that differ only by interchangeable values or variables.

For each symmetry that it finds, a solution must be lexicographically no greater than its image
(the lex-leader rule). The least of the best solutions meets all these conditions at once.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from ncp_fzn.ir.level import Level, space_of
from ncp_fzn.ir.nodes import Node, Variable, conjuncts
from ncp_fzn.rewrites.level_pass import PLAIN_OPTIMISERS, LevelDraft, LevelPass
from ncp_fzn.rewrites.problem import Problem, Rewriter, Treatment
from ncp_fzn.tuning import SYMMETRIC_ROOT_SPACE, SYMMETRY_EDGES, SYMMETRY_WORK

if TYPE_CHECKING:
    from ncp_fzn.rewrites.symmetry_graph import ColouredGraph, Permutation

_TREATMENT = Treatment("freed of symmetry", "some of its values or variables are interchangeable")


class BreakSymmetry(LevelPass):
    """Adds lex-leader constraints (Crawford et al. 1996), and the like for values."""

    understood = PLAIN_OPTIMISERS

    def __init__(self, rewriter: Rewriter) -> None:
        super().__init__(rewriter)
        self._work = SYMMETRY_WORK

    def apply(self, problem: Problem) -> Problem:
        options = self.rewriter.options
        large = space_of(problem.variables) > min(SYMMETRIC_ROOT_SPACE, options.unroll_limit)
        if problem.aim and options.learn and large:
            *restrictions, objective = problem.valued[: problem.aim.position + 1]
            conditions = [*problem.conditions, *restrictions]
            if found := self._conditions(problem.variables, conditions, [objective]):
                self.rewriter.record_root(_TREATMENT)
                problem = problem._replace(conditions=[*problem.conditions, *found])
        return super().apply(problem)

    def rewrite(self, level: Level) -> LevelDraft | None:
        draft = LevelDraft.of(level)
        if not (draft.terms or any(not local.boolean for local in draft.locals)):
            return None
        if not (found := self._conditions(draft.locals, [draft.goal], draft.terms)):
            return None
        self.record(level, _TREATMENT)
        return draft._replace(goal=self.builder.conjunction([draft.goal, *found]))

    def _conditions(
        self, variables: Sequence[Variable], conditions: Sequence[Node], terms: Sequence[Node]
    ) -> list[Node]:
        alike = len({variable.domain for variable in variables}) < len(variables)
        if self._work <= 0 or not alike or any(node.floating for node in variables):
            return []
        from ncp_fzn.rewrites.symmetry_graph import ColouredGraph, NoGraph  # few runs need it

        parts = list(dict.fromkeys(part for node in conditions for part in conjuncts(node)))
        try:
            graph = ColouredGraph(variables, parts, terms, SYMMETRY_EDGES)
        except NoGraph:
            self._work -= SYMMETRY_EDGES
            return []
        found = [
            node
            for permutation in self._symmetries(graph)
            for node in self._lex_leader(graph, variables, permutation)
        ]
        self._work -= graph.work + 4 * graph.size  # building it costs about four visits
        return found

    def _symmetries(self, graph: ColouredGraph) -> Iterator[Permutation]:
        """Exchanges of neighbours within each class of alike variables or values."""
        colours = graph.colours()
        classes: dict[int, list[int]] = {}
        for leaf in [*graph.values, *graph.leaves]:
            classes.setdefault(colours[leaf], []).append(leaf)
        for leaves in classes.values():
            for pair in pairwise(leaves):
                if graph.work > self._work or not (permutation := graph.exchanging(*pair)):
                    break
                yield permutation

    def _lex_leader(
        self, graph: ColouredGraph, variables: Sequence[Variable], permutation: Permutation
    ) -> Iterator[Node]:
        builder = self.builder
        variable_at = dict(zip(graph.leaves, variables, strict=True))
        tied = builder.true  # all earlier variables equal their images
        for leaf, variable in variable_at.items():
            # Under the inverse symmetry, it takes its image's value with the renaming undone.
            source = permutation.get(leaf, leaf)
            renamed = {
                graph.values[permutation[at]][1]: value
                for at, (domain, value) in graph.values.items()
                if at in permutation and domain == variable.domain and leaf in graph.nominal
            }
            if not renamed and source <= leaf and permutation.get(source, source) == leaf:
                continue  # it stays, or its partner has been compared with it already
            at_most, same = self._compared(variable, variable_at[source], renamed)
            yield builder.implication(tied, at_most)
            tied = builder.conjunction([tied, same])

    def _compared(
        self, variable: Variable, source: Variable, renamed: dict[int, int]
    ) -> tuple[Node, Node]:
        """Whether the variable is at most, and is equal to, the source with its values renamed."""
        builder = self.builder
        if source is variable:
            avoids = {old: builder.negation(builder.equals(variable, old)) for old in renamed}
            lowered = [avoids[old] for old, new in renamed.items() if new < old]
            return builder.conjunction(lowered), builder.conjunction(avoids.values())
        image: Node = source
        if renamed:
            values = range(source.lower, source.upper + 1)
            options = [builder.constant(renamed.get(value, value)) for value in values]
            image = builder.select(source, options, source.lower)
        return builder.less_or_equal(variable, image), builder.same(variable, image)
