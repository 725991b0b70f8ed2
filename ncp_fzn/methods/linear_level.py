"""A level's optimum through its linear form."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING

from ncp_fzn.errors import UnboundedObjective
from ncp_fzn.evaluation.lazy import Evaluation
from ncp_fzn.evaluation.oracle import Best
from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.ir.keys import decode, encode
from ncp_fzn.ir.nodes import Node, Number, Ratio
from ncp_fzn.linear.linearise.level_form import LevelForm
from ncp_fzn.linear.master.formulation import Formulation
from ncp_fzn.linear.master.refusal import Refusal
from ncp_fzn.linear.prepare.extensive_form import TooLarge
from ncp_fzn.methods.linear_solver import LinearSolver, first_share
from ncp_fzn.methods.plan import Context, Request
from ncp_fzn.rewrites.problem import Problem
from ncp_fzn.tuning import LEAST_LINEAR_SHARE

if TYPE_CHECKING:
    from ncp_fzn.linear.solvers.level_program import LevelProgram
    from ncp_fzn.linear.solvers.vertices import VertexSearch


class LinearLevel(LinearSolver):
    """A level with continuous locals has no other method, so it is refused and not given up.

    Beside a search, it never gets more than half of the time, since a narrow gap may stay so.
    """

    def __init__(self, context: Context, request: Request, size: int) -> None:
        level = request.level
        super().__init__(context, level, size)
        self._level = level
        self._terms = level.optimised
        # Only a Formulation looks for the deepest counterexample, which gives the best cut.
        self._needs_depth = request.needs_witness and level.continuous and not self._terms
        self._oracle = context.new_oracle()
        self._refusal = Refusal("unproved", level.number)  # why it last gave up
        self._has_given_up = False
        self._program: LevelProgram | None = None
        # A copy has constants folded in, so its floats may round otherwise than the level's.
        self._is_rounded = not level.continuous and any(
            term.floating and not isinstance(term, Ratio) for term in self._terms
        )

    @cached_property
    def _form(self) -> LevelForm | None:
        """One for all inputs, if it has no inner levels."""
        level, builder = self._level, self.context.builder
        if level.calls or len(self._terms) > 1 or self._needs_depth:
            return None
        term = self._terms[0] if self._terms else builder.false
        form = LevelForm(builder, level.body.locals, level.goal, term, -level.aggregator.direction)
        return form if form.is_exact() else None

    @cached_property
    def _vertices(self) -> VertexSearch:
        from ncp_fzn.linear.solvers.vertices import VertexSearch  # this loads NumPy

        return VertexSearch(self.context.builder, self._oracle)

    def steps(self) -> Steps[bool]:
        level, self.gap = self._level, None
        if level.continuous and not self.context.options.linear:
            raise Refusal("flag", level.number)
        inputs = list(map(decode, level.body.inputs, self.point.to_list()[::2]))
        best = None if self._has_given_up else (yield from self._solve(inputs))
        if best is None and level.continuous:
            raise self._refusal
        self._has_given_up = best is None
        if best is not None and best[0]:
            self._offer(best)
        if best is not None and (best[0] or self._needed() is None):
            self.bounds.close()
        elif best is not None:
            self.bounds.prove_limit(self._needed() - self.bounds.direction)
        return best is not None

    def _needed(self) -> Number:
        """What an int term must reach for the caller to care. None if any will do."""
        level, maximising = self._level, self.bounds.direction > 0
        if level.floating or level.continuous or len(self._terms) != 1 or self._terms[0].wide:
            return None
        edge = self.window_low if maximising else self.window_high
        return (
            edge
            if self._terms[0].lower + maximising <= edge <= self._terms[0].upper - (not maximising)
            else None
        )

    def _offer(self, best: Best) -> None:
        self.bounds.offer(best[0] if self._terms else [1], list(map(encode, best[1])))

    def _solve(self, inputs: list[Number]) -> Steps[Best | None]:
        """Where it gives no entry, there is none that beats the incumbent and is needed."""
        level, form = self._level, self._form
        if form is not None:
            weak = not self._terms or form.form.is_mostly_logic()
            yield from self._take_share(LEAST_LINEAR_SHARE if weak else 1.0)
            best = yield from self._solve_warm(form, inputs)
            if best is not None or not level.continuous:
                return best
        builder = self.context.builder
        copy = builder.instantiate(level, list(map(builder.constant, inputs)), level.body.locals)
        problem = Problem((), level.body.locals, [copy[level.goal]], [copy[t] for t in self._terms])
        if level.continuous and level.calls:
            best = yield from self._vertices.solve(problem, level.aggregator.direction)
            self.context.counters["vertexRuns"] += best is not None
            if best is not None:
                return best
        formulation = self._formulate(problem, 0)
        if formulation is not None:
            yield from self._take_share(first_share(formulation))
        best = yield from self._solve_in_stages(problem, formulation)
        if not (best and best[0] and self._is_rounded):
            return best
        values: dict[Node, Number] = dict(zip(level.body.inputs, inputs, strict=True))
        values.update(zip(level.body.locals, best[1], strict=True))
        return (yield from Evaluation(self._oracle, {}, values).of(self._terms)), best[1]

    def _take_share(self, share: float) -> Steps[None]:
        if not self._level.continuous:
            annotated = bool(self._level.body.search)  # it was written for the search
            share = LEAST_LINEAR_SHARE if annotated else share
            self.set_share(share, min(share, 1.0), bool(self._level.calls))
            if self.runs == 1:  # it may have to wait before it loads HiGHS
                yield

    def limit(self) -> Number | None:
        return self._program.bound() if self._program and not self.gap else super().limit()

    def plain_limit(self) -> Number:
        terms = self._terms
        return (terms[0].upper if self.bounds.direction > 0 else terms[0].lower) if terms else 0

    def publish(self) -> None:
        if len(self._terms) == 1:
            super().publish()

    def _solve_warm(self, form: LevelForm, inputs: list[Number]) -> Steps[Best | None]:
        if self._program is None:
            from ncp_fzn.linear.solvers.level_program import LevelProgram  # this loads HiGHS

            self._program = LevelProgram(self._level, form, self.context.counters)
        return self._program.solve(inputs, self._cutoff())

    def _cutoff(self) -> float:
        """On the cost, which is the term or its negation."""
        needed = self._needed()
        return math.inf if needed is None else 0.5 - self.bounds.direction * needed

    def _formulate(self, problem: Problem, position: int) -> Formulation | None:
        context, maximising = self.context, self.bounds.direction > 0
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
            best = self.context.builder.constant(terms[-1])
            tie = self._ties(problem.valued[len(terms) - 1], best)
            problem = problem._replace(conditions=[*problem.conditions, tie])
            formulation = self._formulate(problem, len(terms))
        return None

    def _improving_solutions(
        self, formulation: Formulation, is_first: bool
    ) -> Steps[list[Evaluation] | None]:
        """None unless they are proved to end with the best."""
        found: list[Evaluation] = []

        def on_solution(evaluation: Evaluation) -> None:
            found.append(evaluation)
            if len(self._terms) == 1 and not self._is_rounded:
                locals_ = [evaluation.values[variable] for variable in formulation.variables]
                self._offer(([evaluation.values[formulation.valued[0]]], locals_))

        try:
            search = self.new_search(formulation, on_solution)
            if is_first:
                self.gap, search.gap.ceiling = search.gap, self._cutoff()
                self.synchronise()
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
        builder = self.context.builder
        at_most = builder.tolerant_at_most if term.floating else builder.less_or_equal
        return at_most(best, term) if self.bounds.direction > 0 else at_most(term, best)
