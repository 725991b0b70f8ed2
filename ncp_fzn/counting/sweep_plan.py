"""Sets up a sweep for a counting problem whose prefixes leave few different states behind."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import accumulate

from ncp_fzn.constraints.reachable import Reachable
from ncp_fzn.counting.bounds import Remainders, Span
from ncp_fzn.counting.sweep_code import Bucketing, SweepCode, TooWide
from ncp_fzn.counting.sweep_counter import SweepCounter, SweepRules
from ncp_fzn.counting.sweep_order import close_order
from ncp_fzn.counting.weights import Scale, Scaled, ScaledTotal, rises_with
from ncp_fzn.encoding.global_constraint import GlobalConstraint
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.fragments import PURE, Fragment, Trait
from ncp_fzn.ir.keys import decode
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import (
    Comparison,
    Global,
    Input,
    Node,
    Range,
    Sum,
    conjuncts,
    dependents,
    reachable,
)
from ncp_fzn.limits import FLOAT_LIMIT
from ncp_fzn.rewrites.weighted_count import Counting
from ncp_fzn.search.level_solver import Shared
from ncp_fzn.tuning import (
    BUCKETED_BITS,
    FIRST_PASS_STATES,
    LARGEST_SWEEP,
    SWEEP_WORK_PER_SLICE,
    SWEPT_BITS,
    UNORDERED_BITS,
)

_LARGEST_INT = 1 << 58  # so that no window of a sum overflows
# A sweep computes every node, also where it is not needed, so none may raise an error.
_SWEEPABLE = Fragment(
    *(operation for operation in PURE if operation not in (op.CALL, op.OUTPUT)),
    *(Trait.FLOATS, Trait.CONTINUOUS_VALUES),
)


class SweepPlan:
    """`code` is None if a sweep does not suit the problem."""

    def __init__(self, builder: Builder, level: Level, counting: Counting) -> None:
        self._level = level
        self._counting = counting
        self._valued = list(dict.fromkeys([*counting.factors, *(n for _, n in counting.addends)]))
        self.code: SweepCode | None = None
        self._choosing: set[Node] = set()
        nodes = reachable([*counting.constraints, *self._valued])
        # Counting by components finds no states in a graph, so there any sweep is better.
        self.has_graph = any(_is_graph(node) for node in nodes)
        if counting.hidden or len(nodes) > LARGEST_SWEEP or not _are_sweepable(nodes):
            return
        if max(local.size() for local in counting.counted) > LARGEST_SWEEP:
            return
        required = _decomposed(builder, counting.constraints)
        bucketings = _bucketings(required, self._valued)
        if bucketings:
            rest = [node for node in required if node not in bucketings]
            self.code = self._best_code(rest, list(bucketings.values()), BUCKETED_BITS)
            if self.code:
                self._choosing = {node for b in bucketings.values() for _, node in b.chosen}
        limit = math.inf if self.has_graph else SWEPT_BITS
        self.code = self.code or self._best_code(required, [], limit)

    @property
    def has_buckets(self) -> bool:
        return bool(self._choosing)

    def _best_code(
        self, required: Sequence[Node], bucketings: Sequence[Bucketing], most_bits: float
    ) -> SweepCode | None:
        summed = [node for b in bucketings for _, node in (*b.varying, *b.chosen)]
        nodes = reachable([*required, *self._valued, *summed])
        counted = self._counting.counted
        codes: list[SweepCode] = []
        for reorder in (False, True):
            if not codes or codes[0].bits > UNORDERED_BITS:
                with suppress(TooWide):
                    order = close_order(nodes, counted) if reorder else counted
                    codes.append(SweepCode(nodes, order, required, self._valued, bucketings))
        best = min(codes, key=lambda code: code.bits, default=None)
        return best if best and best.bits <= most_bits else None

    def build(self, shared: Shared, eager: bool) -> SweepCounter:
        level, counting, code = self._level, self._counting, self.code
        assert code is not None
        machine, steps, bucket = code.assemble()
        scale = Scale(level, counting)
        nodes = {register.offset: node for register, node in code.valued.items()}

        def output(weight: Scaled, moment: Scaled) -> int:
            total = ScaledTotal(scale)
            total.merge((weight, moment))
            return level.output_keys(total.result())[0]

        rules = SweepRules(
            lambda offset, key: scale.worth(nodes[offset], decode(nodes[offset], key)),
            output,
            _LayerBounds(counting, scale, code).bounds,
            rises_with(level, counting),
            bucket,
            [place for place, node in enumerate(level.body.inputs) if node not in self._choosing],
            1 if eager else 1 + FIRST_PASS_STATES // len(steps),
            4 if eager else SWEEP_WORK_PER_SLICE,
        )
        return SweepCounter(level, shared, machine, steps, rules)


class _LayerBounds:
    """Bounds on a sweep's result, from the states that are still waiting."""

    def __init__(self, counting: Counting, scale: Scale, code: SweepCode) -> None:
        self._counting = counting
        self._scale = scale
        self._code = code

    @cached_property
    def _remainders(self) -> tuple[Remainders, list[Span]]:
        """For each layer: bounds on what the later steps make of a state."""
        remainders = Remainders(self._counting, self._scale)
        later: list[list[Node]] = [[local] for local in self._code.order]
        for register, node in self._code.valued.items():
            if register.step:
                later[register.step - 1].append(node)
        spans = (remainders.of(nodes, {}) for nodes in reversed(later))
        return remainders, list(accumulate(spans, Span.times, initial=Span.exactly(1, 0)))[::-1]

    def bounds(self, layers: list[tuple[int, int, int]]) -> Range:
        if any(factor.lower < 0 for factor in self._counting.factors):
            return -math.inf, math.inf  # waiting weights of both signs would hide each other
        remainders, spans = self._remainders
        total = Span.exactly(0, 0)
        for (weight, losses, gains), span in zip(layers, spans, strict=True):
            if weight or losses or gains:
                total = total.plus(Span.exactly(weight, losses).times(span))
                total = total.plus(Span.exactly(0, gains).times(span))
        return remainders.value(total)


