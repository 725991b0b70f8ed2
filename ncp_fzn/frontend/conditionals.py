"""Recovers the definitions of variables that the compiler pins down by clauses.

A conditional or a partial operation leaves a variable `h` and top-level clauses such as
`not c \\/ h = x` and `c \\/ h = y`. If in every assignment some clause has only its literal on `h`
left, then `h` is a function of the rest. That is proved here, never assumed.
"""

from __future__ import annotations

from ncp_fzn.flatzinc.ast import Argument, Constraint, Variable
from ncp_fzn.frontend.definitions import EQUATIONS, Definitions, Rule, equation, solvable_for

Literal = tuple[Variable, bool]
Clause = frozenset[Literal]

_PROOF_STEPS = 20_000
_FLOAT_INEQUALITIES = ("float_le_reif", "float_lt_reif", "float_lin_le_reif", "float_lin_lt_reif")


def clause_literals(rule: Rule) -> list[Literal] | None:
    """The literals of a top-level clause that is not yet satisfied."""
    name, arguments = rule.constraint.name, rule.constraint.arguments
    if name == "bool_clause":
        positive, negative = arguments
    elif name == "array_bool_or" and arguments[1] is True:
        positive, negative = arguments[0], []
    else:
        return None
    if type(positive) is not list or type(negative) is not list:
        return None
    if any(item is True for item in positive) or any(item is False for item in negative):
        return None
    return [
        (item, sign)
        for items, sign in ((positive, True), (negative, False))
        for item in items
        if type(item) is Variable
    ]


def pinning_equation(definitions: Definitions, literal: Variable, helper: Variable) -> Rule | None:
    """The equation for `helper` that holds when the literal is true."""
    for rule in _equations_under(definitions, literal):
        if helper in rule.reads and solvable_for(rule.constraint, helper):
            return rule
    return None


def _equations_under(definitions: Definitions, literal: Variable) -> list[Rule]:
    rule = definitions.of[literal.index]
    rules = [rule]
    if rule is not None and rule.constraint.name == "array_bool_and":
        rules = [definitions.of[part.index] for part in rule.reads]
    return [
        rule
        for rule in rules
        if rule is not None
        and rule.constraint.name.endswith("_reif")
        and rule.constraint.name[:-5] in EQUATIONS
    ]


def define_pinned(definitions: Definitions, candidates: set[Variable]) -> None:
    """Define each of the candidates that its clauses pin down in every case."""
    cases: dict[Variable, list[tuple[Rule, Variable]]] = {}
    claims: dict[Rule, list[tuple[Variable, Variable]]] = {}
    clauses_with: dict[Variable, list[Rule]] = {}
    for rule in definitions.rules:
        literals = clause_literals(rule) if rule.target is None else None
        for literal, sign in literals or ():
            clauses_with.setdefault(literal, []).append(rule)
            pinned = [literal] if literal in candidates else []
            if sign:
                pinned += [
                    read
                    for source in _equations_under(definitions, literal)
                    for read in source.reads
                    if read in candidates and solvable_for(source.constraint, read)
                ]
            for helper in dict.fromkeys(pinned):
                cases.setdefault(helper, []).append((rule, literal))
                claims.setdefault(rule, []).append((helper, literal))

    def is_exhaustive(helper: Variable, found: list[tuple[Rule, Variable]]) -> bool:
        """Whether the clauses, without their pinning literals, cannot all hold."""
        guards = [_without(clause, literal) for clause, literal in found]
        if _contradictory(definitions, guards):
            return True
        if helper.kind == "bool":  # it may be in any number of clauses, and is cheap to search
            return False
        # Other clauses may tie the guards together, such as the one for when a result is absent.
        others = {rule for guard in guards for read, _ in guard for rule in clauses_with[read]}
        others.difference_update(clause for clause, _ in cases[helper])
        return _contradictory(definitions, guards + [_without(rule, helper) for rule in others])

    waiting = {helper: None for helper, found in cases.items() if is_exhaustive(helper, found)}

    def is_own(helper: Variable, clause: Rule, literal: Variable) -> bool:
        """Whether no other waiting helper could be what this clause is about."""
        own = pinning_equation(definitions, literal, helper)
        return all(
            other is helper
            or other not in waiting
            or (place is literal and own is not None and other not in own.reads)
            for other, place in claims[clause]
        )

    progress = True
    while progress:
        progress = False
        for helper in list(waiting):
            own = [case for case in cases[helper] if is_own(helper, *case)]
            if len(own) == len(cases[helper]) or is_exhaustive(helper, own):
                _define_by_cases(definitions, helper, own)
                del waiting[helper]
                progress = True
        waiting = dict.fromkeys(reversed(waiting))


def _define_by_cases(
    definitions: Definitions, helper: Variable, cases: list[tuple[Rule, Variable]]
) -> None:
    reads: list[Argument] = []
    for clause, literal in cases:
        reads += [read for read in clause.reads if read is not literal]
        source = pinning_equation(definitions, literal, helper)
        reads += source.reads if source else []
    line = cases[0][0].constraint.line
    rule = Rule(
        Constraint("cases", [[r for r in reads if r is not helper], helper], None, line), None
    )
    rule.cases = cases
    definitions.define(helper, rule)


def _without(clause: Rule, variable: Variable) -> Clause:
    return frozenset(item for item in clause_literals(clause) or () if item[0] is not variable)


def _meanings(definitions: Definitions, guards: set[Variable]) -> list[Clause]:
    """What the guards' definitions say: one may be built from others, or be another's opposite."""
    clauses: list[Clause] = []
    inequalities: dict[object, Literal] = {}

    def equate(left: Literal, right: Literal) -> None:
        for (one, sign), other in ((left, right), (right, left)):
            clauses.append(frozenset({(one, not sign), other}))

    for guard in guards:
        rule = definitions.of[guard.index]
        if rule is None:
            continue
        name = rule.constraint.name
        if name in ("array_bool_and", "array_bool_or"):
            if rule.reads == rule.constraint.arguments[0]:  # no constant among them
                sign = name == "array_bool_and"
                clauses += [frozenset({(guard, not sign), (part, sign)}) for part in rule.reads]
                clauses.append(frozenset({(guard, sign), *((p, not sign) for p in rule.reads)}))
        elif name == "bool_not" and rule.reads:
            equate((guard, True), (rule.reads[0], False))
        elif name in _FLOAT_INEQUALITIES:
            # `a < b` is the opposite of `-a <= -b`.
            weak = "_le_" in name
            scale = 1 if weak else -1
            coefficients, operands, total = equation(rule.constraint)
            terms = frozenset(zip([scale * c for c in coefficients], operands, strict=False))
            equate((guard, weak), inequalities.setdefault((terms, scale * total), (guard, weak)))
    return clauses


def _contradictory(definitions: Definitions, clauses: list[Clause]) -> bool:
    """Whether a bounded search shows that the clauses cannot all hold."""
    clauses = clauses + _meanings(definitions, {guard for c in clauses for guard, _ in c})
    pending = [clauses]
    for _ in range(_PROOF_STEPS):
        if not pending:
            return True
        clauses = pending.pop()
        if not clauses:
            return False
        shortest = min(clauses, key=len)
        if shortest:
            variable = min(shortest, key=lambda item: item[0].index)[0]
            for sign in (False, True):
                pending.append(
                    [c - {(variable, not sign)} for c in clauses if (variable, sign) not in c]
                )
    return False
