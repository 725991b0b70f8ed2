"""The root through its linear form."""

from __future__ import annotations

from ncp_fzn.evaluation.lazy import Evaluation
from ncp_fzn.evaluation.steps import Steps
from ncp_fzn.ir.nodes import Global, reachable
from ncp_fzn.ir.program import Program
from ncp_fzn.linear.master.formulation import Formulation
from ncp_fzn.linear.master.refusal import Refusal
from ncp_fzn.linear.prepare.extensive_form import TooLarge
from ncp_fzn.methods.linear_solver import LinearSolver, first_share
from ncp_fzn.methods.optimise import Takeover, has_ints_to_search
from ncp_fzn.methods.plan import Context, RootRequest
from ncp_fzn.rewrites.problem import Problem
from ncp_fzn.tuning import GREATEST_LINEAR_SHARE, LEAST_LINEAR_SHARE, OPENED_NODES


def _is_written_for_search(program: Program) -> bool:
    """A flat model with a search annotation or a global constraint rarely has a good relaxation."""
    if program.nested or program.is_continuous():
        return False
    return bool(program.search) or any(isinstance(n, Global) for n in reachable(program.roots()))


def root_formulation(context: Context, program: Program, room: int) -> Formulation | None:
    """None if it would take more than so many nodes."""
    oracle, forced = context.new_oracle(), context.options.forced_linear_method
    problem, goal = Problem.of_root(program), (program.objective, program.maximising)
    try:
        return Formulation(program.builder, problem, *goal, oracle, forced, True, room)
    except TooLarge:
        return None


class LinearRoot(LinearSolver):
    """Where nothing else can solve the root, it raises a Refusal in place of giving up."""

    def __init__(self, context: Context, request: RootRequest, size: int) -> None:
        super().__init__(context, None, size)
        self._request = request
        self._is_doubtful = _is_written_for_search(request.program)
        if self._is_doubtful:
            self.set_share(LEAST_LINEAR_SHARE, GREATEST_LINEAR_SHARE, False)

    def steps(self) -> Steps[bool]:
        program = self._request.program
        formulation = root_formulation(self.context, program, OPENED_NODES)
        self._request.describe(
            formulation.summary() if formulation else "none, because it is too large"
        )
        if formulation is None or formulation.obstacle():
            if program.is_continuous():
                raise formulation.refusal(None) if formulation else Refusal("large", None)
            return False
        share = LEAST_LINEAR_SHARE if self._is_doubtful else first_share(formulation)
        if program.is_continuous() and formulation.master.form.opaque:
            self.context.for_run(Takeover).is_wanted, share = True, 1.0
        self.set_share(share, GREATEST_LINEAR_SHARE, program.nested)
        yield
        try:
            proved = yield from self._solve(formulation)
        except TooLarge:
            proved = False
        if not proved and program.is_continuous():
            if not (formulation.master.form.opaque and has_ints_to_search(program)):
                raise formulation.refusal(None)
            self.context.for_run(Takeover).is_wanted = True
        return proved

    def _solve(self, formulation: Formulation) -> Steps[bool]:
        program, found = self._request.program, []
        opened = dict(zip(Problem.of_root(program).valued, formulation.valued, strict=True))

        def on_solution(evaluation: Evaluation) -> None:
            values = evaluation.values
            found.append(self._request.report(lambda n: values.get(opened.get(n, n), n.lower)))

        search = self.new_search(formulation, on_solution)
        self.gap = search.gap
        self.synchronise()
        proved = yield from search.steps()
        if proved and (program.objective is not None or not found):
            self.bounds.close()
        return proved
