"""Finds the body of a Boolean local whose marker the compiler has moved to the root.

It does so where a Boolean function returns the local, as in `coin() = ncp_local_bool()`. The local
then belongs to the outermost body that reads it, unless a body around that one could have declared
it. That is ruled out if there is none, or if the reading body declared another local before it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

from ncp_fzn.flatzinc.ast import Variable
from ncp_fzn.frontend.definitions import AGGREGATORS, Definitions, Rule
from ncp_fzn.frontend.diagnostics import stray_bool_local


def is_stray(rule: Rule) -> bool:
    return rule.result is True and rule.constraint.name == "fzn_ncp_local_bool" and bool(rule.reads)


class Adoption:
    """The search for the body that a stray local belongs to."""

    def __init__(self, definitions: Definitions, position: dict[Variable, int]) -> None:
        self._position = position
        self._readers: dict[Variable, list[Rule]] = defaultdict(list)
        for rule in filter(None, definitions.of):
            for read in rule.reads:
                self._readers[read].append(rule)

    def aggregators_over(self, variable: Variable) -> list[Rule]:
        """The nearest ones whose body reads the variable, the outermost last."""
        found, pending, seen = [], [variable], set()
        while pending:
            for rule in self._readers[pending.pop()]:
                if rule not in seen and rule.target:
                    seen.add(rule)
                    if rule.constraint.name in AGGREGATORS:
                        found.append(rule)
                    else:
                        pending.append(rule.target)
        return sorted(found, key=lambda rule: self._position[rule.reads[0]])

    def body_of(self, local: Variable, locals_of: Callable[[Rule], set[Variable]]) -> Variable:
        aggregators = self.aggregators_over(local) if local.introduced else []
        if not aggregators:
            raise stray_bool_local()
        body = aggregators[-1].reads[0]
        results = [rule.target for rule in aggregators if rule.reads[0] is body and rule.target]
        begun = any(other.index < local.index for other in locals_of(aggregators[-1]))
        if not begun and any(map(self.aggregators_over, results)):
            raise stray_bool_local()
        return body