def _is_graph(node: Node) -> bool:
    return isinstance(node, Global) and isinstance(node.relation, Reachable)


def _are_sweepable(nodes: Sequence[Node]) -> bool:
    return _SWEEPABLE.has_nodes(nodes) and all(map(_cannot_overflow, nodes))


def _cannot_overflow(node: Node) -> bool:
    size = max(-node.lower, node.upper)
    if isinstance(node, Sum) and not node.floating:
        size = abs(node.constant) + sum(abs(c) * max(-n.lower, n.upper) for c, n in node.terms())
    return bool(size < (FLOAT_LIMIT if node.floating else _LARGEST_INT))


def _decomposed(builder: Builder, constraints: Sequence[Node]) -> list[Node]:
    """A global that cannot be read a value at a time is replaced by simpler expressions."""
    found = []
    for node in dict.fromkeys(constraints):
        plain = None
        if isinstance(node, Global) and not _is_graph(node) and not node.relation.reading():
            assert isinstance(node.relation, GlobalConstraint)
            plain = node.relation.decompose(builder, node.arguments)
        usable = plain and _are_sweepable(reachable([plain]))
        found += conjuncts(plain) if plain and usable else [node]
    return found


def _bucketings(required: Sequence[Node], valued: Sequence[Node]) -> dict[Node, Bucketing]:
    """The equations in which some input stands that nothing else reads.

    One sweep can then count the entries for all values of that input.
    """
    nodes = reachable([*required, *valued])
    uses = Counter([*valued, *(argument for node in nodes for argument in node.arguments)])
    equations = {
        node: node.operand
        for node in dependents(nodes, op.VARIABLE).intersection(required)
        if isinstance(node, Comparison) and node.operation == op.EQUALS and not uses[node]
        if isinstance(node.operand, Sum) and uses[node.operand] == 1
    }
    uses.update(node for node in required if node not in equations)
    uses.subtract(argument for total in equations.values() for argument in total.arguments)
    found: dict[Node, Bucketing] = {}
    for node in filter(equations.__contains__, required):
        assert isinstance(node, Comparison)
        terms = equations[node].terms()
        chosen = [(-c, term) for c, term in terms if isinstance(term, Input) and not uses[term]]
        if chosen:
            varying = [(c, term) for c, term in terms if (-c, term) not in chosen]
            found[node] = Bucketing(varying, chosen, node.bound - equations[node].constant)
    return found
