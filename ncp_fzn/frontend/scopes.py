"""Sorts the top-level constraints into those of the root and those that belong to a body."""

from __future__ import annotations

from collections.abc import Container
from operator import itemgetter
from typing import Final, final

from ncp_fzn.flatzinc.ast import Argument, Constraint, Variable
from ncp_fzn.frontend.definitions import (
    AGGREGATORS,
    LOCAL_MARKERS,
    MARKERS,
    REQUIRE,
    Definitions,
    Rule,
)
from ncp_fzn.frontend.diagnostics import misplaced_marker
from ncp_fzn.frontend.strays import Adoption, is_stray
from ncp_fzn.native.primitives import poll_signals
from ncp_fzn.native.vector import IntVector

NO_LOCAL: Final = 1 << 62


@final
class HelperGroup:
    """Variables that only relations determine, such as the result of `sort` in a body.

    They are solved for together, as a level of their own.
    """

    members: list[Variable]
    rules: list[Rule]

    def __init__(self) -> None:
        self.members, self.rules = [], []


@final
class Conjuncts:
    """A body taken apart."""

    markers: list[Rule]  # in the order of their creation
    constraints: list[Argument]
    required: list[Argument]  # the conjuncts under ncp_require, with the markers among them

    def __init__(self) -> None:
        self.markers, self.constraints, self.required = [], [], []

    def marked(self, names: Container[str]) -> list[Constraint]:
        marker: Rule
        return [marker.constraint for marker in self.markers if marker.name in names]


def _walk_body(definitions: Definitions, body: Argument) -> Conjuncts:
    found: Conjuncts = Conjuncts()
    markers: dict[Rule, None] = dict.fromkeys(definitions.adopted.get(body, ()))
    pending: list[tuple[Argument, bool]] = [(body, False)]
    seen: set[tuple[Argument, bool]] = set()
    while pending:
        entry = pending.pop()
        if entry in seen:
            continue
        seen.add(entry)
        item, under_require = entry
        rule: Rule | None = definitions.of[item.index] if isinstance(item, Variable) else None
        if rule is not None and rule.name in ("array_bool_and", "bool_and"):
            arguments = rule.constraint.arguments
            parts = arguments[0] if rule.name == "array_bool_and" else arguments[:2]
            pending += [(part, under_require) for part in parts]
            continue
        if under_require:
            found.required.append(item)
        if rule is not None and _is_marker(rule):
            markers[rule] = None
            if rule.name == REQUIRE:
                pending.append((rule.constraint.arguments[0], True))
        elif not under_require:
            found.constraints.append(item)
    created = [(_creation(marker), marker) for marker in markers]
    found.markers = [pair[1] for pair in sorted(created, key=itemgetter(0))]
    # MiniZinc orders a conjunction by addresses in its memory, which must not steer the search.
    found.constraints.sort(key=_index_of, reverse=True)
    return found


def _index_of(item: Argument) -> int:
    return item.index if isinstance(item, Variable) else -1


def _is_marker(rule: Rule) -> bool:
    return rule.builtin is None and rule.name in MARKERS


def _is_aggregator(rule: Rule) -> bool:
    return rule.builtin is None and rule.name in AGGREGATORS


def _creation(marker: Rule) -> int:
    created: Variable = marker.target or marker.reads[0]
    return created.index


def all_reads(rule: Rule) -> list[Variable]:
    """What a rule that defines nothing reads."""
    return [*rule.reads, rule.result] if type(rule.result) is Variable else rule.reads


