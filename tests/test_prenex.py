"""The simplifier and the search of prenex formulas, against their meaning by plain recursion."""

import random
from collections import Counter
from functools import cache

import pytest

from ncp_fzn.native.vector import IntVector
from ncp_fzn.prenex.formula import EXISTS, FORALL, RANDOM, Formula
from ncp_fzn.prenex.search import PrefixSearch
from ncp_fzn.prenex.simplify import Simplifier
from support import sample_size


def draw(source, others):
    """A (kind, block, chance) for each variable, and clauses with some gates among them."""
    prefix, count = [], source.randint(2, 4)
    for block in range(2 + count % 2, 2 + count % 2 + count):
        kind = source.choice(others) if block % 2 else EXISTS
        size = source.randint(2, 3)
        prefix += [(kind, block, source.choice((0.5, 0.1, 0.75))) for _ in range(size)]
    prefix += [(EXISTS, 2 * count + 4, 0)] * 3
    chosen = [v for v, (kind, _, _) in enumerate(prefix) if kind == EXISTS]

    def literals(variables):
        return [2 * variable + source.randrange(2) for variable in variables]

    def near(variable, count):
        """With a stride of 2, the formula falls into two halves."""
        return source.choices(range(variable % stride, len(prefix), stride), k=count)

    stride = source.choice((1, 2))
    firsts = source.choices(chosen, k=source.randint(2 * len(chosen), 5 * len(chosen)))
    clauses = [literals([first, *near(first, source.randint(3, 4))]) for first in firsts]
    for output in source.sample(chosen, 3):
        out, a, b, c = literals([output, *near(output, 3)])
        conjunction = [[out ^ 1, a], [out ^ 1, b], [out, a ^ 1, b ^ 1]]
        choice = [[out, a, b], [out ^ 1, a, b ^ 1], [out, a ^ 1, c], [out ^ 1, a ^ 1, c ^ 1]]
        clauses += source.choice((conjunction, choice))
    return prefix, clauses


def meaning(prefix, clauses):
    @cache
    def value(variable, left):
        if not left or frozenset() in left:
            return float(not left)
        yes, no = (
            value(variable + 1, frozenset(c - {literal ^ 1} for c in left if literal not in c))
            for literal in (2 * variable, 2 * variable + 1)
        )
        kind, _, chance = prefix[variable]
        if kind == RANDOM:
            return chance * yes + (1 - chance) * no
        return max(yes, no) if kind == EXISTS else min(yes, no)

    return value(0, frozenset(map(frozenset, clauses)))


def formula_of(prefix, clauses):
    formula = Formula()
    for kind, block, chance in prefix:
        literal = formula.new_variable(kind, block)
        if kind == RANDOM:
            formula.set_chances(literal, chance, 1 - chance)
    for clause in clauses:
        formula.add(IntVector(clause))
    return formula


def searched(formula, expected, forgetful, figures):
    if not formula.propagate():
        return 0.0
    search = PrefixSearch(formula)
    while not search.advance(20):
        low, high = search.bounds()
        assert low - 1e-12 <= expected <= high + 1e-12
        if forgetful:
            search.forget()
    figures.update(hits=search.cache_hits, cutoffs=search.cutoffs, nogoods=search.sat.conflicts)
    return search.value


@pytest.mark.parametrize("others", [[FORALL], [RANDOM], [RANDOM, RANDOM, FORALL]])
def test_simplifying_and_searching_keep_the_value(others):
    figures, values = Counter(), set()
    needed = 300 if others == [FORALL] else 60  # for every rule to apply at least once
    for seed in range(max(needed, sample_size(needed))):
        prefix, clauses = draw(random.Random(seed), others)
        expected = meaning(prefix, clauses)
        values.add(expected)
        plain, simplified = formula_of(prefix, clauses), formula_of(prefix, clauses)
        simplifier = Simplifier(simplified, {})
        (simplifier.simplify if RANDOM in others else simplifier.expand)()
        figures.update(simplifier.statistics())
        for formula in (plain, simplified):
            found = searched(formula, expected, seed % 5 == 0, figures)
            assert found == pytest.approx(expected, rel=1e-12, abs=0), f"seed {seed}"
    used = ["pureLiterals", "blockedClauses", "eliminatedVariables", "hits", "nogoods"]
    used += ["definitions", "independentLiterals", "expandedVariables"] * (others == [FORALL])
    assert [name for name in used + ["cutoffs"] * (RANDOM in others) if not figures[name]] == []
    assert values >= {0, 1}
