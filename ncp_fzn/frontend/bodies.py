"""Rebuilds the aggregators: which level each variable belongs to, and what each level reads.

A body is read with its locals bound to nodes of the next rank. Whatever is computed from them has
that rank and is forgotten afterwards, so shared bodies and shared aggregators come out right.
Steps are generators that yield the steps they need, so depth does not use the call stack.
"""

from __future__ import annotations

from collections.abc import Generator, Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

from ncp_fzn.aggregators.extremum import LexMin
from ncp_fzn.aggregators.quantifier import Exists
from ncp_fzn.aggregators.table import AGGREGATORS as KINDS
from ncp_fzn.errors import NcpError
from ncp_fzn.flatzinc.ast import Argument, Constraint, FlatModel, Variable
from ncp_fzn.frontend import diagnostics
from ncp_fzn.frontend.annotations import SearchAnnotations
from ncp_fzn.frontend.continuous import local_domain
from ncp_fzn.frontend.definedness import Doubts, Lost, is_models_comparison, pinning_guards
from ncp_fzn.frontend.definitions import (
    AGGREGATORS,
    CHOICE_MARKERS,
    EQUATION_MARKERS,
    LOCAL_MARKERS,
    MARKERS,
    TERM_MARKERS,
    Definitions,
    Rule,
    ill_formed,
    variables_in,
)
from ncp_fzn.frontend.requirements import Requirements
from ncp_fzn.frontend.scopes import Conjuncts, HelperGroup, Scopes, all_reads
from ncp_fzn.frontend.translation import Translation
from ncp_fzn.ir import nodes as ir
from ncp_fzn.ir.builder import Aggregator, Builder, aggregator_of
from ncp_fzn.ir.level import Body, Level, LocalName, Strategy
from ncp_fzn.ir.nodes import Intervals, Node
from ncp_fzn.ir.sets import int_intervals
from ncp_fzn.limits import ENGINE_LIMIT, MAX_DEPTH

Step = Generator[Any, Any, Any]


class _ReadBody(NamedTuple):
    """A body that has been read, and the nodes that its inputs stand for."""

    body: Body | None  # None if its list is always empty
    arguments: tuple[Node, ...]  # what its inputs stand for
    terms: list[Constraint] | None  # their markers; None if the compiler may have removed them
    satisfied: Node  # whether its requirements hold
    dropped: Node  # over the body's inputs and locals; see requirements.Entries


def run_steps(step: Step) -> Any:
    stack, value = [step], None
    while stack:
        try:
            stack.append(stack[len(stack) - 1].send(value))
            value = None
        except StopIteration as finished:
            stack.pop()
            value = finished.value
    return value


