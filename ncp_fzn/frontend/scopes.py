"""Sorts the top-level constraints into those of the root and those that belong to a body."""

from __future__ import annotations

from collections.abc import Container
from typing import NamedTuple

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

NO_LOCAL = 1 << 62


class HelperGroup:
    """Variables that only relations determine, such as the result of `sort` in a body.

    They are solved for together, as a level of their own.
    """

    def __init__(self) -> None:
        self.members: list[Variable] = []
        self.rules: list[Rule] = []


class Conjuncts(NamedTuple):
    """A body taken apart."""

    markers: list[Rule]  # in the order of their creation
    constraints: list[Argument]
    required: list[Argument]  # the conjuncts under ncp_require, with the markers among them

    def marked(self, names: Container[str]) -> list[Constraint]:
        return [marker.constraint for marker in self.markers if marker.constraint.name in names]


def walk_body(definitions: Definitions, body: Argument) -> Conjuncts:
    markers = dict.fromkeys(definitions.adopted.get(body, ()))
    constraints, required = [], []
    pending, seen = [(body, False)], set()
    while pending:
        item, under_require = entry = pending.pop()
        if entry in seen:
            continue
        seen.add(entry)
        rule = definitions.of[item.index] if type(item) is Variable else None
        name = rule.constraint.name if rule else ""
        if rule is not None and name in ("array_bool_and", "bool_and"):
            arguments = rule.constraint.arguments
            parts = arguments[0] if name == "array_bool_and" else arguments[:2]
            pending += [(part, under_require) for part in parts]
            continue
        if under_require:
            required.append(item)
        if rule is not None and name in MARKERS:
            markers[rule] = None
            if name == REQUIRE:
                pending.append((rule.constraint.arguments[0], True))
        elif not under_require:
            constraints.append(item)
    return Conjuncts(sorted(markers, key=_creation), constraints, required)


def _creation(marker: Rule) -> int:
    return (marker.target or marker.reads[0]).index


def all_reads(rule: Rule) -> list[Variable]:
    """What a rule that defines nothing reads."""
    return [*rule.reads, rule.result] if type(rule.result) is Variable else rule.reads


class Scopes:
    def __init__(self, definitions: Definitions, order: list[Variable]) -> None:
        self._definitions = definitions
        self._own_locals: dict[Argument, set[Variable]] = {}
        self.groups: dict[Variable, HelperGroup] = {}
        # By local: extra conjuncts of its body, each with all the locals that it reads.
        self.conditions: dict[Variable, list[tuple[Rule, list[Variable]]]] = {}
        self.root_rules = [rule for rule in definitions.rules if rule.target is None]
        # Per variable: the index of the outermost local that it depends on.
        self._outermost = dict.fromkeys(order, NO_LOCAL)
        self._markers: dict[Variable, Rule] = {}  # a marker that a Boolean is built from
        self.position: dict[Variable, int] = {}  # in the order, if the model has aggregators
        if definitions.nested:
            self.position = {variable: place for place, variable in enumerate(order)}
            self._adopt_strays()
            self._find_markers(order)
            self._mark_depths(order)
            self._assign_rules(order)

    def is_deep(self, variable: Variable) -> bool:
        return self._outermost[variable] != NO_LOCAL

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
                body = adoption.body_of(stray.reads[0], self._locals_of)
                self._definitions.adopted.setdefault(body, []).append(stray)
                self._own_locals.pop(body, None)

    def _find_markers(self, order: list[Variable]) -> None:
        for variable in order:
            rule = self._definitions.of[variable.index]
            marker = self._marker_under(rule, rule.reads) if rule else None
            if marker is not None:
                self._markers[variable] = marker
        for rule in self.root_rules:
            marker = self._marker_under(rule, all_reads(rule))
            if marker is not None:
                raise misplaced_marker(marker.constraint, in_body=self._feeds_body(rule))

    def _marker_under(self, rule: Rule, reads: list[Variable]) -> Rule | None:
        if rule.constraint.name in MARKERS:
            return rule
        if rule.constraint.name in AGGREGATORS or self._markers.keys().isdisjoint(reads):
            return None
        return next(self._markers[read] for read in reads if read in self._markers)

    def _feeds_body(self, rule: Rule) -> bool:
        """Whether the rule is a case of a conditional, and not a constraint of the root."""
        return any(rule is clause for r in self._definitions.of if r for clause, _ in r.cases)

    def _depth(self, reads: list[Variable]) -> int:
        return min(map(self._outermost.__getitem__, reads), default=NO_LOCAL)

    def _mark_depths(self, order: list[Variable]) -> None:
        for variable in order:
            rule = self._definitions.of[variable.index]
            if rule is not None:
                self._outermost[variable] = self._rule_depth(rule, rule.reads)
            elif variable in self._definitions.locals:
                self._outermost[variable] = variable.index

    def _rule_depth(self, rule: Rule, reads: list[Variable]) -> int:
        depth = self._depth(reads)
        if rule.constraint.name not in AGGREGATORS or depth == NO_LOCAL:
            return depth
        # Enclosing levels create their locals first, so if this one is its own, all are.
        return NO_LOCAL if self._definitions.variables[depth] in self._locals_of(rule) else depth

    def _locals_of(self, aggregator: Rule) -> set[Variable]:
        body = aggregator.constraint.arguments[1]
        if body not in self._own_locals:
            markers = walk_body(self._definitions, body).markers
            self._own_locals[body] = {
                read for m in markers if m.constraint.name in LOCAL_MARKERS for read in m.reads
            }
        return self._own_locals[body]

    def _is_deep_rule(self, rule: Rule) -> bool:
        return rule.constraint.name not in MARKERS and (
            self._rule_depth(rule, all_reads(rule)) != NO_LOCAL
        )

    def _consumed_clauses(self, order: list[Variable]) -> set[Rule]:
        """The clauses that a body's helper satisfies by being defined through them.

        If it also reads an undefined helper of that body, they may be what restricts that one.
        """
        consumed: set[Rule] = set()
        latest_open = [-1] * len(order)
        for variable in order:
            rule, index = self._definitions.of[variable.index], variable.index
            if rule is not None:
                latest_open[index] = max([latest_open[v.index] for v in rule.reads], default=-1)
                if rule.cases and latest_open[index] < self._outermost[variable] != NO_LOCAL:
                    consumed.update(clause for clause, _ in rule.cases)
            elif variable.introduced and variable not in self._definitions.locals:
                latest_open[index] = index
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
            self._outermost[member] = min(self._outermost[member], depth)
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
                bound |= self._locals_of(rule)
            for read in rule.reads:
                if read not in seen:
                    seen.add(read)
                    pending += filter(None, [self._definitions.of[read.index]])
        leaves = [v for v in seen if self._definitions.of[v.index] is None and v not in bound]
        return sorted(leaves, key=lambda variable: variable.index)
