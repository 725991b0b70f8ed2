"""Gives a large optimiser a copy of its own for inputs that are constants.

A scenario's data then simplify its constraints, narrow its locals and tighten its bounds. A sum or
average over scenarios is opened first, which is what makes those inputs constants.
"""

from __future__ import annotations

from collections import Counter

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Mapping
from ncp_fzn.ir.fragments import Trait
from ncp_fzn.ir.level import Call, Level
from ncp_fzn.ir.nodes import Comparison, Constant, Node, Variable, conjuncts, dependents
from ncp_fzn.rewrites.level_pass import PLAIN_OPTIMISERS, LevelDraft, LevelPass, Replacement
from ncp_fzn.rewrites.problem import Problem, Rewriter, Treatment
from ncp_fzn.rewrites.unroll import can_unroll, unrolled
from ncp_fzn.tuning import CHEAP_COPIES, TINY_SPACE

_SPECIALISED = Treatment("specialised", "some inputs are constants that simplify it")
_OPENED = Treatment("unrolled", "each entry then gives its inner level constant data")
# An input that only these read just shifts a bound, and one engine learns for all its values.
_SHIFTING = (op.LINEAR, op.FLOAT_SUM, op.RATIO, op.AT_MOST, op.FLOAT_AT_MOST, op.EQUALS, op.CALL)


class Specialise(LevelPass):
    """Partial evaluation of levels."""

    understood = PLAIN_OPTIMISERS.plus(Trait.SEARCH)

    def __init__(self, rewriter: Rewriter) -> None:
        super().__init__(rewriter)
        self._uses: Counter[Level] = Counter()  # in the problem at hand
        self._shaping: dict[Level, list[int]] = {}

    def apply(self, problem: Problem) -> Problem:
        room = self.rewriter.room_to_specialise
        opened = set()
        for call in problem.calls:
            if 0 < (size := self._opened_size(call)) <= room:
                room -= size
                opened.add(call)
                self.rewriter.record(call.level, _OPENED, "unrolledLevels")

        def expand(call: Call, arguments: list[Node]) -> list[Node] | None:
            return unrolled(self.builder, call.level, arguments)[0] if call in opened else None

        if opened:
            problem = self.rewriter.expand_calls(problem, expand)
        self._uses = Counter(call.level for call in problem.calls)
        return super().apply(problem)

    def _deserves(self, level: Level, copies: int) -> bool:
        """Each copy has to be set up, so the more there are, the harder the level must be."""
        easy = min(TINY_SPACE, self.rewriter.options.unroll_limit)
        return level.space > easy * (copies // CHEAP_COPIES) ** 2

    def _opened_size(self, call: Call) -> int:
        """The nodes of the copies that opening a sum over scenarios would lead to; 0 for none."""
        level = call.level
        if not level.aggregator.is_monotone() or not self.rewriter.options.unroll_limit:
            return 0
        inner = [
            c
            for c in level.calls
            if self._deserves(c.level, level.space) and self._shaping_inputs(c.level)
        ]
        if not inner or call.is_clamped() or not can_unroll(level):
            return 0
        varying = dependents(level.nodes, op.INPUT) | dependents(level.nodes, op.CALL)
        data = dependents(level.nodes, op.VARIABLE) - varying
        if not any(c.arguments[at] in data for c in inner for at in self._shaping_inputs(c.level)):
            return 0
        return level.space * (len(level.nodes) + sum(len(other.level.nodes) for other in inner))

    def _shaping_inputs(self, level: Level) -> list[int]:
        """The positions of the inputs that are factors, switches or the data of a global."""
        if level not in self._shaping:
            shaping: set[Node] = set()
            if level.body.inputs and not level.calls and self.is_large(level):
                searched = dependents(level.nodes, op.VARIABLE)
                for node in reversed(level.nodes):
                    if node not in searched:
                        shaping.update(node.arguments if node in shaping else ())
                    elif node.operation not in _SHIFTING:
                        shaping.update(node.arguments)
                    else:
                        shaping.update(a for a in node.arguments if a.boolean)
            inputs = level.body.inputs
            self._shaping[level] = [at for at, node in enumerate(inputs) if node in shaping]
        return self._shaping[level]

    def suits(self, call: Call) -> bool:
        rewriter, size = self.rewriter, len(call.level.nodes)
        constants = {at for at, node in enumerate(call.arguments) if isinstance(node, Constant)}
        if not constants or constants.isdisjoint(self._shaping_inputs(call.level)):
            return False
        if size > rewriter.room_to_specialise or not self._deserves(
            call.level, self._uses[call.level]
        ):
            return False
        rewriter.room_to_specialise -= size
        return True

    def replace(self, call: Call, arguments: list[Node]) -> Replacement:
        level = call.level
        self.record(level, _SPECIALISED)
        pairs = zip(level.body.inputs, arguments, strict=True)
        mapping: Mapping = {node: value for node, value in pairs if isinstance(value, Constant)}
        draft = LevelDraft.of(level).mapped(self.builder.substitute(level.nodes, mapping))
        return self.call(self.derive(level, self._narrowed(draft)), arguments)

    def _narrowed(self, draft: LevelDraft) -> LevelDraft:
        """Move the bounds that the goal puts on single locals into their domains."""
        builder = self.builder
        bounds: dict[Variable, tuple[int, int]] = {}
        for node in conjuncts(draft.goal):
            if found := _bounds_from(node):
                local, lower, upper = found
                known = bounds.get(local, (lower, upper))
                bounds[local] = max(lower, known[0]), min(upper, known[1])
        mapping: Mapping = {}
        for local, (lower, upper) in bounds.items():
            cut = [(max(low, lower), min(high, upper)) for low, high in local.domain]
            if domain := tuple((low, high) for low, high in cut if low <= high):
                fixed = domain[0][0] == domain[-1][1]
                mapping[local] = (
                    builder.constant(domain[0][0]) if fixed else builder.variable(domain)
                )
        if not mapping:
            return draft
        locals_ = [mapping.get(local, local) for local in draft.locals]
        draft = draft._replace(locals=[node for node in locals_ if isinstance(node, Variable)])
        return draft.mapped(builder.substitute(op.reachable(draft.roots()), mapping))


def _bounds_from(condition: Node) -> tuple[Variable, int, int] | None:
    holds = condition.operation != op.NOT
    node = condition if holds else condition.arguments[0]
    if isinstance(node, Variable):
        return node, int(holds), int(holds)
    if not isinstance(node, Comparison) or not isinstance(local := node.operand, Variable):
        return None
    bound = node.bound
    if node.operation == op.AT_MOST:
        return (local, local.lower, bound) if holds else (local, bound + 1, local.upper)
    if node.operation != op.EQUALS:
        return None
    if holds:
        return local, bound, bound
    return local, local.lower + (bound == local.lower), local.upper - (bound == local.upper)
