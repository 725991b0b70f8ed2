"""Finds the aggregators whose "is it defined?" the compiler has dropped.

MiniZinc 2.6.4 forgets that `ncp_min(...)` may be undefined when it flattens `2 * ncp_min(...)`.
Where such a value reaches a term by plain arithmetic, the entry is dropped as it should be. Its
other uses cannot be told from their negations, so there an undefined value is an error.
"""

from __future__ import annotations

from ncp_fzn.flatzinc.ast import Constraint, Variable
from ncp_fzn.frontend.definitions import AGGREGATORS, Definitions, Rule
from ncp_fzn.frontend.scopes import all_reads

# The `defined` constraints that nothing reads, each with whether the value surely depends on it.
Lost = dict[Rule, bool]


def find_lost(definitions: Definitions, order: list[Variable]) -> dict[Variable, Lost]:
    """For each number that is computed from such an aggregator."""
    questions = [rule for rule in definitions.rules if rule.constraint.name == "fzn_ncp_defined"]
    unread = {rule.target for rule in questions if rule.target is not None}
    for reader in definitions.rules if unread else ():
        unread.difference_update(reader.reads if reader.target else all_reads(reader))
    asked = {
        tuple(rule.constraint.arguments[:2]) for rule in questions if rule.target not in unread
    }
    lost: dict[Variable, Lost] = {}
    for variable in order:
        rule = definitions.of[variable.index]
        if rule is None or variable.kind == "bool":
            continue
        name, arguments = rule.constraint.name, rule.constraint.arguments
        if name in AGGREGATORS:
            if tuple(arguments[:2]) not in asked:
                question = [*arguments[:3], True]
                missing = Constraint("fzn_ncp_defined", question, None, rule.constraint.line)
                lost[variable] = {Rule(missing, None): True}
        elif lost and (found := lost_in(lost, rule.reads)):
            conditional = bool(rule.cases) or "if_then_else" in name
            lost[variable] = dict.fromkeys(found, False) if conditional else found
    return lost


def lost_in(lost: dict[Variable, Lost], variables: list[Variable]) -> Lost:
    found: Lost = {}
    for variable in variables:
        for question, sure in lost.get(variable, {}).items():
            found[question] = sure or found.get(question, False)
    return found
