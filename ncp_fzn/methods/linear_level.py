"""A level's optimum through its linear form, as a rival of its branch and bound."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from ncp_fzn.aggregators.quantifier import Quantifier
from ncp_fzn.errors import UnboundedObjective
from ncp_fzn.ir.level import Level
from ncp_fzn.ir.nodes import Node, Number, Ratio
from ncp_fzn.linear.evaluation import Best, Evaluation, Steps
from ncp_fzn.linear.formulation import Formulation
from ncp_fzn.linear.level_form import LevelForm
from ncp_fzn.linear.opening import TooLarge
from ncp_fzn.linear.refusal import Refusal
from ncp_fzn.methods.plan import Context
from ncp_fzn.methods.race import Rival, gap_ratio
from ncp_fzn.rewrites.problem import Problem
from ncp_fzn.tuning import EVEN_LINEAR_SHARE, GREATEST_LINEAR_SHARE, LEAST_LINEAR_SHARE

if TYPE_CHECKING:
    from ncp_fzn.linear.level_program import LevelProgram
    from ncp_fzn.linear.vertices import VertexSearch


def first_share(formulation: Formulation, forced: str | None) -> float:
    if forced:
        return 1.0
    if formulation.is_weak():
        return LEAST_LINEAR_SHARE
    # The engine generates the same constraints, and is often quicker at it.
    return EVEN_LINEAR_SHARE if formulation.master.opposed else GREATEST_LINEAR_SHARE


class LinearLevel:
    def __init__(self, context: Context, level: Level) -> None:
        self._context = context
        self._level = level
        self._terms = () if isinstance(level.aggregator, Quantifier) else level.body.terms
        self._oracle = context.new_oracle()
        self._form: LevelForm | None = None
        self._program: LevelProgram | None = None
        self._refusal = Refusal("unproved", level.number)  # why it last gave up
        self._bound: Callable[[], Number | None] = lambda: None  # on the first term
        if not level.calls and len(self._terms) <= 1:
            term = self._terms[0] if self._terms else context.builder.false
            sign = -level.aggregator.direction
            form = LevelForm(context.builder, level.body.locals, level.goal, term, sign)
            self._form = form if form.is_exact() else None

    def rival(
        self, inputs: list[Number], incumbent: Callable[[], Number | None]
    ) -> Rival[Best] | None:
        """For a level that the engine can solve too. None if it has no use for HiGHS.

        `incumbent` gives the first term of the engine's best entry so far.
        """
        forced = self._context.options.forced_linear_method
        self._bound = lambda: None
        if self._form is not None:
            steps = self._solve_warm(self._form, inputs)
            weak = not self._terms or self._form.form.is_mostly_logic()
            share = LEAST_LINEAR_SHARE if weak else GREATEST_LINEAR_SHARE
        else:
            problem = self._problem(inputs)
            formulation = self._formulate(problem, 0)
            if formulation is None:
                return None
            steps = self._solve_copy(inputs, problem, formulation)
            share = first_share(formulation, None)
        if self._level.body.search:  # it was written for the engine
            share = LEAST_LINEAR_SHARE
        least = max(share / 2 if self._level.calls else 0.0, LEAST_LINEAR_SHARE)
        return Rival(steps, 1.0 if forced else share, lambda: self._gap(incumbent()), least)

    def _gap(self, best: Number | None) -> float | None:
        if best is None or not self._terms:
            return None
        term = self._terms[0]
        plain_bound = term.upper if self._level.aggregator.direction > 0 else term.lower
        return gap_ratio(best, self._bound(), plain_bound)

    def solve(self, inputs: list[Number]) -> Steps[Best]:
        """For a continuous level."""
        if not self._context.options.linear:
            raise Refusal("flag", self._level.number)
        best = None if self._form is None else (yield from self._solve_warm(self._form, inputs))
        if best is None:
            problem = self._problem(inputs)
            if self._level.calls:
                best = yield from self._vertices.solve(problem, self._level.aggregator.direction)
                self._context.counters["vertexRuns"] += best is not None
            if best is None:
                best = yield from self._solve_in_stages(problem, self._formulate(problem, 0))
        if best is None:
            raise self._refusal
        return best

    @cached_property
    def _vertices(self) -> VertexSearch:
        from ncp_fzn.linear.vertices import VertexSearch  # this loads NumPy

        return VertexSearch(self._context.builder, self._oracle)

    def _problem(self, inputs: list[Number]) -> Problem:
        builder, level = self._context.builder, self._level
        copy = builder.instantiate(level, list(map(builder.constant, inputs)), level.body.locals)
        return Problem((), level.body.locals, [copy[level.goal]], [copy[t] for t in self._terms])

    def _solve_warm(self, form: LevelForm, inputs: list[Number]) -> Steps[Best | None]:
        if self._program is None:
            from ncp_fzn.linear.level_program import LevelProgram  # this loads HiGHS

            alone = self._context.options.workers == 1
            self._program = LevelProgram(self._level, form, self._context.counters, alone)
        self._bound = self._program.bound
        return (yield from self._program.solve(inputs))

    def _formulate(self, problem: Problem, position: int) -> Formulation | None:
        context, maximising = self._context, self._level.aggregator.direction > 0
        term = problem.valued[position] if problem.valued else None
        forced = context.options.forced_linear_method
        try:
            formulation = Formulation(
                context.builder, problem, term, maximising, self._oracle, forced
            )
        except TooLarge:
            self._refusal = Refusal("large", self._level.number)
            return None
        if formulation.obstacle():
            self._refusal = formulation.refusal(self._level.number)
            return None
        return formulation

    def _solve_copy(
        self, inputs: list[Number], problem: Problem, formulation: Formulation
    ) -> Steps[Best | None]:
        """The copy has constants folded in, so its floats may round otherwise than the level's."""
        best, body = (yield from self._solve_in_stages(problem, formulation)), self._level.body
        rounded = any(term.floating and not isinstance(term, Ratio) for term in self._terms)
        if not (best and best[0] and rounded):
            return best
        values: dict[Node, Number] = dict(zip(body.inputs, inputs, strict=True))
        values.update(zip(body.locals, best[1], strict=True))
        return (yield from Evaluation(self._oracle, {}, values).of(self._terms)), best[1]

    def _solve_in_stages(
        self, problem: Problem, formulation: Formulation | None
    ) -> Steps[Best | None]:
        """One for each term, among the entries that tie in the terms before it."""
        terms: list[Number] = []
        while formulation is not None:
            found = yield from self._improving_solutions(formulation, not terms)
            if found is None or (terms and not found):
                return None
            if not found:
                return [], []
            values = found[-1].values
            terms += [values[node] for node in formulation.valued[len(terms) : len(terms) + 1]]
            if len(terms) == len(problem.valued):
                return terms or [1], [values[variable] for variable in problem.variables]
            tie = self._ties(
                problem.valued[len(terms) - 1], self._context.builder.constant(terms[-1])
            )
            problem = problem._replace(conditions=[*problem.conditions, tie])
            formulation = self._formulate(problem, len(terms))
        return None

    def _improving_solutions(
        self, formulation: Formulation, is_first: bool
    ) -> Steps[list[Evaluation] | None]:
        """None unless they are proved to end with the best."""
        from ncp_fzn.linear.solve import LinearSearch  # this loads HiGHS

        found: list[Evaluation] = []
        counters, alone = self._context.counters, self._context.options.workers == 1
        try:
            search = LinearSearch(formulation, self._oracle, counters, found.append, alone)
            if is_first:
                self._bound = search.gap.objective_bound
            if (yield from search.steps()):
                return found
        except UnboundedObjective:
            raise Refusal("unbounded", self._level.number) from None
        except TooLarge:
            self._refusal = Refusal("large", self._level.number)
        else:
            self._refusal = formulation.refusal(self._level.number)
        return None

    def _ties(self, term: Node, best: Node) -> Node:
        builder = self._context.builder
        at_most = builder.tolerant_at_most if term.floating else builder.less_or_equal
        return at_most(best, term) if self._level.aggregator.direction > 0 else at_most(term, best)
