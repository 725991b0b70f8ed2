"""Recovers definitions from the clauses, and eliminates EXISTS variables by resolution."""

from __future__ import annotations

from typing import final

from ncp_fzn.native.vector import IntVector
from ncp_fzn.prenex.formula import EXISTS, Formula
from ncp_fzn.tuning import LONGEST_RESOLVENT, MOST_CHOICE_CLAUSES, MOST_RESOLUTIONS


@final
class Eliminator:
    """Bounded variable elimination (Eén and Biere 2005) under a prefix."""

    _formula: Formula
    _definition: IntVector  # the clauses of the one that was last found
    _marks: IntVector  # per literal
    _resolvent: IntVector
    _room: int  # for the literals of the resolvents
    definitions: int  # that served an elimination

    def __init__(self, formula: Formula) -> None:
        self._formula = formula
        self._definition = IntVector()
        self._marks = IntVector()
        self._resolvent = IntVector()
        self._room = self.definitions = 0

    def defining_block(self, variable: int) -> int:
        """If clauses make the variable a function of others that are no later: their last block.

        Otherwise -1. The function is a conjunction, a disjunction or a choice, such as an xor.
        """
        formula = self._formula
        self._marks.pad(formula.values.size, 0)
        self._definition.size = 0
        literal = 2 * variable
        if not (
            self._find_and(literal) or self._find_and(literal + 1) or self._find_choice(literal)
        ):
            return -1
        block = 0
        for index in range(self._definition.size):
            block = max(block, self._last_block(self._definition.data[index], variable))
        return block

    def _last_block(self, number: int, variable: int) -> int:
        """Of the clause's other variables."""
        clause: IntVector = self._formula.clauses[number]
        block = 0
        for at in range(clause.size):
            if clause.data[at] >> 1 != variable:
                block = max(block, self._formula.blocks.data[clause.data[at] >> 1])
        return block

    def _find_and(self, output: int) -> bool:
        """The output implies each of some literals, and they together imply it."""
        formula = self._formula
        marks = self._marks.data
        block = formula.blocks.data[output >> 1]
        binaries: IntVector = formula.clauses_with(output ^ 1)
        clause: IntVector
        for index in range(binaries.size):
            clause = formula.clauses[binaries.data[index]]
            implied = clause.data[0] ^ clause.data[1] ^ output ^ 1 if clause.size == 2 else -1
            if implied >= 0 and formula.blocks.data[implied >> 1] <= block:
                marks[implied ^ 1] = binaries.data[index] + 1
        others: IntVector = formula.clauses_with(output)
        for index in range(others.size):
            clause = formula.clauses[others.data[index]]
            at = 0
            while at < clause.size and (clause.data[at] == output or marks[clause.data[at]]):
                at += 1
            if at == clause.size:
                self._definition.push(others.data[index])
                for at in range(clause.size):
                    if clause.data[at] != output:
                        self._definition.push(marks[clause.data[at]] - 1)
                break
        for index in range(binaries.size):
            clause = formula.clauses[binaries.data[index]]
            if clause.size == 2:
                marks[clause.data[0] ^ 1] = marks[clause.data[1] ^ 1] = 0
        return self._definition.size > 0

    def _find_choice(self, output: int) -> bool:
        """Under a literal the output equals one literal, and under its negation another."""
        formula = self._formula
        listed: IntVector = formula.clauses_with(output)
        if listed.size + formula.counts.data[output ^ 1] > MOST_CHOICE_CLAUSES:
            return False
        halves = self._resolvent  # (guard, clause, mirror clause) triples
        halves.size = 0
        for index in range(listed.size):
            number = listed.data[index]
            clause: IntVector = formula.clauses[number]
            if clause.size != 3:
                continue
            if self._last_block(number, output >> 1) > formula.blocks.data[output >> 1]:
                continue
            for at in range(3):
                guard = clause.data[at]
                value = clause.data[0] ^ clause.data[1] ^ clause.data[2] ^ output ^ guard
                mirror = -1 if guard == output else self._ternary(output ^ 1, guard, value ^ 1)
                if mirror < 0:
                    continue
                for half in range(0, halves.size, 3):
                    if halves.data[half] == guard ^ 1:
                        self._definition.push_pair(number, mirror)
                        self._definition.push_pair(halves.data[half + 1], halves.data[half + 2])
                        return True
                halves.push(guard)
                halves.push_pair(number, mirror)
        return False

    def _ternary(self, first: int, second: int, third: int) -> int:
        """The clause of just these literals, or -1."""
        listed: IntVector = self._formula.clauses_with(first)
        for index in range(listed.size):
            clause: IntVector = self._formula.clauses[listed.data[index]]
            shared = 0
            for at in range(3 if clause.size == 3 else 0):
                shared += clause.data[at] == second or clause.data[at] == third
            if shared == 2:
                return listed.data[index]
        return -1

    def eliminate(self, variable: int, growth: int) -> bool:
        """Replace its clauses by their resolvents, if these are at most `growth` more.

        That is sound if it has a definition, or if nothing in its clauses is chosen after it.
        """
        formula = self._formula
        if not formula.is_free(variable, EXISTS):
            return False
        pairs = formula.counts.data[2 * variable] * formula.counts.data[2 * variable + 1]
        defined: bool = self.defining_block(variable) >= 0
        if pairs > MOST_RESOLUTIONS and self._definition.size != 2:
            return False
        positive: IntVector = formula.clauses_with(2 * variable)
        negative: IntVector = formula.clauses_with(2 * variable + 1)
        if not defined and not (
            self._is_last(positive, variable) and self._is_last(negative, variable)
        ):
            return False
        self._room = growth * LONGEST_RESOLVENT
        for index in range(positive.size + negative.size):
            later = index - positive.size
            number = positive.data[index] if later < 0 else negative.data[later]
            self._room += formula.clauses[number].size
        if not self._resolve_all(variable, positive.size + negative.size + growth, False):
            return False
        self._resolve_all(variable, pairs, True)
        self.definitions += defined
        for index in range(positive.size):
            formula.remove(positive.data[index])
        for index in range(negative.size):
            formula.remove(negative.data[index])
        return True

    def _is_last(self, listed: IntVector, variable: int) -> bool:
        block = self._formula.blocks.data[variable]
        index = 0
        while index < listed.size and self._last_block(listed.data[index], variable) <= block:
            index += 1
        return index == listed.size

    def _resolve_all(self, variable: int, most: int, adding: bool) -> bool:
        """With a definition, only a clause of it and a clause outside it need be resolved."""
        formula = self._formula
        count = 0
        for sign in range(2 if self._definition.size else 1):
            pivot = 2 * variable + sign
            firsts: IntVector = formula.clauses_with(pivot)
            seconds: IntVector = formula.clauses_with(pivot ^ 1)
            for i in range(firsts.size):
                if self._definition.size and not self._defines(firsts.data[i]):
                    continue
                for j in range(seconds.size):
                    first: IntVector = formula.clauses[firsts.data[i]]
                    second: IntVector = formula.clauses[seconds.data[j]]
                    if self._defines(seconds.data[j]) or not self._resolve(first, second, pivot):
                        continue
                    count += 1
                    self._room -= self._resolvent.size
                    longest = max(LONGEST_RESOLVENT, first.size, second.size)
                    if adding:
                        formula.add(self._resolvent)
                    elif count > most or self._room < 0 or self._resolvent.size > longest:
                        return False
        return True

    def _defines(self, number: int) -> bool:
        at = 0
        while at < self._definition.size and self._definition.data[at] != number:
            at += 1
        return at < self._definition.size

    def _resolve(self, first: IntVector, second: IntVector, pivot: int) -> bool:
        """False for a tautology."""
        marks = self._marks.data
        resolvent = self._resolvent
        resolvent.size = 0
        self._formula.steps += first.size + second.size
        for at in range(first.size):
            if first.data[at] != pivot:
                marks[first.data[at]] = 1
                resolvent.push(first.data[at])
        proper: bool = True
        for at in range(second.size):
            literal = second.data[at]
            proper = proper and not marks[literal ^ 1]
            if literal != pivot ^ 1 and not marks[literal]:
                resolvent.push(literal)
        for at in range(first.size):
            marks[first.data[at]] = 0
        return proper
