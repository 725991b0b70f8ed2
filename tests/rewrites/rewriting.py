"""Applies one rewrite to a model's root, and checks by enumeration that it keeps the meaning."""

from itertools import product

from pytest import approx

from ncp_fzn.flatzinc.reader import parse_flatzinc
from ncp_fzn.frontend.root_level import build_program
from ncp_fzn.ir.nodes import Variable
from ncp_fzn.options import Options
from ncp_fzn.rewrites.problem import Problem, Rewriter
from ncp_fzn.solving.reference import Reference
from support import flatten


def root_of(model, **settings):
    """A Rewriter, and the root as a Problem whose valued nodes are the outputs."""
    program = build_program(parse_flatzinc(flatten('include "ncp.mzn";\n' + model)))
    options = Options()
    vars(options).update(settings)
    outputs = [node for row in program.outputs for node in row]
    problem = Problem((), list(program.variables.values()), program.constraints, outputs)
    return Rewriter(program.builder, options), problem.with_calls()


def meaning(problem):
    """For each assignment of the variables that is a solution, the valued nodes' values."""
    reference, nodes, rows = Reference(10**8), problem.nodes(), {}
    for assignment in product(*map(Variable.values, problem.variables)):
        values = reference.evaluate(nodes, dict(zip(problem.variables, assignment, strict=True)))
        if all(values[condition] for condition in problem.conditions):
            rows[assignment] = [values[node] for node in problem.valued]
    return rows


def rewritten(rewrite, model, **settings):
    """The root before and after the rewrite."""
    rewriter, before = root_of(model, **settings)
    after = rewrite(rewriter).apply(before)
    expected = meaning(before)
    assert expected, "the model should have a solution"
    assert meaning(after) == {key: approx(row, rel=1e-12, abs=0) for key, row in expected.items()}
    return before, after


def kinds(problem):
    return sorted(call.level.aggregator.name for call in problem.calls)
