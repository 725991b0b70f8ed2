"""Branch and bound, for exists, forall, min, max and lex."""

from __future__ import annotations

from collections.abc import Sequence

from ncp_fzn.aggregators.quantifier import Quantifier
from ncp_fzn.ir.nodes import Node, Restriction, reachable
from ncp_fzn.ir.polarity import DOWN, UP, polarities
from ncp_fzn.methods.assembly import Assembly, is_tiny, lowered
from ncp_fzn.methods.capacities import find_capacities, post_dantzig_bounds
from ncp_fzn.methods.plan import Context, Method, Plan, Request
from ncp_fzn.methods.race import head_start
from ncp_fzn.methods.racing_search import RacingSearch
from ncp_fzn.methods.relax import Relaxer, required_to_be_defined
from ncp_fzn.rewrites.problem import Fate
from ncp_fzn.search.branch_and_bound import BranchAndBound, Objective
from ncp_fzn.search.cdcl import SearchParts
from ncp_fzn.tuning import COUNTED_SPACE


def _plan(context: Context, request: Request) -> Plan | None:
    level = request.level
    if not level.aggregator.direction:
        return None
    terms = () if isinstance(level.aggregator, Quantifier) else level.body.terms
    problem = lowered(context, level, terms)
    options = context.options
    racing = options.linear and (options.forced_linear_method or not is_tiny(level))
    seconds = head_start(level.nodes) if racing and not options.check_explanations else None

    def build() -> BranchAndBound:
        assembly = Assembly(context, problem, level)
        parts = assembly.parts(enumerating=False)
        minimising = level.aggregator.direction < 0
        parts, objective = aim(assembly, parts, problem.valued, minimising)
        if seconds is None:
            search = BranchAndBound(parts, objective)
        else:
            search = RacingSearch(parts, objective, context, level, seconds)
        context.assembled(assembly, search)
        return search

    how = "among few assignments" if is_tiny(level) else "by branch and bound"
    how += "" if seconds is None else ", or by HiGHS if that is slow"
    return Plan(Fate("searched", f"it needs one best entry, found {how}"), problem.calls, build)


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
    _plan,
    (
        *("refinements", "relaxations", "highsRuns", "highsProofs", "dualisedLevels"),
        *("bendersCuts", "integerCuts", "solutionCuts", "tangents", "cores"),
    ),
    gives_witness=True,
)
