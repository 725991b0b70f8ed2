"""Makes a witness the best entry of a list of constants, such as a customer's nearest open site.

For each entry that is present, the witness must be that one or a better one. These *closest
assignment* rows relax far less than rows that bound the level's output by each entry.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from ncp_fzn.ir.aggregator import Entry
from ncp_fzn.ir.nodes import Constant, Node
from ncp_fzn.ir.polarity import DOWN, UP
from ncp_fzn.linear.linearise import Linearizer
from ncp_fzn.tuning import MOST_RANKED_CHOICES


def is_ranked(entries: Sequence[Entry]) -> bool:
    few = len(entries) <= MOST_RANKED_CHOICES
    return few and all(isinstance(entry.terms[0], Constant) for entry in entries)


def require_best_choice(
    form: Linearizer, entries: Sequence[Entry], term: Node, direction: int
) -> bool:
    """`term` is the witness's. Says whether the rows could be added."""
    if not form.is_tabulated(term):
        return False
    builder, model, flags = form.builder, form.model, form.indicators(term)
    owns = [entry.terms[0].lower for entry in entries]
    at_most = builder.tolerant_at_most if term.floating else builder.less_or_equal
    ranks = [builder.constant(value) for value in sorted(flags)]
    # Which of two floats within the tolerance wins is left to the rows that compare them.
    if not flags.keys() >= set(owns) or any(
        at_most(high, low) is not builder.false for low, high in pairwise(ranks)
    ):
        return False
    for entry, own in zip(entries, owns, strict=True):
        as_good = [(1.0, flag) for value, flag in flags.items() if direction * (value - own) >= 0]
        model.at_least_zero(*as_good, (-1, form.tied(entry.present, DOWN)))
        if len(flags[own].terms) == 1 and len(flags) > 2:
            # With no tie to break, the rows leave this indicator no fractional value.
            model.at_least_zero((1, form.tied(entry.present, UP)), (-1, flags[own]))
            model.integer[min(flags[own].terms)] = False
    return True
