"""What the rewrites of optimisers share: which levels they take, and how they make new ones."""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar, NamedTuple

from ncp_fzn.aggregators.arg_extremum import ArgMax, ArgMin
from ncp_fzn.aggregators.extremum import LexMax, LexMin, Max, Min
from ncp_fzn.aggregators.quantifier import Exists, Forall
from ncp_fzn.ir.builder import Mapping, map_body
from ncp_fzn.ir.fragments import COMPUTABLE, Fragment, Trait
from ncp_fzn.ir.level import Call, Level, Strategy
from ncp_fzn.ir.nodes import Input, Node, Variable, conjuncts, reachable
from ncp_fzn.rewrites.problem import Pass, Problem, Rewriter, Treatment
from ncp_fzn.tuning import TINY_SPACE

# Their result is that of one best entry, so other entries may be added or dropped.
SCALAR_OPTIMISERS = (Exists, Forall, Min, Max)
OPTIMISERS = (*SCALAR_OPTIMISERS, LexMin, LexMax, ArgMin, ArgMax)
# Bodies that may be copied and taken apart.
PLAIN = Fragment(*COMPUTABLE, Trait.FLOATS, Trait.UNDEFINED)
PLAIN_OPTIMISERS = PLAIN.plus(*OPTIMISERS, Trait.SEVERAL_OUTPUTS)


class Replacement(NamedTuple):
    """Expressions in place of a call."""

    defined: Node
    outputs: list[Node]  # they matter only where it is defined


class LevelDraft(NamedTuple):
    """An optimiser's body while it is rewritten. It reads the inputs of the level it came from."""

    locals: Sequence[Variable]
    goal: Node
    terms: Sequence[Node]
    search: Sequence[Strategy] = ()

    @staticmethod
    def of(level: Level) -> LevelDraft:
        terms = level.optimised
        return LevelDraft(level.body.locals, level.goal, terms, level.body.search)

    def roots(self) -> list[Node]:
        return [self.goal, *self.terms, *(node for s in self.search for node in s.nodes)]

    def mapped(self, mapping: Mapping) -> LevelDraft:
        search = [s._replace(nodes=tuple(mapping[node] for node in s.nodes)) for s in self.search]
        return LevelDraft(self.locals, mapping[self.goal], [mapping[t] for t in self.terms], search)


class Derived(NamedTuple):
    """A new level, which takes some of the inputs of the level it came from."""

    level: Level
    positions: list[int]

    def arguments(self, arguments: Sequence[Node]) -> list[Node]:
        return [arguments[position] for position in self.positions]


class LevelPass(Pass):
    """Replaces calls to large optimisers."""

    understood: ClassVar[Fragment] = Fragment()  # the levels that it may rewrite

    def __init__(self, rewriter: Rewriter) -> None:
        super().__init__(rewriter)
        self._rewritten: dict[Level, Derived | None] = {}

    def rewrite(self, level: Level) -> LevelDraft | None:
        """A body with the same outputs, if there is a better one."""
        raise NotImplementedError

    def suits(self, call: Call) -> bool:
        """Whether `replace` has something for the call."""
        level = call.level
        if level not in self._rewritten:
            draft = self.rewrite(level) if self.is_large(level) else None
            self._rewritten[level] = draft and self.derive(level, draft)
        return self._rewritten[level] is not None

    def replace(self, call: Call, arguments: list[Node]) -> Replacement:
        derived = self._rewritten[call.level]
        assert derived is not None
        return self.call(derived, arguments)

    def apply(self, problem: Problem) -> Problem:
        calls = {call for call in problem.calls if not call.is_clamped() and self.suits(call)}
        return self.replace_calls(problem, calls) if calls else problem

    def replace_calls(self, problem: Problem, calls: set[Call]) -> Problem:
        builder = self.builder
        required = {part for node in problem.conditions for part in conjuncts(node)}
        mapping: Mapping = {}

        def expand(call: Call, arguments: list[Node]) -> list[Node] | None:
            if call not in calls:
                return None
            level = call.level
            defined, outputs = self.replace(call, arguments)
            outputs = [builder.clamp(o, *r) for o, r in zip(outputs, level.ranges, strict=True)]
            if level.undefined is None:
                return outputs
            test = builder.defined(level, call.arguments)
            if test is not call and test.arguments:
                mapping[test] = defined
                if test in required:  # so the value of an undefined call never matters
                    return outputs
            absent = [level.undefined, *(lower for lower, _ in level.ranges[1:])]
            return [
                builder.choose(defined, output, builder.constant(value))
                for output, value in zip(outputs, absent, strict=True)
            ]

        return problem.mapped(builder.substitute(problem.nodes(), mapping, expand))

    def is_large(self, level: Level) -> bool:
        """Whether it is an optimiser that is worth rewriting, and may be."""
        large = level.space > min(TINY_SPACE, self.rewriter.options.unroll_limit)
        return large and self.may_rewrite(level)

    def may_rewrite(self, level: Level) -> bool:
        free = self.rewriter.options.learn and level not in self.rewriter.reserved
        return free and self.understood.has_level(level)

    def record(self, level: Level, treatment: Treatment) -> None:
        self.rewriter.record(level, treatment, "rewrittenLevels")

    def derive(self, source: Level, draft: LevelDraft) -> Derived:
        """The level for a draft. It drops what is not read, and equal shapes share one level."""
        builder = self.builder
        nodes = reachable(draft.roots())
        inputs = sorted((n for n in nodes if isinstance(n, Input)), key=lambda n: n.position)
        read = set(nodes)
        locals_ = [local for local in draft.locals if local in read]
        mapping: Mapping = {n: builder.input(at, n.lower, n.upper) for at, n in enumerate(inputs)}
        mapping |= {local: builder.local(at, local.domain) for at, local in enumerate(locals_)}
        body = source.body._replace(
            inputs=tuple(inputs),
            locals=tuple(locals_),
            names=(),
            constraint=draft.goal,
            terms=tuple(draft.terms),
            search=tuple(draft.search),
        )
        body = map_body(body, builder.substitute(nodes, mapping))
        levels, key = self.rewriter.derived, (source.aggregator, body)
        if key not in levels:
            levels[key] = Level(source.number, source.aggregator, body, body.constraint)
        return Derived(levels[key], [node.position for node in inputs])

    def call(self, derived: Derived, arguments: Sequence[Node]) -> Replacement:
        builder, level = self.builder, derived.level
        arguments = derived.arguments(arguments)
        if not level.body.locals:
            copy = builder.instantiate(level, arguments, ())
            if level.aggregator.is_quantifier:
                return Replacement(builder.true, [copy[level.goal]])
            return Replacement(copy[level.goal], [copy[term] for term in level.body.terms])
        call = builder.call(level, arguments)
        outputs = [builder.output(call, position) for position in range(len(level.ranges))]
        return Replacement(builder.defined(level, arguments), outputs)