@final
class Scopes:
    """The body, or the root, that each variable and constraint belongs to."""

    groups: dict[Variable, HelperGroup]
    # By local: extra conjuncts of its body, each with all the locals that it reads.
    conditions: dict[Variable, list[tuple[Rule, list[Variable]]]]
    root_rules: list[Rule]
    position: dict[Variable, int]  # in the order, if the model has aggregators
    _definitions: Definitions
    _conjuncts: dict[Argument, Conjuncts]  # by body
    _own_locals: dict[Argument, set[Variable]]
    _outermost: IntVector  # per variable: the index of the outermost local that it depends on
    _markers: dict[Variable, Rule]  # a marker that a Boolean is built from

    def __init__(self, definitions: Definitions, order: list[Variable]) -> None:
        self._definitions = definitions
        self.groups, self.conditions, self.position = {}, {}, {}
        self._conjuncts, self._own_locals, self._markers = {}, {}, {}
        rule: Rule
        self.root_rules = [rule for rule in definitions.rules if rule.target is None]
        self._outermost = IntVector()
        self._outermost.fill(len(definitions.variables), NO_LOCAL)
        if definitions.nested:
            self.position = {variable: place for place, variable in enumerate(order)}
            self._adopt_strays()
            self._find_markers(order)
            self._mark_depths(order)
            self._assign_rules(order)

    def is_deep(self, variable: Variable) -> bool:
        return self._outermost.data[variable.index] != NO_LOCAL

    def is_root(self, variable: Variable) -> bool:
        return not self.is_deep(variable) and variable not in self._markers

    def check_markers(self, outputs: list[Variable]) -> None:
        """Refuse a marker that the root reads other than through an aggregator."""
        for variable in outputs:
            if variable in self._markers:
                raise misplaced_marker(self._markers[variable].constraint, in_body=False)

    def _adopt_strays(self) -> None:
        strays = list(filter(is_stray, self.root_rules))
        if strays:
            self.root_rules = [rule for rule in self.root_rules if not is_stray(rule)]
            adoption = Adoption(self._definitions, self.position)
            for stray in strays:
                body = adoption.body_of(stray.reads[0], lambda rule: self.locals_of(rule))
                self._definitions.adopted.setdefault(body, []).append(stray)
                self._conjuncts.pop(body, None)
                self._own_locals.pop(body, None)

    def _find_markers(self, order: list[Variable]) -> None:
        variable: Variable
        rule: Rule | None
        for variable in order:
            rule = self._definitions.of[variable.index]
            marker = None if rule is None else self._marker_under(rule, rule.reads)
            if marker is not None:
                self._markers[variable] = marker
        for rule in self.root_rules:
            marker = self._marker_under(rule, all_reads(rule))
            if marker is not None:
                raise misplaced_marker(marker.constraint, in_body=self._feeds_body(rule))

    def _marker_under(self, rule: Rule, reads: list[Variable]) -> Rule | None:
        if _is_marker(rule):
            return rule
        for read in () if _is_aggregator(rule) else reads:
            if read in self._markers:
                return self._markers[read]
        return None

    def _feeds_body(self, rule: Rule) -> bool:
        """Whether the rule is a case of a conditional, and not a constraint of the root."""
        return any(rule is clause for r in self._definitions.of if r for clause, _ in r.cases)

    def _depth(self, reads: list[Variable]) -> int:
        depth = NO_LOCAL
        read: Variable
        for read in reads:
            depth = min(depth, self._outermost.data[read.index])
        return depth

    def _mark_depths(self, order: list[Variable]) -> None:
        variable: Variable
        for variable in order:
            rule: Rule | None = self._definitions.of[variable.index]
            if rule is not None:
                self._outermost.data[variable.index] = self._rule_depth(rule, rule.reads)
            elif variable in self._definitions.locals:
                self._outermost.data[variable.index] = variable.index
            poll_signals()

    def _rule_depth(self, rule: Rule, reads: list[Variable]) -> int:
        depth = self._depth(reads)
        if depth == NO_LOCAL or not _is_aggregator(rule):
            return depth
        # Enclosing levels create their locals first, so if this one is its own, all are.
        return NO_LOCAL if self._definitions.variables[depth] in self.locals_of(rule) else depth

    def conjuncts_of(self, body: Argument) -> Conjuncts:
        found: Conjuncts | None = self._conjuncts.get(body)
        if found is None:
            found = self._conjuncts[body] = _walk_body(self._definitions, body)
        return found

    def locals_of(self, aggregator: Rule) -> set[Variable]:
        body = aggregator.constraint.arguments[1]
        if body not in self._own_locals:
            markers = self.conjuncts_of(body).markers
            marker: Rule
            declaring = [marker.reads for marker in markers if marker.name in LOCAL_MARKERS]
            self._own_locals[body] = {read for reads in declaring for read in reads}
        return self._own_locals[body]

    def _is_deep_rule(self, rule: Rule) -> bool:
        return not _is_marker(rule) and self._rule_depth(rule, all_reads(rule)) != NO_LOCAL

    def _consumed_clauses(self, order: list[Variable]) -> set[Rule]:
        """The clauses that a body's helper satisfies by being defined through them.

        If it also reads an undefined helper of that body, they may be what restricts that one.
        """
        consumed: set[Rule] = set()
        latest_open: IntVector = IntVector()
        latest_open.fill(len(order), -1)
        variable: Variable
        read: Variable
        for variable in order:
            rule: Rule | None = self._definitions.of[variable.index]
            latest = -1
            if rule is not None:
                for read in rule.reads:
                    latest = max(latest, latest_open.data[read.index])
                if rule.cases and latest < self._outermost.data[variable.index] != NO_LOCAL:
                    consumed.update([clause for clause, _ in rule.cases])
            elif variable.introduced and variable not in self._definitions.locals:
                latest = variable.index
            latest_open.data[variable.index] = latest
        return consumed

    def _assign_rules(self, order: list[Variable]) -> None:
        consumed = self._consumed_clauses(order)
        self.root_rules = [rule for rule in self.root_rules if rule not in consumed]
        helper_locals: dict[Variable, Variable] = {}
        while deep := [rule for rule in self.root_rules if self._is_deep_rule(rule)]:
            self.root_rules = [rule for rule in self.root_rules if not self._is_deep_rule(rule)]
            for rule in deep:
                self._assign(rule, helper_locals)
            self._mark_depths(order)  # new helpers make more variables and rules deep

    def _assign(self, rule: Rule, helper_locals: dict[Variable, Variable]) -> None:
        leaves = self._free_leaves(rule)
        reached = [helper_locals.get(v, v) for v in leaves if self.is_deep(v)]
        innermost = max(reached, key=lambda variable: variable.index)
        helpers = [
            variable
            for variable in leaves
            if variable.introduced
            and variable.index > innermost.index
            and variable not in self._definitions.locals
            and variable not in self._definitions.cut
        ]
        if not helpers:
            self.conditions.setdefault(innermost, []).append((rule, reached))
            return
        group = HelperGroup()
        group.rules.append(rule)
        for helper in helpers:
            earlier = self.groups.get(helper)
            if earlier is not group:
                group.rules += earlier.rules if earlier else []
                for member in earlier.members if earlier else [helper]:
                    group.members.append(member)
                    self.groups[member] = group
        depth = self._depth(leaves)
        for member in group.members:
            at: int = member.index
            self._outermost.data[at] = min(self._outermost.data[at], depth)
            known = helper_locals.get(member, innermost)
            helper_locals[member] = max(known, innermost, key=lambda variable: variable.index)

    def _free_leaves(self, start: Rule) -> list[Variable]:
        """The undefined variables under a rule, but for those bound by aggregators on the way."""
        bound: set[Variable] = set()
        seen = set(all_reads(start))
        pending = [start, *filter(None, (self._definitions.of[v.index] for v in seen))]
        while pending:
            rule = pending.pop()
            if rule.constraint.name in AGGREGATORS:
                bound |= self.locals_of(rule)
            for read in rule.reads:
                if read not in seen:
                    seen.add(read)
                    pending += filter(None, [self._definitions.of[read.index]])
        leaves = [v for v in seen if self._definitions.of[v.index] is None and v not in bound]
        return sorted(leaves, key=lambda variable: variable.index)
