"""Sorts a body's assignments: those in its list, those that break a requirement, those that drop.

The compiler turns "this inner aggregator is defined" into a conjunct of the body, called a *guard*
here, which looks like any of the modeller's constraints. A guard must not filter the list if a
requirement reads its aggregator, and one that filters it unasked deserves a warning.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ncp_fzn.flatzinc.ast import Argument, Variable
from ncp_fzn.frontend.definitions import AGGREGATORS, TERM_MARKERS, Rule, variables_in
from ncp_fzn.frontend.scopes import Conjuncts, Scopes
from ncp_fzn.frontend.translation import Translation
from ncp_fzn.ir.nodes import Node

# The Boolean functions through which the compiler passes a guard on, each with the position of
# the arguments that it is monotone in.
_PASSING = {
    "array_bool_and": 0,
    "array_bool_or": 0,
    "bool_clause_reif": 0,
    "fzn_if_then_else_partiality": 1,
}


Inner = tuple[Argument, Argument]  # an aggregator's kind and its body, which others may share


def _inner(rule: Rule) -> Inner:
    return rule.constraint.arguments[0], rule.constraint.arguments[1]


class Entries(NamedTuple):
    """Conditions on an assignment of a body's locals, and its weight."""

    listed: Node  # it meets the constraints, requirements aside
    violating: Node  # it is listed, has weight, and breaks a requirement
    dropped: Node  # it is unlisted only because an aggregator in its term is undefined
    weight: Node | None


class Requirements:
    """Separates the requirements of bodies from their constraints."""

    def __init__(self, translation: Translation, scopes: Scopes) -> None:
        self._translation = translation
        self._definitions = translation.definitions
        self._builder = translation.builder
        self._scopes = scopes

    def entries(
        self,
        body: Conjuncts,
        required: list[Argument],
        conditions: list[Node],
        restored: Node,
        weights: list[Argument],
        choosing: bool,
    ) -> Entries:
        """`required` is without markers, and `conditions` are further constraints of the body.

        `restored` is the part of the term's guard that the compiler lost. A level that is
        `choosing` (a min or max) is meant to lose the entries that an inner requirement rules out.
        """
        builder, node = self._builder, self._translation.node
        weight = builder.to_float(node(weights[0])) if weights else None
        if not body.required and "fzn_ncp_defined" not in self._definitions.names:
            listed = builder.conjunction([*map(node, body.constraints), *conditions, restored])
            return Entries(listed, builder.false, builder.false, weight)
        filters, defined = self._set_apart(body.constraints, body.required, through_levels=True)
        terms = [marker.arguments[-1] for marker in body.marked(TERM_MARKERS)]
        if any(term in body.required for term in terms):
            defined, restored = builder.conjunction([defined, restored]), builder.true
        listed = builder.conjunction([filters, *conditions, restored])
        holds = builder.conjunction([defined, *map(node, required)])
        filters, defined = self._set_apart(body.constraints, terms, skip_requiring=choosing)
        if holds is builder.true and defined is builder.true:
            return Entries(listed, builder.false, builder.false, weight)
        weighty = builder.true
        if weight is not None:
            known = self._set_apart([*body.constraints, *required], weights)[1]
            guarded = builder.choose(known, weight, builder.constant(1.0))
            weighty = builder.negation(builder.float_at_most(guarded, 0.0))
            weight = weight if holds is builder.true else guarded
        violating = builder.conjunction([listed, weighty, builder.negation(holds)])
        lost = [filters, *conditions, weighty, builder.negation(defined), builder.negation(listed)]
        return Entries(listed, violating, builder.conjunction(lost), weight)

    def _set_apart(
        self,
        conjuncts: Sequence[Argument],
        readers: Sequence[Argument],
        through_levels: bool = False,
        skip_requiring: bool = False,
    ) -> tuple[Node, Node]:
        """The conjuncts without the guards of the aggregators that `readers` read; those guards.

        Where a guard is false, a conjunct that reads the meaningless value counts as true.
        """
        builder, node = self._builder, self._translation.node
        if not readers:
            return builder.conjunction(map(node, conjuncts)), builder.true
        paths = {item: self._path_to_guards(item) for item in variables_in(conjuncts)}
        inner = {_inner(rule) for path in paths.values() for rule in path if rule.builtin is None}
        if skip_requiring:
            inner = {one for one in inner if not self._scopes.conjuncts_of(one[1]).required}
        inner = self._read_by(readers, inner, through_levels)
        if not inner:
            return builder.conjunction(map(node, conjuncts)), builder.true
        filters, reading, guards = [], [], []
        for item in conjuncts:
            if self._read_by([item], inner, through_levels):
                reading.append(node(item))
            elif (assumed := self._assuming(item, paths.get(item, []), inner)) is node(item):
                filters.append(assumed)
            else:
                filters.append(assumed)
                guards.append(node(item))
        defined = builder.conjunction(guards)
        filters.append(builder.implication(defined, builder.conjunction(reading)))
        return builder.conjunction(filters), defined

    def _path_to_guards(self, conjunct: Variable) -> list[Rule]:
        """The guards that may be false under a conjunct, and the rules that may pass them on."""
        found, pending = {}, [conjunct]
        while pending:
            variable = pending.pop()
            rule = self._definitions.of[variable.index]
            if rule is None or variable in found:
                continue
            name, arguments = rule.constraint.name, rule.constraint.arguments
            open_ = self._translation.known.get(variable, self._builder.true)
            if (name in _PASSING or name == "fzn_ncp_defined") and open_ is not self._builder.true:
                found[variable] = rule
                pending += variables_in([arguments[_PASSING[name]]] if name in _PASSING else [])
        return [
            found[variable] for variable in sorted(found, key=self._scopes.position.__getitem__)
        ]

    def _assuming(self, conjunct: Argument, path: list[Rule], inner: set[Inner]) -> Node:
        """The conjunct, if these aggregators were defined."""
        translation = self._translation
        actual = {rule.target: translation.known[rule.target] for rule in path}
        for rule in path:
            if rule.builtin is not None:
                translation.known[rule.target] = translation.function_value(rule)[0]
            elif _inner(rule) in inner:
                translation.known[rule.target] = self._builder.true
        assumed = translation.node(conjunct)
        translation.known.update(actual)
        return assumed

    def _read_by(
        self, readers: Iterable[Argument], inner: set[Inner], through_levels: bool
    ) -> set[Inner]:
        """Those of the aggregators whose value the readers depend on."""
        found: set[Inner] = set()
        earliest = min([self._scopes.position.get(body, 0) for _, body in inner], default=0)
        pending = variables_in(readers)
        seen = set(pending)
        while pending and len(found) < len(inner):
            variable = pending.pop()
            rule = self._definitions.of[variable.index]
            if rule is None or self._scopes.position[variable] < earliest:
                continue
            name = rule.constraint.name
            if name in AGGREGATORS and _inner(rule) in inner:
                found.update([_inner(rule)] if name != "fzn_ncp_defined" else [])
            elif through_levels or name not in AGGREGATORS:
                pending += [read for read in rule.reads if read not in seen]
                seen.update(rule.reads)
        return found
