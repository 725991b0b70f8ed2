"""Reads a chain of levels over Booleans as one prenex formula, and writes a formula as levels."""

from __future__ import annotations

from collections.abc import Sequence

from ncp_fzn.aggregators.extremum import Max, Min
from ncp_fzn.aggregators.quantifier import Exists, Quantifier
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder, Mapping
from ncp_fzn.ir.factors import split_product
from ncp_fzn.ir.level import Body, Call, Level, LocalName
from ncp_fzn.ir.nodes import Node, Variable, dependents, reachable
from ncp_fzn.ir.operations import compute_all
from ncp_fzn.ir.polarity import DOWN, UP, polarities
from ncp_fzn.ir.rationals import exactly
from ncp_fzn.native.exact_sum import from_ratio
from ncp_fzn.prenex.clauses import Clausifier
from ncp_fzn.prenex.formula import EXISTS, FORALL, RANDOM, Formula
from ncp_fzn.tuning import GATES_PER_CLAUSE

_LOGIC = (op.CALL, op.NOT, op.AND, op.OR)
_LARGEST_SCALE = 2  # a sum with a larger one is no probability, and is left to exact counting


class NoFormula(Exception):
    """The levels are not of this form."""


class Chain:
    """The call's value is `scale` times the formula's, or else the `negated` truth of that.

    Block 0 has what the call's arguments are made of. EXISTS blocks are the even ones.
    Raises NoFormula.
    """

    def __init__(self, builder: Builder, level: Level, arguments: Sequence[Node]) -> None:
        self.formula = Formula()
        self.levels: list[Level] = []
        self.negated = False
        self._builder = builder
        self._kinds = {0: EXISTS, 2: EXISTS}  # of the blocks
        self._block = 2
        self._clausifier = Clausifier(self.formula, builder.variable(((0, 1),)).number)
        self._fraction = 1, 1
        self._required: list[Node] = []
        whole = builder.call(level, arguments)
        if level.aggregator.is_quantifier:
            self.negated = _has_dual_matrix(level)
            self._open_quantifiers(whole, self.negated)
            self._required.append(whole)
        else:
            self._open_numbers(whole)
        top, bottom = self._fraction
        if not 0 < top <= _LARGEST_SCALE * bottom:
            raise NoFormula
        self.scale = from_ratio(top, bottom)
        self._clausifier.last_block = self._next_block(EXISTS)
        for node in self._required:
            self._clausifier.require(node, self.negated)
        self.kept_blocks: dict[int, int] = {}
        for local in self._clausifier.read_by_atoms:
            block = self._clausifier.blocks[local]
            self.kept_blocks[block] = self._kinds[block]
            if local.boolean:
                self.formula.freeze(self._clausifier.literals[local])

    def is_closed(self) -> bool:
        return not self._clausifier.atoms

    def is_clausal(self) -> bool:
        """A circuit is better searched as it is: its clauses hide when it has become true."""
        return self._clausifier.gates <= GATES_PER_CLAUSE * len(self.formula.clauses)

    def _next_block(self, kind: int) -> int:
        if self._kinds[self._block] != kind:
            self._block += 1 + (kind != EXISTS and self._block % 2)
            self._kinds[self._block] = kind
        return self._block

    def _open(self, call: Call, kind: int) -> tuple[list[Variable], Mapping]:
        self.levels.append(call.level)
        fresh, copy = self._builder.fresh_copy(call)
        block, clausifier = self._next_block(kind), self._clausifier
        for local in fresh:
            clausifier.blocks[local] = block
            if local.boolean:
                clausifier.literals[local] = self.formula.new_variable(kind, block)
                if local.lower == local.upper:
                    raise NoFormula
        return fresh, copy

    def _open_quantifiers(self, call: Node, negated: bool) -> None:
        clausifier = self._clausifier
        while isinstance(call, Call):
            level = call.level
            copy = self._open(call, FORALL if negated else EXISTS)[1]
            clausifier.opened[call] = copy[level.goal]
            clausifier.spine.add(_without_not(copy[level.goal]))
            inner = _inner_quantifier(level)
            if inner is None:
                return
            clausifier.spine.update(map(copy.__getitem__, dependents(level.nodes, op.CALL)))
            call, negated = copy[inner[0]], negated ^ inner[1]

    def _open_numbers(self, call: Node | None) -> None:
        """Conditions and constants that are not negative pass through each of these levels."""
        while isinstance(call, Call):
            level, body = call.level, call.level.body
            if type(level.aggregator) in (Max, Min) and level.unconstrained:
                kind, factors = EXISTS if level.aggregator.direction > 0 else FORALL, body.terms
            elif level.floating and (count := level.aggregator.weighted_count(level)):
                kind, factors = RANDOM, (body.constraint, *count.factors)
                self._multiply(*count.scale)
            else:
                raise NoFormula
            fresh, copy = self._open(call, kind)
            if not all(local.boolean for local in fresh):
                raise NoFormula
            weights = {local: [1, 1, 1] for local in fresh if kind == RANDOM}
            call = self._take_factors([copy[factor] for factor in factors], weights)
            for local, (no, yes, denominator) in weights.items():
                self._multiply(no + yes, denominator)
                literal = self._clausifier.literals[local]
                self.formula.set_chances(
                    literal, from_ratio(yes, no + yes), from_ratio(no, no + yes)
                )

    def _take_factors(self, nodes: list[Node], weights: dict[Variable, list[int]]) -> Node | None:
        """Returns the level of numbers among them. A weight is two numerators and a divisor."""
        conditions, calls = [], []
        for node in nodes:
            factors, fraction = split_product(node)
            self._multiply(*fraction)
            for factor in factors:
                if isinstance(factor, Call) and not factor.level.aggregator.is_quantifier:
                    calls.append(factor)
                elif factor.boolean:
                    conditions.append(factor)
                else:
                    _weigh(factor, weights)
        self._required += conditions
        if len(calls) > 1:
            raise NoFormula
        if calls:
            return calls[0]
        parts = [part for condition in conditions for part in op.conjuncts(condition)]
        last = [part for part in parts if isinstance(_without_not(part), Call)]
        inner = _without_not(last[0]) if len(last) == 1 else None
        if isinstance(inner, Call) and inner.level.aggregator.is_quantifier:
            self._open_quantifiers(inner, inner is not last[0])
        return None

    def _multiply(self, top: int, bottom: int) -> None:
        if top <= 0:
            raise NoFormula
        self._fraction = self._fraction[0] * top, self._fraction[1] * bottom

    def as_levels(self, formula: Formula) -> Node:
        """The truth of this chain's formula, or of a copy of it, which has no RANDOM variable."""
        builder, clausifier = self._builder, self._clausifier
        if not formula.propagate():
            return builder.false
        blocks: dict[int, list[Variable]] = {}
        copy: Mapping = {}
        for local in clausifier.read_by_atoms:
            assert isinstance(local, Variable)
            block = clausifier.blocks[local]
            copy[local] = variable = builder.variable(local.domain, block)
            blocks.setdefault(block, []).append(variable)
        builder.substitute(reachable(clausifier.atoms), copy)
        frozen = (node for node in (*clausifier.atoms, *clausifier.read_by_atoms) if node.boolean)
        nodes = {
            clausifier.literals[node]: copy[node] for node in frozen if node in clausifier.literals
        }
        for number, block in enumerate(formula.blocks.to_list()):
            if formula.is_used(number) and 2 * number not in nodes:
                nodes[2 * number] = variable = builder.variable(((0, 1),), block)
                blocks.setdefault(block, []).append(variable)
        nodes |= {literal ^ 1: builder.negation(node) for literal, node in nodes.items()}
        clauses = [node for literal, node in nodes.items() if formula.is_true(literal)]
        rows = filter(None, (clause.to_list() for clause in formula.clauses))
        clauses += [builder.disjunction(map(nodes.__getitem__, row)) for row in rows]
        truth = builder.conjunction(clauses)
        for block in sorted(blocks, reverse=True):
            if truth.rank >= block:
                truth = _quantified(builder, blocks[block], truth, block)
        return truth