class BodyReader(Translation):
    """A translation that also reads aggregators, each into a level."""

    scopes: Scopes
    lost: Lost
    doubts: Doubts
    # For each level in which that can happen: where an entry drops out unasked.
    dropouts: dict[Level, Node]
    ignored_annotations: list[str]
    _guards: set[Variable]
    _requirements: Requirements
    _scopes: list[list[Any]]  # per rank: the keys of `known` to forget with it
    _extra_conjuncts: list[list[Node]]
    _levels: dict[tuple[Aggregator, Body], Level]

    def __init__(
        self,
        definitions: Definitions,
        scopes: Scopes,
        builder: Builder,
        lost: Lost,
    ) -> None:
        Translation.__init__(self, definitions, builder)
        self.lost = lost
        self.has_doubts = bool(lost)
        self._guards = pinning_guards(definitions) if lost else set()
        self.doubts = Doubts(builder)
        self.scopes = scopes
        self.dropouts, self.ignored_annotations = {}, []
        self._requirements = Requirements(self, scopes)
        self._scopes, self._extra_conjuncts = [[]], [[]]
        self._levels = {}

    def _level(self, aggregator: Aggregator, body: Body) -> Level:
        level = self._levels.get((aggregator, body))
        if level is None:
            level = self._levels[aggregator, body] = aggregator.level(self.builder, body)
        return level

    def value_of(self, rule: Rule) -> tuple[Node, Node]:
        """For a rule of the root: its value, and where that is defined."""
        if self.is_ordinary(rule):
            return self.ordinary_value(rule)
        value: tuple[Node, Node] = run_steps(self._value(rule))
        return value

    def condition(self, rule: Rule, value: Node, domain: Node) -> Node:
        """The truth of a rule that defines nothing."""
        if rule.result is not None:
            value = self.builder.conjunction([self.equal_to_result(rule, value), domain])
        return self.doubts.settle(value, [])[0] if self.lost else value

    def _value(self, rule: Rule) -> Step:
        name = rule.constraint.name
        if name in MARKERS:
            raise diagnostics.misplaced_marker(rule.constraint, len(self._scopes) > 1)
        if name in AGGREGATORS:
            value, domain = (yield self._aggregate(rule.constraint)), self.builder.true
        elif rule.cases and rule.target is not None:
            value, domain = self.by_cases(rule, rule.target), self.builder.true
        else:
            value, domain = self.ordinary_value(rule)
        if rule.target and rule.target in self.lost:
            yield self._note_definedness(rule, rule.target)
        elif (
            self.lost
            and rule.target not in self._guards
            and is_models_comparison(self.definitions, rule, value.lower > 0)
        ):
            value = self.doubts.comparison(value, self.all_defined(rule.reads))
        return value, domain

    def _note_definedness(self, rule: Rule, variable: Variable) -> Step:
        """Work out the condition that the compiler dropped; see definedness.py."""
        builder, arguments = self.builder, rule.constraint.arguments
        if guards := self.lost[variable]:
            parts = [self.all_defined(rule.reads)]
            for guard in guards:
                parts.append((yield self._value(guard))[0])
            defined = builder.conjunction(parts)
        elif rule.constraint.name.startswith("fzn_if_then_else"):
            defined = builder.true
            for condition, arm in zip(arguments[0][::-1], arguments[1][::-1], strict=True):
                defined = builder.choose(self.node(condition), self.all_defined([arm]), defined)
        else:
            defined = self.all_defined(rule.reads)
            defined = builder.insisting_on(defined) if rule.cases else defined
        self._remember(("defined", variable), defined, defined.rank)

    def all_defined(self, values: Iterable[Argument]) -> Node:
        true = self.builder.true
        return self.builder.conjunction(self.known.get(("defined", v), true) for v in values)

    def checks_of_lost(self, variables: Iterable[Variable]) -> Node:
        """For values that the root shows: true, or an error if one is undefined after all."""
        return self.builder.insisting_on(self.all_defined(variables))

    def _nodes(self, arguments: Iterable[Argument]) -> list[Node]:
        return [self.node(argument) for argument in arguments]

    def _remember(self, key: Any, value: Any, rank: int) -> None:
        self.known[key] = value
        self._scopes[rank].append(key)

    def _resolve(self, variables: Iterable[Variable]) -> Step:
        pending = list(variables)[::-1]
        while (rule := self.resolve_ordinary(pending, self._scopes)) or pending:
            variable = pending[len(pending) - 1]
            if rule is not None:
                value, _ = yield self._value(rule)
                self._remember(variable, value, value.rank)
            elif variable in self.scopes.groups:
                yield self._solve_group(self.scopes.groups[variable])
            else:
                raise diagnostics.escaped_local()

    def _conditions(self, rules: Sequence[Rule]) -> Step:
        found = []
        for rule in rules:
            reads = all_reads(rule)
            yield self._resolve(reads if rule.builtin else reads[len(rule.reads) :])
            found.append(self.condition(rule, *(yield self._value(rule))))
        return found

    def enter(
        self, variables: Sequence[Argument], domains: Iterable[Intervals]
    ) -> tuple[list[ir.Variable], dict[Any, Any]]:
        """Bind locals at a new rank. Returns their nodes, and what to restore on leaving."""
        rank = len(self._scopes)
        if rank > MAX_DEPTH:
            raise NcpError(
                f"aggregators nest deeper than the limit of {MAX_DEPTH} levels. "
                "Use fewer stages, or join neighbouring aggregators of one kind."
            )
        hidden = {}
        shadowed = [
            self.known[v].rank for v in variables if type(v) is Variable and v in self.known
        ]
        if shadowed:  # a shared body within itself: hide all that was computed from the outer copy
            for keys in self._scopes[min(shadowed) :]:
                for key in keys:
                    if key in self.known and (
                        key in variables or key not in self.definitions.locals
                    ):
                        hidden[key] = self.known.pop(key)
        self._scopes.append([])
        self._extra_conjuncts.append([])
        nodes = [self.builder.variable(domain, rank) for domain in domains]
        for variable, node in zip(variables, nodes, strict=True):
            if type(variable) is Variable:
                self._remember(variable, node, rank)
        return nodes, hidden

    def leave(self, hidden: dict[Any, Any]) -> int:
        """Forget the innermost rank, and return it."""
        self._extra_conjuncts.pop()
        for key in self._scopes.pop():
            self.known.pop(key, None)
        self.known.update(hidden)
        return len(self._scopes)

    def _aggregate(self, constraint: Constraint) -> Step:
        builder = self.builder
        arguments: list[Argument] = constraint.arguments
        flat_body = arguments[1]
        size: Argument = arguments[2] if len(arguments) > 3 else 0
        position: Argument = arguments[3] if len(arguments) > 4 else 0
        if type(size) is not int or type(position) is not int or position > max(size, 1):
            raise ill_formed(constraint)
        written, aggregator = _aggregator_of(constraint)
        floating = written != aggregator.name or aggregator.term_rule.floating
        if flat_body is False:
            read = _ReadBody(None, (), None, builder.true, builder.false)
        else:
            arg = aggregator.term_rule.choice
            key = ("body", flat_body, floating and not arg, aggregator.is_extremum, arg)
            if key not in self.known:
                read = yield self._read_body(self.scopes.conjuncts_of(flat_body), *key[2:])
                self._remember(key, read, max([n.rank for n in (*read.arguments, read.satisfied)]))
            read = self.known[key]
        if read.terms is not None:
            diagnostics.check_term(aggregator.term_rule, written, size, read.terms)
        if read.body and not aggregator.direction:
            diagnostics.check_discrete(written, read.body)
        level = read.body and self._level(aggregator, read.body)
        if level and read.dropped is not builder.false:
            self.dropouts[level] = read.dropped
        if constraint.name == "fzn_ncp_defined":
            if level:
                return builder.conjunction([builder.defined(level, read.arguments), read.satisfied])
            return builder.false if aggregator.when_empty() is None else read.satisfied
        if not level:
            value = builder.constant((float if floating else int)(aggregator.when_empty() or 0))
        else:
            call = builder.call(level, read.arguments)
            value = aggregator_of(level).value(
                builder, lambda at: builder.output(call, at), max(position - 1, 0)
            )
            # Around an equation, the guard would hide that the value is monotone.
            if value.floating and not (level.has_continuous_terms or level.reads_equations):
                value = builder.safe_to_compute_with(value, builder.defined(level, read.arguments))
        if aggregator.is_quantifier:
            return builder.conjunction([value, read.satisfied])
        return builder.to_float(value) if floating else value

    def _read_body(self, conjuncts: Conjuncts, floating: bool, choosing: bool, arg: bool) -> Step:
        builder = self.builder
        declared, term_markers = conjuncts.marked(LOCAL_MARKERS), conjuncts.marked(TERM_MARKERS)
        if misplaced := conjuncts.marked(EQUATION_MARKERS):
            raise diagnostics.misplaced_marker(misplaced[0], in_body=True)
        variables = [marker.arguments[0] for marker in declared]
        local_nodes, hidden = self.enter(variables, self.local_domains(declared))
        term_values: list[Argument] = []
        weights: list[Argument] = []
        for marker in sorted(term_markers, key=lambda marker: marker.name in CHOICE_MARKERS):
            value = marker.arguments[0]
            term_values += value if type(value) is list else [value]
            weights += marker.arguments[1 : len(marker.arguments) - 1]
        annotations = [marker.search for marker in conjuncts.marked(("fzn_ncp_search",))]
        search = SearchAnnotations(annotations, in_body=True) if annotations else None
        searched = [nodes for nodes, _, _ in search.strategies] if search else []
        marks = {marker.result for marker in conjuncts.markers} if conjuncts.required else ()
        required = [item for item in conjuncts.required if item not in marks]
        yield self._resolve(
            variables_in([conjuncts.constraints, required, term_values, weights, *searched])
        )
        conditions = self._extra_conjuncts[len(self._scopes) - 1]
        if self.scopes.conditions:
            conditions = yield self._side_conditions(variables)
        restored = self.all_defined([*term_values, *weights]) if self.lost else builder.true
        entries = self._requirements.entries(
            conjuncts, required, conditions, restored, weights, choosing
        )
        listed, terms = self.doubts.settle(entries.listed, self._nodes(term_values))
        rank = len(self._scopes) - 1
        body = Body(
            (),
            tuple(local_nodes),
            self.local_names(declared),
            listed,
            tuple([builder.to_float(term) for term in terms] if floating else terms),
            entries.weight,
            self._strategies(search, rank) if search else (),
        )
        self.leave(hidden)
        satisfied = builder.negation(self._any_entry(body, entries.violating, rank))
        if len(term_markers) < 1 + arg and any(item is False for item in required):
            return _ReadBody(None, (), None, satisfied, builder.false)  # the term was undefined
        if listed is builder.false:
            return _ReadBody(None, (), term_markers, satisfied, builder.false)
        if entries.dropped is builder.false:
            return _ReadBody(*self.close(body, rank), term_markers, satisfied, builder.false)
        # Closed along with the terms, the condition gets the level's own inputs and locals.
        body, arguments = self.close(body._replace(terms=(*body.terms, entries.dropped)), rank)
        closed = body._replace(terms=body.terms[: len(terms)])
        return _ReadBody(closed, arguments, term_markers, satisfied, body.terms[len(terms)])

    def _side_conditions(self, variables: Sequence[Argument]) -> Step:
        """Constraints that stand at the top level, but belong to the body of these locals."""
        # One that reads a local which this body does not is a mere fact that the compiler found.
        rules = [
            rule
            for variable in variables
            if type(variable) is Variable
            for rule, read in self.scopes.conditions.get(variable, ())
            if all(local in self.known for local in read)
        ]
        conditions = (yield self._conditions(rules)) if rules else []
        return conditions + self._extra_conjuncts[len(self._scopes) - 1]

    def local_domains(self, declared: Sequence[Constraint]) -> list[Intervals]:
        return [_local_domain(marker, self.definitions.flat) for marker in declared]

    def local_names(self, declared: Sequence[Constraint]) -> tuple[LocalName, ...]:
        return tuple([_local_name(marker, self.definitions.flat) for marker in declared])

    def close(self, body: Body, rank: int) -> tuple[Body, tuple[Node, ...]]:
        return self.builder.close(body, rank)

    def _strategies(self, search: SearchAnnotations, rank: int) -> tuple[Strategy, ...]:
        strategies = []
        for items, variable_choice, value_choice in search.strategies:
            nodes = [node for node in self._nodes(items) if node.lower < node.upper]
            own = tuple(node for node in nodes if node.rank == rank)
            if nodes and not own:
                search.ignore("a search on variables from outside the body", "List its own locals.")
            strategies.append(Strategy(own, variable_choice, value_choice))
        self.ignored_annotations += search.ignored
        return tuple(strategies)

    def _any_entry(self, body: Body, condition: Node, rank: int) -> Node:
        """Whether the condition holds for some values of the locals. Policies do not show it."""
        if condition.rank < rank:
            return condition
        names = tuple(name._replace(helper=True) for name in body.names)
        closed, arguments = self.close(
            body._replace(names=names, constraint=condition, terms=(), weight=None), rank
        )
        return self.builder.call(self.builder.level(Exists(), closed), arguments)

    def _solve_group(self, group: HelperGroup) -> Step:
        builder = self.builder
        members = sorted(group.members, key=lambda variable: variable.index)
        domains = [_finite_domain(member, self.definitions.flat) for member in members]
        nodes, hidden = self.enter(members, domains)
        conditions = yield self._conditions(group.rules)
        constraint = builder.conjunction(
            [*conditions, *self._extra_conjuncts[len(self._scopes) - 1]]
        )
        names = (LocalName("", (), False, helper=True),) * len(nodes)
        body = Body((), tuple(nodes), names, constraint, tuple(nodes), None, ())
        body, arguments = self.close(body, self.leave(hidden))
        level = builder.level(LexMin(), body)
        call = builder.call(level, arguments)
        # Without a solution the helpers are undefined, which drops the entry.
        self._extra_conjuncts[call.rank or len(self._scopes) - 1].append(
            builder.defined(level, arguments)
        )
        for position, (member, node) in enumerate(zip(members, nodes, strict=True)):
            value = builder.clamp(builder.output(call, position), node.lower, node.upper)
            self._remember(member, value, call.rank or len(self._scopes) - 1)


