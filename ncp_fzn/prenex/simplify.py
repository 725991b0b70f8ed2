"""Makes a formula smaller without changing its value, for any values of its frozen variables."""

from __future__ import annotations

from typing import final

from ncp_fzn.native.primitives import poll_signals
from ncp_fzn.native.vector import IntVector
from ncp_fzn.prenex.dependencies import Dependencies
from ncp_fzn.prenex.elimination import Eliminator
from ncp_fzn.prenex.formula import EXISTS, FORALL, RANDOM, Formula
from ncp_fzn.tuning import (
    CHEAP_EXPANSION,
    ELIMINATION_GROWTH,
    LARGEST_EXPANDED_FORMULA,
    MOST_RESOLUTIONS,
    MOST_SUBSUMPTION_CANDIDATES,
    SIMPLIFYING_STEPS,
    SIMPLIFYING_STEPS_PER_LITERAL,
)


@final
class Simplifier:
    """`kept_blocks` have variables that the formula does not know, so they never count as empty."""

    pure_literals: int
    blocked_clauses: int
    definitions: int
    eliminations: int
    independent_literals: int
    expansions: int
    _formula: Formula
    _kept_blocks: dict[int, int]  # with their kinds
    _eliminator: Eliminator
    _dependencies: Dependencies
    _marks: IntVector  # per literal
    _last_step: int
    _stochastic: bool

    def __init__(self, formula: Formula, kept_blocks: dict[int, int]) -> None:
        self.pure_literals = self.blocked_clauses = self.definitions = self.eliminations = 0
        self.independent_literals = self.expansions = 0
        self._formula = formula
        self._kept_blocks = kept_blocks
        self._eliminator = Eliminator(formula)
        self._dependencies = Dependencies(formula)
        self._marks = IntVector()
        allowance = SIMPLIFYING_STEPS + SIMPLIFYING_STEPS_PER_LITERAL * formula.size
        self._last_step = formula.steps + allowance
        self._stochastic = formula.has(RANDOM)

    def statistics(self) -> dict[str, int]:
        return {
            "pureLiterals": self.pure_literals,
            "blockedClauses": self.blocked_clauses,
            "definitions": self.definitions + self._eliminator.definitions,
            "eliminatedVariables": self.eliminations,
            "independentLiterals": self.independent_literals,
            "expandedVariables": self.expansions,
        }

    def _may_go_on(self) -> bool:
        poll_signals()
        return self._formula.propagate() and self._formula.steps < self._last_step

    def simplify(self) -> None:
        """Apply the rules that never make the formula larger."""
        self._settle(0)

    def expand(self) -> None:
        """Also expand FORALL variables, where that adds little or leaves none of them.

        The formula has no RANDOM variable.
        """
        formula = self._formula
        self._settle(0)
        first_size = formula.size
        formula.touched.fill(formula.kinds.size, 1)
        done = -1
        while self._may_go_on() and formula.has(FORALL) and done != self._progress():
            done = self._progress()
            self._move_definitions()
            self._expand_cheapest(first_size)
            self._settle(ELIMINATION_GROWTH if formula.has(FORALL) else 0)

    def _progress(self) -> int:
        return self.expansions + self.independent_literals + self.eliminations

    def _settle(self, growth: int) -> None:
        formula = self._formula
        self._marks.pad(formula.values.size, 0)
        while self._may_go_on():
            self._merge_blocks()
            self._subsume()
            # Variables with few clauses go first, as those with many get fewer meanwhile.
            order = []
            for variable in range(formula.kinds.size):
                if formula.touched.data[variable] and formula.is_used(variable):
                    pairs = (
                        formula.counts.data[2 * variable] * formula.counts.data[2 * variable + 1]
                    )
                    order.append(min(pairs, MOST_RESOLUTIONS) << 32 | variable)
            if not order:
                return
            order.sort()
            entry: int
            for entry in order:
                if not self._may_go_on():
                    return
                self._visit(entry & 0xFFFFFFFF, growth)

    def _visit(self, variable: int, growth: int) -> None:
        formula = self._formula
        kind = formula.kinds.data[variable]
        formula.touched.data[variable] = 0
        if kind == RANDOM or not formula.is_free(variable, kind):
            return
        literal = 2 * variable + (formula.counts.data[2 * variable] == 0)
        if formula.counts.data[literal ^ 1] == 0:
            self.pure_literals += 1
            formula.assign(literal if kind == EXISTS else literal ^ 1)
        elif self._eliminator.eliminate(variable, growth):
            self.eliminations += 1
            self._subsume()
        elif kind == EXISTS or not self._stochastic:
            self._remove_blocked(literal)
            self._remove_blocked(literal ^ 1)

    def _subsume(self) -> None:
        """Remove the clauses that contain a fresh one, and shorten those that nearly do."""
        formula = self._formula
        marks = self._marks.data
        while formula.fresh.size and self._may_go_on():
            formula.fresh.size -= 1
            number = formula.fresh.data[formula.fresh.size]
            clause: IntVector = formula.clauses[number]
            rarest = -1
            fewest = MOST_SUBSUMPTION_CANDIDATES
            for at in range(clause.size):
                literal = clause.data[at]
                marks[literal] = 1
                if formula.counts.data[literal] + formula.counts.data[literal ^ 1] < fewest:
                    fewest = formula.counts.data[literal] + formula.counts.data[literal ^ 1]
                    rarest = literal
            if rarest >= 0:
                self._subsume_among(rarest, number)
                self._subsume_among(rarest ^ 1, number)
            for at in range(clause.size):
                marks[clause.data[at]] = 0

    def _subsume_among(self, literal: int, marked: int) -> None:
        formula = self._formula
        marks = self._marks.data
        size = formula.clauses[marked].size
        listed: IntVector = formula.clauses_with(literal)
        for index in range(listed.size - 1, -1, -1):
            number = listed.data[index]
            other: IntVector = formula.clauses[number]
            if number == marked or other.size < size:
                continue
            shared = 0
            opposite = -1
            for at in range(other.size):
                shared += marks[other.data[at]]
                if marks[other.data[at] ^ 1]:
                    opposite = other.data[at]
            formula.steps += other.size >> 1
            if shared == size:
                formula.remove(number)
            elif shared == size - 1 and opposite >= 0:
                formula.shorten(number, opposite)

    def _remove_blocked(self, literal: int) -> None:
        """It is *blocked* in a clause if each resolvent on it clashes in a variable no later.

        An EXISTS player can then always satisfy the clause at no cost, and a FORALL player can
        always make the literal false.
        """
        formula = self._formula
        marks = self._marks.data
        if formula.counts.data[literal] * formula.counts.data[literal ^ 1] > 16 * MOST_RESOLUTIONS:
            return
        block = formula.blocks.data[literal >> 1]
        listed: IntVector = formula.clauses_with(literal)
        for index in range(listed.size - 1, -1, -1):
            number = listed.data[index]
            clause: IntVector = formula.clauses[number]
            for at in range(clause.size):
                marks[clause.data[at] ^ 1] = formula.blocks.data[clause.data[at] >> 1] <= block
            marks[literal ^ 1] = 0
            blocked: bool = self._all_have_a_mark(formula.clauses_with(literal ^ 1))
            for at in range(clause.size):
                marks[clause.data[at] ^ 1] = 0
            self.blocked_clauses += blocked
            if blocked and formula.kinds.data[literal >> 1] == EXISTS:
                formula.remove(number)
            elif blocked:
                formula.shorten(number, literal)

    def _all_have_a_mark(self, listed: IntVector) -> bool:
        self._formula.steps -= listed.size  # it was charged for all, and mostly stops at once
        for index in range(listed.size):
            clause: IntVector = self._formula.clauses[listed.data[index]]
            at = 0
            while at < clause.size and not self._marks.data[clause.data[at]]:
                at += 1
            self._formula.steps += 2 + at
            if at == clause.size:
                return False
        return True

    def _merge_blocks(self) -> None:
        """Blocks of one kind with only empty ones between them become the first of them."""
        formula = self._formula
        kinds: IntVector = IntVector()
        for block, kind in self._kept_blocks.items():
            kinds.pad(block + 1, -1)
            kinds.data[block] = kind
        for variable in range(formula.kinds.size):
            kinds.pad(formula.blocks.data[variable] + 1, -1)
            if formula.is_used(variable) and not formula.frozen.data[variable]:
                kinds.data[formula.blocks.data[variable]] = formula.kinds.data[variable]
        firsts: IntVector = IntVector()
        first = 0
        for block in range(kinds.size):
            kind = kinds.data[block]
            if kind >= 0 and (kind != kinds.data[first] or block in self._kept_blocks):
                first = block
            firsts.push(first if kind >= 0 else block)
        for variable in range(formula.kinds.size):
            first = firsts.data[formula.blocks.data[variable]]
            if first != formula.blocks.data[variable] and not formula.frozen.data[variable]:
                formula.blocks.data[variable] = first
                formula.touched.data[variable] = 1
        formula.steps += formula.kinds.size

    def _move_definitions(self) -> None:
        """Choose each defined variable as soon as it is known. EXISTS blocks are the even ones."""
        formula = self._formula
        moved = -1
        while moved != self.definitions and self._may_go_on():
            moved = self.definitions
            for variable in range(formula.kinds.size):
                if formula.is_free(variable, EXISTS) and formula.blocks.data[variable] > 2:
                    block = self._eliminator.defining_block(variable)
                    if block >= 0 and max(block + (block & 1), 2) < formula.blocks.data[variable]:
                        formula.blocks.data[variable] = max(block + (block & 1), 2)
                        self.definitions += 1
            if moved != self.definitions:
                formula.reduce_all()

    def _expand_cheapest(self, first_size: int) -> None:
        formula = self._formula
        dependencies = self._dependencies
        candidates = []
        universals = 0
        for variable in range(formula.kinds.size):
            universals += formula.kinds.data[variable] == FORALL and formula.is_used(variable)
            if formula.is_free(variable, FORALL) and self._may_go_on():
                cost = dependencies.analyse(variable)
                if cost >= 0:
                    self.independent_literals += dependencies.reduce(variable)
                    candidates.append((cost, variable))
        candidates.sort()
        limit = min(2 * first_size + 8 * CHEAP_EXPANSION, LARGEST_EXPANDED_FORMULA)
        size = formula.size
        for _, variable in candidates:
            if not (self._may_go_on() and formula.is_free(variable, FORALL)):
                continue
            cost = dependencies.analyse(variable)
            ends_all: bool = universals < 24 and cost << universals <= LARGEST_EXPANDED_FORMULA
            cheap: bool = cost <= CHEAP_EXPANSION and formula.size + cost <= limit
            if cost < 0 or not (ends_all or cheap) or 4 * formula.size > 5 * size:
                break
            dependencies.reduce(variable)
            dependencies.expand(variable)
            self.expansions += 1
            universals -= 1
