"""Branch and bound, for the root and for exists, forall, min, max and lex."""

from __future__ import annotations

from collections.abc import Sequence

from ncp_fzn.ir.nodes import Node, Restriction, reachable
from ncp_fzn.ir.polarity import DOWN, UP, polarities
from ncp_fzn.ir.program import Program
from ncp_fzn.methods.assembly import Assembly, is_tiny, lowered
from ncp_fzn.methods.capacities import find_capacities, post_dantzig_bounds
from ncp_fzn.methods.plan import NEVER, Context, Member, Method, Request, RootRequest
from ncp_fzn.methods.relax import Relaxer, required_to_be_defined
from ncp_fzn.rewrites.problem import Treatment
from ncp_fzn.search.branch_and_bound import BranchAndBound, Objective
from ncp_fzn.search.cdcl import SearchParts
from ncp_fzn.tuning import COUNTED_SPACE


class Takeover:
    """Whether the linear form of a continuous root wants the search to try its ints as well."""

    def __init__(self, _context: Context) -> None:
        self.is_wanted = False


def has_ints_to_search(program: Program) -> bool:
    return not all(variable.floating or variable.wide for variable in program.variables.values())


def _plan(context: Context, request: Request) -> Member | None:
    level = request.level
    if not level.aggregator.direction or level.continuous:
        return None
    terms = level.optimised
    problem = lowered(context, level, terms)

    def build() -> BranchAndBound:
        assembly = Assembly(context, problem, level)
        parts = assembly.parts(enumerating=False)
        minimising = level.aggregator.direction < 0
        search = BranchAndBound(*aim(assembly, parts, problem.valued, minimising))
        context.assembled(assembly, search)
        return search

    how = "among few assignments" if is_tiny(level) else "by branch and bound"
    return Member(
        Treatment("searched", f"it needs one best entry, found {how}"), build, problem.calls
    )


def _plan_root(context: Context, request: RootRequest) -> Member | None:
    if not request.program.is_continuous():
        return Member(Treatment("searched", "its variables are ints"), request.search)
    if not has_ints_to_search(request.program):
        return None
    takeover = context.for_run(Takeover)
    treatment = Treatment("searched", "its ints may turn out to have no linear form")
    return Member(treatment, request.search, set_up=lambda: 0 if takeover.is_wanted else NEVER)


def aim(
    assembly: Assembly, parts: SearchParts, terms: Sequence[Node], minimising: bool
) -> tuple[SearchParts, Objective]:
    """Add what helps to optimise these terms: phases, bounds and copies of inner levels."""
    encoder = assembly.encoder
    floating = any(term.floating for term in terms)
    probing = bool(terms) and not parts.chronological and not any(term.wide for term in terms)
    objective = Objective(
        list(map(encoder.view, terms)),
        assembly.gates(terms),
        minimising,
        floating,
        probing,
        eager=probing and not floating and parts.brancher.by_activity,
    )
    if parts.chronological or not (terms or encoder.calls):
        return parts, objective
    wanted = dict.fromkeys(terms, DOWN if minimising else UP)
    capacities = find_capacities(assembly.goals)
    if terms:
        polarity_of = polarities(reachable(terms), wanted)
        for variable, view in zip(assembly.problem.variables, assembly.locals, strict=True):
            if polarity_of.get(variable) == UP:
                encoder.engine.vsids.prefer(view, variable.upper)
        post_dantzig_bounds(encoder, terms[0], -1 if minimising else 1, capacities)
    if encoder.calls:
        valued = assembly.problem.valued
        defined = required_to_be_defined(assembly)
        goals = [goal for goal in assembly.goals if goal not in defined]
        wanted |= {goal: wanted.get(goal, 0) | UP for goal in goals}
        wanted |= {goal: wanted.get(goal, 0) for goal in defined}
        wanted |= {node: wanted.get(node, 0) for node in valued if isinstance(node, Restriction)}
        polarity_of = polarities(reachable([*assembly.goals, *valued]), wanted)
        refiner = Relaxer(assembly, capacities).relax(polarity_of, set(defined.values()))
        few = 1 if assembly.context.options.eager else COUNTED_SPACE
        levels = (call.level for call in assembly.problem.calls)
        if any(level.aggregator.is_additive() and level.space > few for level in levels):
            from ncp_fzn.methods.tangents import with_tangents  # few runs need it

            refiner = with_tangents(assembly, refiner, polarity_of, terms)
        parts = parts._replace(refiner=refiner)
    return parts, objective


METHOD = Method(
    _plan, _plan_root, ("refinements", "relaxations", "tangents"), gives_witness=True, splits=True
)
