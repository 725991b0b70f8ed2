"""Search annotations for the engine's brancher."""

from __future__ import annotations

from collections.abc import Sequence

from ncp_fzn.encoding.encoder import Encoder
from ncp_fzn.engine import branching, restarts
from ncp_fzn.engine.branching import Brancher
from ncp_fzn.engine.restarts import Restarts
from ncp_fzn.flatzinc.ast import Annotation
from ncp_fzn.ir.level import Strategy
from ncp_fzn.tuning import RESTART_UNIT

Group = tuple[list[int], int, int]

_VARIABLE_CHOICES = {
    "input_order": branching.INPUT_ORDER,
    "first_fail": branching.FIRST_FAIL,
    "anti_first_fail": branching.ANTI_FIRST_FAIL,
    "smallest": branching.SMALLEST,
    "largest": branching.LARGEST,
    "occurrence": branching.OCCURRENCE,
    "most_constrained": branching.MOST_CONSTRAINED,
    "max_regret": branching.MAX_REGRET,
    "dom_w_deg": branching.DOMAIN_OVER_ACTIVITY,
    "impact": branching.MOST_ACTIVE,
    "random_order": branching.ANY_VARIABLE,
}
_VALUE_CHOICES = {
    "indomain": branching.MINIMUM,
    "indomain_min": branching.MINIMUM,
    "indomain_max": branching.MAXIMUM,
    "indomain_middle": branching.MIDDLE,
    "indomain_median": branching.MEDIAN,
    "indomain_random": branching.ANY_VALUE,
    "indomain_split": branching.SPLIT,
    "indomain_reverse_split": branching.REVERSE_SPLIT,
    "indomain_split_random": branching.ANY_SPLIT,
    "indomain_interval": branching.INTERVAL,
    "outdomain_min": branching.NOT_MINIMUM,
    "outdomain_max": branching.NOT_MAXIMUM,
    "outdomain_median": branching.NOT_MEDIAN,
    "outdomain_random": branching.NOT_ANY_VALUE,
}
_PICKS_A_VALUE = (
    branching.MIDDLE,
    branching.MEDIAN,
    branching.ANY_VALUE,
    branching.NOT_MEDIAN,
    branching.NOT_ANY_VALUE,
)
_RESTARTS = {
    "restart_luby": restarts.LUBY,
    "restart_geometric": restarts.GEOMETRIC,
    "restart_linear": restarts.LINEAR,
    "restart_constant": restarts.CONSTANT,
}


def annotated_groups(
    encoder: Encoder, search: Sequence[Strategy], enumerating: bool
) -> list[Group]:
    groups = []
    for nodes, variable_name, value_name in search:
        encoder.prepare(nodes)
        # An output that nothing needs stays free, so branching on it would repeat solutions.
        views = [
            encoder.view(node)
            for node in nodes
            if not (node.floating or node.wide or (enumerating and node in encoder.after_calls))
        ]
        value_choice = _VALUE_CHOICES.get(value_name, branching.MINIMUM)
        if value_choice in _PICKS_A_VALUE:
            for view in views:
                encoder.encode_values(view)
        groups.append(
            (views, _VARIABLE_CHOICES.get(variable_name, branching.INPUT_ORDER), value_choice)
        )
    return groups


def make_brancher(encoder: Encoder, groups: Sequence[Group], seed: int) -> Brancher:
    brancher = Brancher(encoder.engine, seed)
    for view, intervals in encoder.sparse_domains.items() if groups else ():
        brancher.sparse.add(view, [bound for interval in intervals for bound in interval])
    for group in groups:
        brancher.add_group(*group)
    brancher.by_activity = not groups
    return brancher


def default_restarts() -> Restarts:
    return Restarts(restarts.LUBY, RESTART_UNIT, 1)


def annotated_restarts(annotation: Annotation | None) -> Restarts:
    numbers = [n for n in annotation.arguments if type(n) in (int, float)] if annotation else []
    if annotation is None or annotation.name not in _RESTARTS or not numbers:
        return Restarts(restarts.NEVER, 1, 1)
    return Restarts(_RESTARTS[annotation.name], numbers[-1], numbers[0])
