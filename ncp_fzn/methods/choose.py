"""The table of methods. All that suit a level, or the root, form its portfolio."""

from __future__ import annotations

from functools import partial

from ncp_fzn.errors import UsageError
from ncp_fzn.methods import (
    cores,
    count,
    direct,
    enumerate_entries,
    equations,
    formula,
    linear,
    optimise,
)
from ncp_fzn.methods.plan import NEVER, Context, Member, Method, Request, RootRequest
from ncp_fzn.options import Options
from ncp_fzn.rewrites.pipeline import PASSES
from ncp_fzn.search.level_solver import LevelSolver
from ncp_fzn.search.portfolio import Portfolio, Subsolver

# The first of a level's members leads its first run.
METHODS: dict[str, Method] = {
    "equations": equations.METHOD,
    "formula": formula.METHOD,
    "expansion": formula.EXPANSION,
    "search": optimise.METHOD,
    "sweep": count.SWEEP,
    "components": count.COMPONENTS,
    "enumeration": enumerate_entries.METHOD,
    "linear": linear.METHOD,
    "direct": direct.METHOD,
    "cores": cores.METHOD,
}


def check_names(options: Options) -> None:
    cuts = [name for name in linear.METHOD.statistics if name.endswith("Cuts")]
    switches = [*METHODS, *(kind.__name__ for kind in PASSES), *cuts, "none"]
    for flag, names, known in (
        ("--only", options.only, [*METHODS]),
        ("--without", options.without, switches),
    ):
        if unknown := set(filter(None, names.split(","))).difference(known):
            raise UsageError(f"{flag}: {min(unknown)} is not one of {', '.join(known)}")


def members_for(context: Context, request: Request | RootRequest) -> dict[str, Member]:
    members: dict[str, Member] = {}
    for name, method in METHODS.items():
        if isinstance(request, RootRequest):
            member = method.plan_root(context, request)
        elif (method.is_fallback and members) or request.needs_witness > method.gives_witness:
            continue
        else:
            member = method.plan(context, request)
        if member is not None:
            members[name] = member
            if method.is_exclusive:
                break
    return _as_flags_say(context.options, members, isinstance(request, RootRequest))


def _as_flags_say(options: Options, members: dict[str, Member], is_root: bool) -> dict[str, Member]:
    """A method that the flags leave out still stands in where no other can solve the level."""
    only = {*options.only.split(","), *["direct"] * options.direct}
    if options.eager and (eager := members.pop("cores", None)):  # it gets the search's head start
        members = {"cores": eager} | {
            n: m._replace(set_up=eager.set_up) for n, m in members.items()
        }
    if options.forced_linear_method not in (None, "levels" if is_root else None):
        only.add("linear")
    first = {name: m._replace(set_up=int) for name, m in members.items() if name in only}
    kept = first or {n: m for n, m in members.items() if n not in options.without.split(",")}
    rest = {n: m._replace(set_up=lambda: NEVER) for n, m in members.items() if n not in kept}
    return kept | rest


def solver_of(context: Context, request: Request | RootRequest) -> LevelSolver:
    members = members_for(context, request)
    if len(members) == 1:
        solver = _built(context, *members.popitem())
        assert solver is not None
        return solver
    subsolvers = [
        Subsolver(name, partial(_built, context, name, m), m.set_up, METHODS[name].splits)
        for name, m in members.items()
    ]
    subsolvers.sort(key=lambda subsolver: subsolver.set_up() == NEVER)
    level = request.level if isinstance(request, Request) else None
    portfolio = Portfolio(level, context.shared, context.driver, subsolvers)
    context.driver.solvers.append(portfolio)
    return portfolio


def _built(context: Context, name: str, member: Member) -> LevelSolver | None:
    if member.suits is not None and not member.suits():
        return None
    context.pipeline.used.add(name)
    solver = member.build()
    context.driver.solvers.append(solver)
    return solver