def _aggregator_of(constraint: Constraint) -> tuple[str, Aggregator]:
    """Its name as the model writes it, and itself, from a string such as "quantile 0.9"."""
    try:
        return _parsed_aggregator(str(constraint.arguments[0]))
    except ValueError:
        raise ill_formed(constraint) from None


@cache
def _parsed_aggregator(text: str) -> tuple[str, Aggregator]:
    words = text.split(" ")
    written, parameters = words[0], words[1:]
    kind = KINDS.get(written.removesuffix("_float"))
    if kind is None or len(parameters) != kind.arity:
        raise ValueError
    return written, kind(*map(float, parameters))


def _local_name(marker: Constraint, flat: FlatModel) -> LocalName:
    variable, name = marker.arguments[:2]
    if marker.name == "fzn_ncp_local_bool":
        return LocalName(str(name), (), True)
    if marker.name == "fzn_ncp_local_float":
        return LocalName(str(name), (), False)
    labels = tuple(map(str, marker.arguments[2])) if type(marker.arguments[2]) is list else ()
    size = sum(high - low + 1 for low, high in _finite_domain(variable, flat)) if labels else 0
    return LocalName(str(name), labels if len(labels) == size else (), False)


def _local_domain(marker: Constraint, flat: FlatModel) -> Intervals:
    floating = marker.name == "fzn_ncp_local_float"
    return local_domain(marker) if floating else _finite_domain(marker.arguments[0], flat)


def _finite_domain(variable: Argument, flat: FlatModel) -> Intervals:
    if type(variable) in (int, bool):
        return ((int(variable), int(variable)),)
    if type(variable) is Variable and variable.kind == "float":
        raise diagnostics.free_float(variable, flat)
    if type(variable) is Variable and variable.kind == "bool":
        return ((0, 1),)
    intervals = int_intervals(variable.domain) if getattr(variable, "domain", None) else ()
    if (
        not intervals
        or intervals[0][0] < -ENGINE_LIMIT
        or intervals[len(intervals) - 1][1] > ENGINE_LIMIT
    ):
        raise diagnostics.unbounded_in_body(variable, flat)
    return intervals
