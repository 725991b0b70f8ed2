"""Replays a solution level by level, breadth first, to find the strategy behind it."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from functools import cache

from ncp_fzn.aggregators.arg_extremum import ArgExtremum
from ncp_fzn.aggregators.quantifier import Exists, Quantifier
from ncp_fzn.errors import IntegerOverflow
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Node, Number, conjuncts, reachable
from ncp_fzn.ir.program import Program
from ncp_fzn.limits import ENGINE_LIMIT
from ncp_fzn.linear.evaluation import completed
from ncp_fzn.policy.draft import Draft, DraftBranch
from ncp_fzn.policy.entries import Entries, Entry
from ncp_fzn.policy.evaluation import Call, Evaluator
from ncp_fzn.policy.format import Role, Value
from ncp_fzn.solving.pool import SolverPool

# In units of DraftBranch.size.
SIZE_LIMIT = 1_000_000
POSITION_SIZE_LIMIT = 30_000


class Extraction:
    def __init__(self, pool: SolverPool, size_limit: int = SIZE_LIMIT) -> None:
        self.start: list[Draft] = []  # the root's positions
        self._pool = pool
        self._room = size_limit
        self._drafts: dict[Call, Draft] = {}
        self._unopened: deque[Draft] = deque()
        self._outputs = cache(self._solve)
        self._evaluator = cache(lambda level: Evaluator(level.nodes, self._outputs))
        self._entries = cache(lambda level, condition: Entries(pool, level, condition))
        self._oracle = cache(pool.new_oracle)
        self._legality = cache(self._find_legality)

    def run(self, program: Program, variables: dict[Node, Number]) -> None:
        if not program.nested:
            return
        roots = program.roots()
        evaluator = Evaluator(reachable(roots), self._outputs)
        self.start = self._positions(evaluator.needed_calls(roots, dict(variables)))
        while self._unopened and self._room > 0:
            self._open(self._unopened.popleft())

    def _solve(self, call: Call) -> list[Number]:
        outputs = self._pool.outputs(*call)
        if not call[0].floating and max(map(abs, outputs)) > ENGINE_LIMIT:
            raise IntegerOverflow("an aggregator's value")
        return outputs

    def _positions(self, calls: Sequence[Call]) -> list[Draft]:
        positions = []
        for call in calls:
            draft = self._drafts.get(call) or self._new_draft(call)
            if not _is_helper(draft.level):
                positions.append(draft)
            elif draft.level.calls and draft.role == "choice" and not _quantifies(draft.level):
                positions += self._branch(draft, self._choice(draft)).next
        return positions

    def _new_draft(self, call: Call) -> Draft:
        level, outputs = call[0], self._outputs(call)
        role: Role = "branches"
        value: Value = None
        if _quantifies(level):
            value = bool(outputs[0]) == isinstance(level.aggregator, Exists)
            if outputs[0]:
                role = "choice" if value else "counterexample"
        elif outputs[0] != level.undefined:
            value = self._shown(level, outputs, result=True)
            if level.aggregator.direction:
                role = "choice"
        draft = self._drafts[call] = Draft(*call, value, role)
        if not _is_helper(level):
            self._unopened.append(draft)
        return draft

    def _open(self, draft: Draft) -> None:
        level = draft.level
        room = min(self._room, POSITION_SIZE_LIMIT)
        if draft.role == "branches" and level.continuous:
            entries = []  # they cannot be listed
        elif draft.role == "branches":
            most = room // (1 + len(level.body.locals)) + 2  # more than fit, to notice the cut
            entries = self._entries(level, self._legality(level)).first(draft.inputs, most)
        else:
            entries = [self._choice(draft)]
        for entry in entries:
            if room <= 0:
                return
            branch = self._branch(draft, entry)
            draft.branches.append(branch)
            room -= branch.size
            self._room -= branch.size
        draft.cut_off = False

    def _choice(self, draft: Draft) -> Entry:
        level = draft.level
        if level.continuous:
            answer = completed(self._oracle().solve(level, draft.inputs, True))
            return Entry(answer.witness, self._outputs((level, draft.inputs)), None)
        entries = self._entries(level, level.goal)
        if _quantifies(level):
            return entries.first(draft.inputs, 1)[0]
        return entries.first_optimal(draft.inputs, self._outputs((level, draft.inputs)))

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

    def _branch(self, draft: Draft, entry: Entry) -> DraftBranch:
        level, body = draft.level, draft.level.body
        calls: list[Call] = []
        if level.calls:
            values = dict(zip(body.inputs, draft.inputs, strict=True))
            values.update(zip(body.locals, entry.locals, strict=True))
            roots = [body.constraint, *body.terms, *([body.weight] if body.weight else [])]
            calls = self._evaluator(level).needed_calls(roots, values)
        if not level.floating and any(abs(term) > ENGINE_LIMIT for term in entry.terms):
            raise IntegerOverflow("a term")
        # Every branch that a quantifier lists has the quantifier's own truth value.
        term = draft.value if _quantifies(level) else self._shown(level, entry.terms, result=False)
        return DraftBranch(tuple(entry.locals), term, entry.weight, tuple(self._positions(calls)))

    def _shown(self, level: Level, numbers: Sequence[Number], result: bool) -> Value:
        """The aggregator's result or an entry's term, as the model would see it."""
        aggregator, builder = level.aggregator, self._pool.builder
        if isinstance(aggregator, ArgExtremum):
            places = range(1, len(aggregator.parameters)) if result else [0]
            constants = list(map(builder.constant, numbers))
            numbers = [aggregator.written(builder, constants.__getitem__, p).lower for p in places]
        numbers = [number + 0 for number in numbers]  # no -0.0
        if aggregator.term_rule.several or (result and aggregator.term_rule.choice):
            return tuple(numbers)
        return numbers[0] if numbers else None


def _quantifies(level: Level) -> bool:
    return isinstance(level.aggregator, Quantifier)


def _is_helper(level: Level) -> bool:
    return bool(level.body.names) and level.body.names[0].helper