def _quantified(builder: Builder, variables: list[Variable], truth: Node, block: int) -> Node:
    goal = builder.negation(truth) if block % 2 else truth
    names = (LocalName("", (), False, helper=True),) * len(variables)
    body, arguments = builder.close(Body((), tuple(variables), names, goal, (), None, ()), block)
    call = builder.call(builder.level(Exists(), body), arguments)
    return builder.negation(call) if block % 2 else call


def _without_not(node: Node) -> Node:
    return node.arguments[0] if node.operation == op.NOT else node


def _inner_quantifier(level: Level) -> tuple[Call, bool] | None:
    """The level's only call, if that can join the prefix, and whether the goal wants it false."""
    if len(level.calls) != 1 or not isinstance(level.calls[0].level.aggregator, Quantifier):
        return None
    spine = sorted(dependents(level.nodes, op.CALL), key=op.by_number)
    if level.calls[0].level.body.search or any(node.operation not in _LOGIC for node in spine):
        return None
    polarity = polarities(spine, {level.goal: UP}).get(level.calls[0])
    return (level.calls[0], polarity == DOWN) if polarity in (UP, DOWN) else None


def _has_dual_matrix(level: Level) -> bool:
    """Whether it is the negation of the innermost goal, as the level sees it, that is clauses."""
    negated = False
    while inner := _inner_quantifier(level):
        level, negated = inner[0].level, negated ^ inner[1]
    is_conjunction = _without_not(level.goal).operation != op.OR
    return negated == (is_conjunction != (level.goal.operation == op.NOT))


def _weigh(factor: Node, weights: dict[Variable, list[int]]) -> None:
    nodes = reachable([factor])
    read = [node for node in nodes if node.operation in (op.VARIABLE, op.CALL, op.FUNCTION)]
    local = read[0]
    if len(read) > 1 or not isinstance(local, Variable) or local not in weights or factor.lower < 0:
        raise NoFormula
    no, yes = (exactly(compute_all(nodes, {local: v})[factor]) for v in (0, 1))
    old = weights[local]
    weights[local] = [old[0] * no[0] * yes[1], old[1] * yes[0] * no[1], old[2] * no[1] * yes[1]]
