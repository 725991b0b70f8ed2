"""Finds the partial values whose guard, "is it defined?", the compiler has dropped.

mznlib/ncp_operators.mzn prevents most such losses. One that it cannot prevent is in `c * m` under
MiniZinc 2.6.4, where `c` is declared `var` but turns out to be fixed. The value of `m` is then read
and its guard is not, which shows if `m` is an aggregator or an element of an array.

Where such a value reaches a term, the entry drops out as it should. A comparison of it cannot be
told from the negation of the opposite comparison, so its truth is in *doubt*. The run stops with an
error if that truth makes a difference.
"""

from __future__ import annotations

from collections.abc import Sequence

from ncp_fzn.flatzinc.ast import Constraint, Variable
from ncp_fzn.frontend.definitions import AGGREGATORS, Definitions, Rule
from ncp_fzn.frontend.scopes import all_reads
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import Node, reachable

# For each number that is computed from such a value: the dropped guards that are its own.
Lost = dict[Variable, list[Rule]]


def find_lost(definitions: Definitions, order: list[Variable]) -> Lost:
    sources = _unguarded_aggregators(definitions) | _unguarded_indices(definitions)
    lost: Lost = {}
    for variable in order if sources else ():
        rule = definitions.of[variable.index]
        if variable in sources:
            lost[variable] = sources[variable]
        elif rule and variable.kind != "bool" and not lost.keys().isdisjoint(rule.reads):
            lost[variable] = []
    return lost


def _unguarded_aggregators(definitions: Definitions) -> Lost:
    rules = [rule for rule in definitions.rules if rule.constraint.name in AGGREGATORS]
    guards = [rule for rule in rules if rule.constraint.name == "fzn_ncp_defined"]
    unread = _unread(definitions, {rule.target for rule in guards if rule.target}, set())
    asked = {tuple(rule.constraint.arguments[:2]) for rule in guards if rule.target not in unread}
    lost: Lost = {}
    for rule in rules:
        arguments, line = rule.constraint.arguments, rule.constraint.line
        if rule.target and rule.target.kind != "bool" and tuple(arguments[:2]) not in asked:
            guard = Constraint("fzn_ncp_defined", [*arguments[:3], True], None, line)
            lost[rule.target] = [Rule(guard, None)]
    return lost


def _unguarded_indices(definitions: Definitions) -> Lost:
    """An index that may be out of range is replaced by a helper, which `i in S` pins to `i`."""
    guards: dict[Variable, list[Rule]] = {}
    pinning: set[Rule] = set()
    for rule in definitions.of:
        if rule and rule.cases and rule.target and rule.target.kind == "int":
            sources = [definitions.of[read.index] for read in dict.fromkeys(rule.reads)]
            tests = [s for s in sources if s and s.constraint.name == "set_in_reif"]
            if any(test.constraint.arguments[0] in rule.reads for test in tests):
                guards[rule.target] = tests
                pinning.update([rule, *(clause for clause, _ in rule.cases)])
    flags = {test.target for tests in guards.values() for test in tests if test.target}
    unread = _unread(definitions, flags, pinning)
    return {
        helper: tests
        for helper, tests in guards.items()
        if all(test.target in unread for test in tests)
    }


def _unread(definitions: Definitions, flags: set[Variable], ignored: set[Rule]) -> set[Variable]:
    unread = set(flags)
    for reader in definitions.rules if unread else ():
        if reader not in ignored:
            unread.difference_update(reader.reads if reader.target else all_reads(reader))
    return unread


def pinning_guards(definitions: Definitions) -> set[Variable]:
    """The tests that keep a helper in its domain, such as `i in S`. They are never in doubt."""
    pinned = [rule for rule in definitions.of if rule and rule.cases]
    return {read for rule in pinned for read in rule.reads if read.kind == "bool"}


def is_models_comparison(definitions: Definitions, rule: Rule, always_true: bool) -> bool:
    """Whether it gives a truth value, and is no computed bound or equation that pins a helper."""
    builtin = rule.builtin
    if builtin is None or any(s and s.cases for s in (definitions.of[v.index] for v in rule.reads)):
        return False
    return not always_true if builtin.result is None else builtin.signature[builtin.result] == "b"


class Doubts:
    """The comparisons whose truth is unknown where an operand is undefined."""

    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._unknown: set[Node] = set()

    def comparison(self, truth: Node, defined: Node) -> Node:
        if defined is self._builder.true:
            return truth
        unknown = self._builder.insisting_on(defined)
        self._unknown.add(unknown)
        return self._builder.choose(defined, truth, unknown)

    def settle(self, constraint: Node, values: Sequence[Node]) -> tuple[Node, list[Node]]:
        """A constraint and the values that count where it holds, with an error only if needed."""
        builder = self._builder
        nodes = reachable([constraint, *values]) if self._unknown else []
        unknown = self._unknown.intersection(nodes)
        if not unknown:
            return constraint, list(values)
        usual = builder.substitute(nodes, dict.fromkeys(unknown, builder.false))
        harmless = []
        for flipped in (unknown, *([node] for node in unknown)):
            guess = {node: builder.constant(node in flipped) for node in unknown}
            other = builder.substitute(nodes, guess)
            same = [
                (builder.tolerant_same if value.floating else builder.same)(
                    usual[value], other[value]
                )
                for value in values
            ]
            harmless.append(builder.same(usual[constraint], other[constraint]))
            harmless.append(builder.implication(usual[constraint], builder.conjunction(same)))
        checked = builder.insisting_on(builder.conjunction(harmless))
        # The check must not be skipped where the constraint is false.
        settled = builder.same(usual[constraint], checked)
        return settled, [usual[value] for value in values]
