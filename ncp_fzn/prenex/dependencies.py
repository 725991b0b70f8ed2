"""Which EXISTS variables depend on a FORALL variable, and the removal of that one by expansion.

A *resolution path* leads from clause to clause through later EXISTS variables, entering each
clause by one variable and leaving it by another. A variable depends on a FORALL variable only if
paths from the two literals of that one reach both of its own (the reflexive resolution-path
scheme). The formula must have no RANDOM variable.
"""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.native.vector import IntVector
from ncp_fzn.prenex.formula import EXISTS, Formula

_ANY: Final = -2  # in place of the literal by which a clause was entered: all of it is reached


@final
class Dependencies:
    """The dependencies of one formula."""

    _formula: Formula
    _reached: IntVector  # per literal: a bit for each literal of the FORALL variable
    _queue: IntVector  # the literals that have a bit
    _entries: IntVector  # per clause: the literal by which it was entered, or -1
    _entered: IntVector
    _affected: IntVector  # the clauses that have a dependent variable
    _copies: IntVector  # per variable

    def __init__(self, formula: Formula) -> None:
        self._formula = formula
        self._reached = IntVector()
        self._queue = IntVector()
        self._entries = IntVector()
        self._entered = IntVector()
        self._affected = IntVector()
        self._copies = IntVector()

    def analyse(self, variable: int) -> int:
        """The literals that expanding it would add, or -1 if a frozen variable may depend on it."""
        formula = self._formula
        for at in range(self._queue.size):
            self._reached.data[self._queue.data[at]] = 0
        self._queue.size = self._affected.size = 0
        self._reached.pad(formula.values.size, 0)
        self._entries.pad(len(formula.clauses), -1)
        self._follow_paths(2 * variable)
        self._follow_paths(2 * variable + 1)
        cost = 0
        for at in range(self._queue.size):
            literal = self._queue.data[at]
            if formula.frozen.data[literal >> 1]:
                cost = -1
                break
            listed: IntVector = formula.clauses_with(literal)
            for index in range(listed.size if self._depends(literal) else 0):
                number = listed.data[index]
                if self._entries.data[number] == -1:
                    self._entries.data[number] = _ANY
                    self._affected.push(number)
                    clause: IntVector = formula.clauses[number]
                    cost += clause.size if _literal_of(clause, variable) < 0 else 0
        for index in range(self._affected.size):
            self._entries.data[self._affected.data[index]] = -1
        return cost

    def _depends(self, literal: int) -> bool:
        own = self._reached.data[literal]
        opposite = self._reached.data[literal ^ 1]
        return (own & 1 != 0 and opposite & 2 != 0) or (own & 2 != 0 and opposite & 1 != 0)

    def _follow_paths(self, start: int) -> None:
        formula = self._formula
        head = self._queue.size
        self._enter_all(start, start)
        while head < self._queue.size:
            self._enter_all(self._queue.data[head] ^ 1, start)
            head += 1
        for index in range(self._entered.size):
            self._entries.data[self._entered.data[index]] = -1
        formula.steps += 4 * self._entered.size
        self._entered.size = 0

    def _enter_all(self, entry: int, start: int) -> None:
        listed: IntVector = self._formula.clauses_with(entry)
        for index in range(listed.size):
            number = listed.data[index]
            earlier = self._entries.data[number]
            if earlier == -1:
                self._entered.push(number)
                self._entries.data[number] = entry
                clause: IntVector = self._formula.clauses[number]
                for at in range(clause.size):
                    if clause.data[at] != entry:
                        self._reach(clause.data[at], start)
            elif earlier not in (_ANY, entry):
                self._entries.data[number] = _ANY
                self._reach(earlier, start)

    def _reach(self, literal: int, start: int) -> None:
        formula = self._formula
        bit = 1 << (start & 1)
        later: bool = formula.blocks.data[literal >> 1] > formula.blocks.data[start >> 1]
        if later and formula.kinds.data[literal >> 1] == EXISTS:
            if not self._reached.data[literal] & bit:
                self._queue.push(literal)
            self._reached.data[literal] |= bit

    def reduce(self, variable: int) -> int:
        """After `analyse`: take it out of each clause in which nothing depends on it."""
        formula = self._formula
        count = 0
        for literal in range(2 * variable, 2 * variable + 2):
            listed: IntVector = formula.clauses_with(literal)
            for index in range(listed.size - 1, -1, -1):
                clause: IntVector = formula.clauses[listed.data[index]]
                at = 0
                while at < clause.size and not self._depends(clause.data[at]):
                    at += 1
                if at == clause.size:
                    formula.shorten(listed.data[index], literal)
                    count += 1
        return count

    def expand(self, variable: int) -> None:
        """After `analyse` and `reduce`: copy what depends on it, for the case that it is true."""
        formula = self._formula
        self._copies.fill(formula.kinds.size, -1)
        copy: IntVector = IntVector()
        for index in range(self._affected.size):
            clause: IntVector = formula.clauses[self._affected.data[index]]
            if _literal_of(clause, variable) == 2 * variable:
                continue
            copy.size = 0
            for at in range(clause.size):
                literal = clause.data[at]
                if self._depends(literal):
                    copy.push(self._copy_of(literal >> 1) ^ (literal & 1))
                elif literal >> 1 != variable:
                    copy.push(literal)
            formula.add(copy)
        formula.assign(2 * variable + 1)

    def _copy_of(self, variable: int) -> int:
        if self._copies.data[variable] < 0:
            block = self._formula.blocks.data[variable]
            self._copies.data[variable] = self._formula.new_variable(EXISTS, block)
        return self._copies.data[variable]


def _literal_of(clause: IntVector, variable: int) -> int:
    for at in range(clause.size):
        if clause.data[at] >> 1 == variable:
            return clause.data[at]
    return -1
