"""Simplifies a chain of exists and forall as one quantified Boolean formula.

Pure literals, blocked clauses, definitions and needless dependencies all span several levels, so no
level's own search can find them. Conditions on ints stay as they are, and the Booleans around them
are simplified. A *closed* formula, which has neither inputs nor such conditions, is kept as it is
for a method of its own.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.fragments import Trait
from ncp_fzn.ir.level import Call, Level
from ncp_fzn.ir.nodes import Node
from ncp_fzn.rewrites.level_pass import PLAIN
from ncp_fzn.rewrites.problem import Pass, Problem, Rewriter, Treatment
from ncp_fzn.tuning import FEWEST_PRENEX_BOOLEANS, MERGED_NODES, USEFUL_SIMPLIFICATION

if TYPE_CHECKING:
    from ncp_fzn.rewrites.chain import Chain

_TREATMENT = Treatment("simplified as a formula", "its clauses have variables that can be removed")
# Chain names the aggregators that join a prefix. Any other level stays a condition within it.
_LINKS = PLAIN.plus(Trait.CONTINUOUS_VALUES, Trait.WEIGHTS, Trait.SEVERAL_OUTPUTS, Trait.SEARCH)


class SimplifyPrefix(Pass):
    """Replaces chains of quantifiers by their simplified formulas."""

    def __init__(self, rewriter: Rewriter) -> None:
        super().__init__(rewriter)
        self._closed: dict[Level, Chain | None] = {}
        self._within_chains: set[int] = set()  # by number: levels that were tried with an outer one

    def apply(self, problem: Problem) -> Problem:
        calls = {call for call in problem.calls if self._is_candidate(call.level)}

        def expand(call: Call, arguments: list[Node]) -> list[Node] | None:
            return self._simplified(call.level, arguments) if call in calls else None

        return self.rewriter.expand_calls(problem, expand) if calls else problem

    def closed_chain(self, level: Level) -> Chain | None:
        if level not in self._closed:
            self._closed[level] = None if level.body.inputs else self._read_closed(level)
            if self._closed[level]:
                self.rewriter.reserved.add(level)
        return self._closed[level]

    def _read_closed(self, level: Level) -> Chain | None:
        is_truth = level.aggregator.is_quantifier
        if len(level.ranges) > 1 or not (level.calls if is_truth else level.floating):
            return None
        links = _links(level)
        if links[-1].calls or not all(v.boolean for link in links for v in link.body.locals):
            return None
        if any(node.operation == op.GLOBAL for link in links for node in link.nodes):
            return None
        chain = self._read(links, ())
        usable = chain and chain.is_closed() and (chain.is_clausal() or not is_truth)
        return chain if usable else None

    def _read(self, links: list[Level], arguments: Sequence[Node]) -> Chain | None:
        level, options = links[0], self.rewriter.options
        booleans = sum(local.boolean for link in links for local in link.body.locals)
        if not options.learn or booleans < (2 if options.eager else FEWEST_PRENEX_BOOLEANS):
            return None
        if level.chain_size > MERGED_NODES or level.body.search:
            return None
        if any(name.helper for name in level.body.names[:1]):  # as are the levels made here
            return None
        if not all(map(_LINKS.has_body, links)):
            return None
        from ncp_fzn.rewrites.chain import Chain, NoFormula  # few runs need it

        try:
            return Chain(self.builder, level, arguments)
        except NoFormula:
            return None

    def _is_candidate(self, level: Level) -> bool:
        if self.closed_chain(level) or level.number in self._within_chains:
            return False
        if not level.aggregator.is_quantifier or len(level.calls) != 1:
            return False
        self._within_chains.update(link.number for link in _links(level)[1:])
        return True

    def _simplified(self, level: Level, arguments: list[Node]) -> list[Node] | None:
        chain = self._read(_links(level), arguments)
        if chain is None or len(chain.levels) < 2 or not chain.is_clausal():
            return None
        from ncp_fzn.prenex.simplify import Simplifier

        size = chain.formula.size
        simplifier = Simplifier(chain.formula, chain.kept_blocks)
        simplifier.expand()
        gained = chain.formula.size <= USEFUL_SIMPLIFICATION * size
        if not (gained or simplifier.expansions or self.rewriter.options.eager):
            return None
        self.rewriter.figures.update(simplifier.statistics())
        for link in chain.levels:
            self.rewriter.record(link, _TREATMENT, "simplifiedLevels")
        truth = chain.as_levels(chain.formula)
        return [self.builder.negation(truth) if chain.negated else truth]


def _links(level: Level) -> list[Level]:
    """The level, and those that are each the only one within the last."""
    links = [level]
    while len(links[-1].calls) == 1:
        links.append(links[-1].calls[0].level)
    return links
