"""Replays a solution level by level, breadth first, to find the strategy behind it."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from functools import cache
from operator import attrgetter
from typing import NamedTuple

from ncp_fzn.aggregators.arg_extremum import ArgExtremum
from ncp_fzn.aggregators.quantifier import Exists
from ncp_fzn.errors import FloatUnderflow, IntegerOverflow
from ncp_fzn.evaluation.steps import completed
from ncp_fzn.ir.equations import Definition, Lookup, levels_below, parameters_of
from ncp_fzn.ir.level import Call, Level, calls_in
from ncp_fzn.ir.naming import root_names
from ncp_fzn.ir.nodes import Node, Number, conjuncts, reachable
from ncp_fzn.ir.program import Program
from ncp_fzn.ir.tails import relative
from ncp_fzn.limits import ENGINE_LIMIT
from ncp_fzn.native.exact_sum import is_plain, to_double
from ncp_fzn.policy.direct_levels import DirectEntries, DirectLevels
from ncp_fzn.policy.draft import Draft, DraftBranch
from ncp_fzn.policy.entries import Entries, ListedEntry
from ncp_fzn.policy.evaluation import Invocation, NeededCalls
from ncp_fzn.policy.format import Role, State, Value
from ncp_fzn.policy.states import Scope, extended, tells_state
from ncp_fzn.solving.pool import SolverPool

# In units of DraftBranch.size.
SIZE_LIMIT = 1_000_000
POSITION_SIZE_LIMIT = 30_000


class _Step(NamedTuple):
    """A call that a branch needs."""

    node: Call
    call: Invocation
    slope: float


class Extraction:
    """For a table alone it keeps only the branches that lead to new positions."""

    def __init__(
        self, pool: SolverPool, size_limit: int = SIZE_LIMIT, for_table: bool = False
    ) -> None:
        self.start: list[Draft] = []  # the root's positions
        self.has_underflow = False  # some value is too small for a double, and is written as 0
        self._pool = pool
        self._direct = DirectLevels(pool)
        self._room = size_limit
        self._for_table = for_table
        self._drafts: dict[tuple[Invocation, State | None], Draft] = {}
        self._unopened: deque[Draft] = deque()
        self._outputs = cache(self._solve)
        self._evaluator = cache(lambda level: NeededCalls(level.nodes, self._outputs))
        self._entries = cache(self._find_entries)
        self._oracle = cache(pool.new_oracle)
        self._legality = cache(self._find_legality)

    def run(self, program: Program, variables: dict[Node, Number]) -> None:
        if not program.nested:
            return
        roots = program.stated_roots or program.roots()
        calls = calls_in(reachable(roots))
        read = [parameters_of(call.level) for call in calls if call.level.reads_equations]
        parameters = [node for some in read for node in some]
        values = NeededCalls(reachable(parameters), self._outputs).values_of(
            parameters, dict(variables)
        )
        self._direct.parameters = dict(zip(parameters, values, strict=True))
        self.start = self._of_root(program, roots, variables)
        # An aggregator within an equation that reads no state is one of its parameters.
        for draft in self._of_root(program, list(filter(_decides, parameters)), variables):
            if draft not in self.start:
                draft.is_hoisted = True
                self.start.append(draft)
        while self._unopened and self._room > 0:
            self._open(self._unopened.popleft())

    def _of_root(
        self, program: Program, roots: list[Node], variables: dict[Node, Number]
    ) -> list[Draft]:
        evaluator = NeededCalls(reachable(roots), self._outputs)
        calls = evaluator.needed_calls(roots, dict(variables))
        steps = [_Step(node, evaluator.call_of(node), 1.0) for node in calls]
        return [draft for draft, _ in self._positions(steps, Scope.of_root(root_names(program)))]

    def _solve(self, call: Invocation) -> list[Number]:
        level = call[0]
        if self._direct.takes(level):
            return self._direct.outputs(*call)
        outputs = self._pool.outputs(*call)
        if not level.floating and max(map(abs, outputs)) > ENGINE_LIMIT:
            raise IntegerOverflow("an aggregator's value")
        return outputs

    def _find_entries(self, level: Level, condition: Node) -> Entries | DirectEntries:
        if self._direct.takes(level):
            return DirectEntries(self._direct, level, condition)
        return Entries(self._pool, level, condition)

    def _positions(
        self,
        steps: Sequence[_Step],
        scope: Scope,
        owner: Draft | None = None,
        values: Sequence[int] = (),
    ) -> list[tuple[Draft, float]]:
        """With their slopes. The steps are those of the `owner`, whose locals have these values."""
        positions = []
        for node, call, slope in steps:
            level = node.level
            if level.aggregator.looks_up:
                positions.append((self._state_of_equation(call), slope))
                continue
            state = None
            if owner is not None and owner.stated:
                if owner.level.aggregator.opaque:
                    own = level.aggregator.direction or tells_state(owner.level, node)
                    state = owner.state if own else None
                elif level.aggregator.direction:  # any other is worth sharing between states
                    state = extended(owner.state, owner.state_variables, owner.level, values)
            draft = self._drafts.get((call, state))
            if draft is None:
                draft = self._drafts[call, state] = self._new_draft(call, scope.enter(node), state)
                draft.state_variables = owner.state_variables if owner else 0
            if not _is_helper(level):
                positions.append((draft, slope))
            elif level.calls and draft.role == "choice" and not _quantifies(level):
                positions += [(each, 0.0) for each in self._branch(draft, self._choice(draft)).next]
        return positions

    def _state_of_equation(self, call: Invocation) -> Draft:
        """If its value is just that of one aggregator, the two are one position."""
        lookup, inputs = call[0].aggregator, call[1]
        assert isinstance(lookup, Lookup)
        value, definition = self._outputs(call)[0], lookup.equation.definition
        assert definition is not None  # or there would be no value
        key = (definition, inputs), None
        if key not in self._drafts:
            value = bool(value) if lookup.equation.kind == "bool" else self.written(value)
            scope = Scope.of_equation(definition)
            draft = Draft(definition, inputs, value, "choice", scope)
            steps = self._steps_of_definition(draft)
            source = self._evaluator(definition).source(definition.body.terms[0]) if steps else None
            node, inner, _ = steps[0] if len(steps) == 1 else (None, call, 0)
            plain = not inner[0].aggregator.opaque and not _is_helper(inner[0])
            if node and node is source and plain and self._result(inner)[0] == value:
                draft = self._new_draft(inner, scope.enter(node), draft.state)
            else:
                self._unopened.append(draft)
            draft.equation, draft.stated = lookup.equation.name, True
            draft.state_variables = len(inputs)
            self._drafts[key] = draft
        return self._drafts[key]

    def _steps_of_definition(self, draft: Draft) -> list[_Step]:
        level, body = draft.level, draft.level.body
        assert isinstance(level.aggregator, Definition)
        parameters = map(self._direct.parameters.get, level.aggregator.equation.parameters)
        values = dict(zip((*body.inputs, *body.locals), (*parameters, *draft.inputs), strict=True))
        return self._steps(level, body.terms[:1], values)

    def _steps(
        self, level: Level, roots: Sequence[Node], values: dict[Node, Number]
    ) -> list[_Step]:
        if not level.calls:
            return []
        evaluator = self._evaluator(level)
        calls = evaluator.needed_calls(roots, values)
        terms = () if _quantifies(level) else level.body.terms
        slopes = evaluator.slopes(terms[0]) if calls and terms else dict.fromkeys(calls, 1.0)
        return [_Step(node, evaluator.call_of(node), slopes.get(node, 0.0)) for node in calls]

    def _result(self, call: Invocation) -> tuple[Value, Role]:
        level, outputs = call[0], self._outputs(call)
        if _quantifies(level):
            value = bool(outputs[0]) == isinstance(level.aggregator, Exists)
            return value, "branches" if not outputs[0] else "choice" if value else "counterexample"
        if outputs[0] == level.undefined:
            return None, "branches"
        role: Role = "choice" if level.aggregator.direction else "branches"
        return self._shown(level, outputs, result=True), role

    def _new_draft(self, call: Invocation, scope: Scope, state: State | None) -> Draft:
        draft = Draft(*call, *self._result(call), scope)
        if state is not None:
            draft.state, draft.stated = state, True
        if not _is_helper(draft.level):
            self._unopened.append(draft)
        return draft

    def _open(self, draft: Draft) -> None:
        room = self._room if self._for_table else min(self._room, POSITION_SIZE_LIMIT)
        entries, complete = self._entries_of(draft, SIZE_LIMIT if self._for_table else room)
        for entry in entries:
            if room <= 0:
                return
            known = len(self._drafts)
            branch = self._branch(draft, entry)
            if self._for_table and draft.role == "branches" and len(self._drafts) == known:
                continue
            draft.branches.append(branch)
            room -= branch.size
            self._room -= branch.size
        draft.cut_off = not complete

    def _entries_of(self, draft: Draft, size: int) -> tuple[list[ListedEntry], bool]:
        """Those for its branches, up to about this size; and whether none that matter are left."""
        level = draft.level
        if level.aggregator.opaque:
            return [ListedEntry([], [draft.value], None)], True
        if draft.role != "branches":
            return [self._choice(draft)], True
        if level.continuous:  # they cannot be listed
            leads_on = any(not _is_helper(call.level) for call in level.calls)
            return [], draft.value is None or not leads_on
        if self._for_table and not level.calls:
            return [], True
        most = size // (1 + len(level.body.locals)) + 2
        entries = self._entries(level, self._legality(level)).first(draft.inputs, most)
        return _with_plain_weights(entries), len(entries) < most

    def _choice(self, draft: Draft) -> ListedEntry:
        level = draft.level
        if level.continuous:
            answer = completed(self._oracle().solve(level, draft.inputs, True))
            return ListedEntry(answer.witness, self._outputs((level, draft.inputs)), None)
        optimum = self._outputs((level, draft.inputs))
        parts = self._direct.split(level)
        if parts is None:
            return self._first_best(level, draft.inputs, optimum)
        # The order of the links is not that of the locals, so all the best ones have to be tried.
        links, most = self._entries(parts.outer, parts.outer.goal), parts.outer.space
        assert isinstance(links, DirectEntries)
        ties = []
        for outer in (
            links.first(draft.inputs, most)
            if _quantifies(level)
            else links.optimal(draft.inputs, optimum, most)
        ):
            linked = (*draft.inputs, *outer.locals)
            inner = self._first_best(parts.inner, linked, self._outputs((parts.inner, linked)))
            ties.append(outer._replace(locals=inner.locals))
        return min(ties, key=attrgetter("locals"))

    def _first_best(
        self, level: Level, inputs: Sequence[Number], optimum: list[Number]
    ) -> ListedEntry:
        entries = self._entries(level, level.goal)
        if _quantifies(level):
            return entries.first(inputs, 1)[0]
        return entries.first_optimal(inputs, optimum)

    def _find_legality(self, level: Level) -> Node:
        """What makes an assignment a branch.

        In an exists without a term, the conjuncts that hold aggregators play the term's part, so
        that a failure shows how each move is refuted.
        """
        constraint = level.body.constraint
        if not isinstance(level.aggregator, Exists) or level.body.terms:
            return constraint
        reading_calls = self._evaluator(level).reading_calls
        plain = [node for node in conjuncts(constraint) if node not in reading_calls]
        return self._pool.builder.conjunction(plain)

    def _branch(self, draft: Draft, entry: ListedEntry) -> DraftBranch:
        level, body = draft.level, draft.level.body
        if level.aggregator.opaque:
            steps, term = self._steps_of_definition(draft), draft.value
        else:
            values = dict(
                zip((*body.inputs, *body.locals), (*draft.inputs, *entry.locals), strict=True)
            )
            steps = self._steps(level, [body.constraint, *body.valued()], values)
            if not level.floating and any(abs(term) > ENGINE_LIMIT for term in entry.terms):
                raise IntegerOverflow("a term")
            # Every branch that a quantifier lists has the quantifier's own truth value.
            term = (
                draft.value if _quantifies(level) else self._shown(level, entry.terms, result=False)
            )
        following = self._positions(steps, draft.scope, draft, entry.locals)
        slopes = tuple([slope for _, slope in following])
        return DraftBranch(
            tuple(entry.locals),
            term,
            entry.weight,
            tuple([position for position, _ in following]),
            slopes if set(slopes) - {1} and all(map(math.isfinite, slopes)) else (),
        )

    def written(self, number: Number) -> Number:
        """As a double, and never -0.0. Raises FloatOverflow."""
        try:
            return to_double(number, "a value") + 0 if type(number) is float else number
        except FloatUnderflow:
            self.has_underflow = True
            return 0.0

    def _shown(self, level: Level, numbers: Sequence[Number], result: bool) -> Value:
        """The aggregator's result or an entry's term, as the model would see it."""
        aggregator, builder = level.aggregator, self._pool.builder
        if isinstance(aggregator, ArgExtremum):
            places = range(1, len(aggregator.parameters)) if result else [0]
            constants = list(map(builder.constant, numbers))
            numbers = [aggregator.written(builder, constants.__getitem__, p).lower for p in places]
        numbers = list(map(self.written, numbers))
        if aggregator.term_rule.several or (result and aggregator.term_rule.choice):
            return tuple(numbers)
        return numbers[0] if numbers else None


def _decides(node: Node) -> bool:
    levels = [level for call in calls_in(reachable([node])) for level in levels_below(call.level)]
    return any(level.aggregator.direction and not _is_helper(level) for level in levels)


def _with_plain_weights(entries: list[ListedEntry]) -> list[ListedEntry]:
    """Weights that no double holds are given as parts of the greatest."""
    weights = [entry.weight for entry in entries if entry.weight is not None]
    if all(map(is_plain, weights)):
        return entries
    pairs = zip(entries, relative(weights), strict=True)
    return [entry._replace(weight=weight if is_plain(weight) else 0.0) for entry, weight in pairs]


def _quantifies(level: Level) -> bool:
    return level.aggregator.is_quantifier


def _is_helper(level: Level) -> bool:
    return bool(level.body.names) and level.body.names[0].helper
