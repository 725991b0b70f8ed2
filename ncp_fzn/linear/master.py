"""The linear form of a problem with inner levels.

Each side on which a call's output must be tied is dealt with in one of four ways:

- Where the level pulls the same way as the program, its locals become columns: a *witness*.
- A small opposed level is unrolled.
- An opposed level that is a linear program is replaced by its dual.
- Otherwise the side is *lazy*: rows are added as solutions turn out to violate it. See cuts.py.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ncp_fzn.aggregators.extremum import Extremum, nonempty
from ncp_fzn.aggregators.quantifier import Quantifier
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder, Mapping
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Call, Comparison, Node, conjuncts, reachable
from ncp_fzn.ir.polarity import DOWN, EITHER, UP
from ncp_fzn.linear.dual import Dual
from ncp_fzn.linear.linearise import Linearizer
from ncp_fzn.linear.model import ONE, Affine, as_bound, combination
from ncp_fzn.linear.opening import Opener
from ncp_fzn.linear.pieces import linear_pieces, specialised
from ncp_fzn.tuning import MOST_OPENED_CHOICES, MOST_UNROLLED_OPPOSED_NODES


class Techniques(NamedTuple):
    """Which may be used. Tests switch some off, to force the others."""

    unroll: bool = True
    dual: bool = True


def favoured_side(level: Level) -> int:
    """The side on which one solution of an optimiser is enough to tie its output."""
    return UP if level.aggregator.direction > 0 else DOWN


class Master(Linearizer):
    def __init__(
        self,
        builder: Builder,
        opener: Opener,
        techniques: Techniques,
        decomposes: Callable[[list[Call]], bool],
    ) -> None:
        """`decomposes` says whether these calls of one level are better left to Benders cuts."""
        super().__init__(builder)
        self.opener = opener
        self.opposed: dict[Call, int] = {}  # lazy calls, each with the last output that is tied
        self.decomposed: list[Call] = []
        self.witness_count = self.dual_count = 0
        self.truths: dict[Node, bool] = {}  # of the quantifiers that are required to have one
        self._techniques = techniques
        self._decomposes = decomposes
        self._must_be_defined: set[Node] = set()
        self._waiting: list[tuple[Call, int]] = []  # for a witness
        self._witnesses: dict[Call, tuple[Mapping, Affine]] = {}  # each with its guard
        self._duals: dict[tuple[Level, tuple[Node, ...]], list[Dual] | None] = {}

    def require(self, condition: Node, guard: Affine = ONE, depth: int = 0) -> None:
        rest = []
        for part in conjuncts(condition):
            truth = part.operation != op.NOT
            core = part if truth else part.arguments[0]
            if (
                guard is ONE
                and isinstance(core, Call)
                and isinstance(core.level.aggregator, Quantifier)
            ):
                self.truths[core] = truth
            call = self._asked_to_be_defined(part)
            if call is not None and guard is ONE:
                self._must_be_defined.add(call)
                self.tied(call, favoured_side(call.level))
            else:
                rest.append(part)
        for part in rest:
            super().require(part, guard, depth)

    def _asked_to_be_defined(self, condition: Node) -> Call | None:
        core = condition.arguments[0] if condition.operation == op.NOT else condition
        call = core.operand if isinstance(core, Comparison) else None
        if isinstance(call, Call) and isinstance(call.level.aggregator, Extremum):
            defined = self.builder.defined(call.level, call.arguments)
            return call if defined is condition else None
        return None

    def _restated(self, node: Node) -> Node | None:
        """A float's "undefined" is a hair from its other values, so an exists must tell."""
        for condition in (
            (node, self.builder.negation(node)) if isinstance(node, Comparison) else ()
        ):
            call = self._asked_to_be_defined(condition)
            if call is not None and call.floating:
                exists = self.builder.call(nonempty(self.builder, call.level), call.arguments)
                return exists if condition is node else self.builder.negation(exists)
        return super()._restated(node)

    def _require_directly(self, part: Node, guard: Affine, depth: int) -> bool:
        call = self._asked_to_be_defined(part) or self._asked_to_be_defined(
            self.builder.negation(part)
        )
        return not (call and call.floating) and super()._require_directly(part, guard, depth)

    def new_column(self, node: Node) -> Affine:
        if isinstance(node, Call) and isinstance(node.level.aggregator, Quantifier):
            return self.model.column(node.lower, node.upper, integer=True)
        return super().new_column(node)

    def finish(self) -> None:
        """Witnesses wait until all else is done, which shows how many a level has."""
        super().finish()
        while self._waiting:
            by_level: dict[Level, list[tuple[Call, int]]] = {}
            for call, position in self._waiting:
                by_level.setdefault(call.level, []).append((call, position))
            self._waiting = []
            for wanted in by_level.values():
                calls = [call for call, _ in wanted]
                if all(map(self.is_defined, calls)) and self._decomposes(calls):
                    self.decomposed += calls
                else:
                    for call, position in wanted:
                        self._tie_to_witness(call, position)
            super().finish()

    def is_defined(self, call: Call) -> bool:
        """Whether its level has a solution in every solution of the program."""
        if isinstance(call.level.aggregator, Quantifier):
            return self.truths.get(call, False)
        return call.level.undefined is None or call in self._must_be_defined

    def tie_output(self, call: Call, position: int, side: int) -> None:
        level = call.level
        if not level.aggregator.direction:
            self.opaque.append(call)
            return
        for earlier in range(position):  # they say which entries compete for this output
            self.tied(self.builder.output(call, earlier), EITHER)
        if side == favoured_side(level):
            self._waiting.append((call, position))
        elif not (position == 0 and self._tie_to_dual(call)) and not self._tie_to_entries(
            call, position, side
        ):
            self.opposed[call] = max(self.opposed.get(call, 0), position)
            self.value(call)

    def _tie_to_witness(self, call: Call, position: int) -> None:
        level, builder = call.level, self.builder
        quantifier = isinstance(level.aggregator, Quantifier)
        if call not in self._witnesses:
            self.witness_count += 1
            certain = self.is_defined(call)
            guard = (
                ONE
                if certain
                else self.value(call)
                if quantifier
                else self.model.column(0, 1, True)
            )
            copy = self.opener.fresh_copy(level, call.arguments, certain)[1]
            self.survey([copy[node] for node in (level.goal, *level.body.terms)])
            self.require(copy[level.goal], guard)
            self._witnesses[call] = copy, guard
        if quantifier:
            return
        copy, guard = self._witnesses[call]
        output, term = builder.output(call, position), copy[level.body.terms[position]]
        sign = level.aggregator.direction  # the output is no better than the term
        gap = combination(
            [(sign, self.value(output)), (-sign, self.tied(term, favoured_side(level)))]
        )
        span = as_bound(output.upper) - as_bound(output.lower)
        self.at_most_zero(gap, guard, span, call)
        if guard is not ONE:
            # Without a solution the outputs are as Level says.
            idle = level.undefined if position == 0 else level.ranges[position][0]
            gap = combination([(sign, self.value(output))], -sign * as_bound(idle))
            self.at_most_zero(gap, ONE - guard, span, call)

    def _tie_to_entries(self, call: Call, position: int, side: int) -> bool:
        level = call.level
        if not self._techniques.unroll or not level.aggregator.can_unroll(level):
            return False
        small = level.space <= MOST_OPENED_CHOICES or (
            len(level.body.locals) == 1 and not level.calls
        )
        if not small or self.opener.size(level) > MOST_UNROLLED_OPPOSED_NODES:
            return False
        unrolled = self.opener.unrolled(level, call.arguments)[position]
        sign = 1 if side == DOWN else -1
        own = self.value(self.builder.output(call, position))
        self.model.at_least_zero((sign, own), (-sign, self.tied(unrolled, side)))
        return True

    def _tie_to_dual(self, call: Call) -> bool:
        level, builder = call.level, self.builder
        if not (
            self._techniques.dual
            and isinstance(level.aggregator, Extremum)
            and self.is_defined(call)
        ):
            return False
        inputs = specialised(level, call.arguments)
        key = level, tuple(inputs)
        if key not in self._duals:
            forms = linear_pieces(builder, self.opener, level, inputs)
            duals = list(map(Dual, forms or ()))
            self._duals[key] = duals if duals and all(dual.exists for dual in duals) else None
        mapping: Mapping = dict(zip(level.body.inputs, call.arguments, strict=True))

        def outer(node: Node) -> Node:
            return (
                mapping[node]
                if node in mapping
                else builder.substitute(reachable([node]), mapping)[node]
            )

        for dual in self._duals[key] or ():
            self.dual_count += 1
            self.model.at_least_zero(
                (1, dual.objective(self, outer)), (level.aggregator.direction, self.value(call))
            )
        return self._duals[key] is not None
