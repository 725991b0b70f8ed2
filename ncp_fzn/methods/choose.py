"""The ways of solving a level. The first that suits a level is taken."""

from __future__ import annotations

from ncp_fzn.errors import UsageError
from ncp_fzn.ir.equations import Sealed
from ncp_fzn.methods import continuous, count, enumerate_entries, evaluate, formula, optimise
from ncp_fzn.methods.plan import Context, Method, Plan, Request
from ncp_fzn.rewrites.pipeline import PASSES

METHODS: dict[str, Method] = {
    "continuous": continuous.METHOD,  # no other suits its levels
    "formula": formula.METHOD,
    "evaluate": evaluate.METHOD,  # it may compete with the first of the others that suits the level
    "optimise": optimise.METHOD,
    "count": count.METHOD,
    "enumerate": enumerate_entries.METHOD,  # it suits every level
}


def choose(context: Context, request: Request) -> Plan:
    for name in _candidates(context.pipeline.switched_off, request):
        if plan := METHODS[name].plan(context, request):
            context.pipeline.used.add(name)
            return plan
    raise AssertionError("no method suits the level")


def _candidates(switched_off: set[str], request: Request) -> list[str]:
    """A method that `--without` names still takes the levels that no other can solve."""
    if unknown := switched_off - {*METHODS, *(kind.__name__ for kind in PASSES)}:
        raise UsageError(f"--without: there is no rewrite or method called {min(unknown)}")
    names = [name for name in METHODS if METHODS[name].gives_witness or not request.needs_witness]
    if request.level.continuous or isinstance(request.level.aggregator, Sealed):
        return names
    return sorted(names, key=switched_off.__contains__)
