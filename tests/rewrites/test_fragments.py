"""A rewrite leaves alone what it does not understand, and assumes nothing that is not so."""

import math
from functools import cache
from itertools import product

import pytest
from rewriting import root_of

from ncp_fzn.aggregators.extremum import Min
from ncp_fzn.aggregators.sum import Total
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Aggregator, Builder
from ncp_fzn.ir.fragments import COMPUTABLE
from ncp_fzn.ir.level import Body
from ncp_fzn.ir.operations import FUNCTIONS
from ncp_fzn.options import Options
from ncp_fzn.rewrites.break_symmetry import BreakSymmetry
from ncp_fzn.rewrites.pipeline import Pipeline
from ncp_fzn.rewrites.problem import Aim, Problem
from support import run_ncp

HEADER = 'include "ncp.mzn";\n'
NEW_OPERATION = op.OUTPUT + 100


class NewOptimiser(Min):
    """Not a min, though it borrows the code of one."""

    def can_unroll(self, level):
        return False


class NewAggregator(Aggregator):
    term_rule, ranges, when_empty = Total.term_rule, Total.ranges, Total.when_empty


def rewrites_used(aggregator, wrap, size):
    """On a root of two alike variables, around a level that several rewrites would take."""
    builder = Builder()
    variables = [builder.variable(((0, 99),)) for _ in range(2)]
    locals_ = [builder.variable(((0, size),), 1) for _ in range(2)]
    squares = [builder.times(z, builder.linear([(1, z)], -3)) for z in locals_]
    total = builder.linear([(1, node) for node in variables])
    term = builder.linear([(1, wrap(builder, total)), *((1, square) for square in squares)])
    term = builder.linear([(1, term), (1, wrap(builder, locals_[0]))])
    body, arguments = builder.close(
        Body((), tuple(locals_), (), builder.true, (term,), None, ()), 1
    )
    call = builder.call(builder.level(aggregator, body), arguments)
    pipeline = Pipeline(builder, Options())
    pipeline.run(Problem((), variables, [], [call], aim=Aim(0, -1)).with_calls())
    return pipeline.used, pipeline.treatments


def square(builder, node):
    return builder.times(node, node)


def new_node(builder, node):
    return builder.intern(op.Node(NEW_OPERATION, (node,), 0, 9))


def new_function(builder, node):
    return builder.intern(op.Function("new", (node,), 0, 9))


@pytest.mark.parametrize(("size", "rewrite"), [(9, "Unroll"), (999, "SplitIndependent")])
def test_a_new_kind_of_node_or_aggregator_is_left_alone(size, rewrite):
    used, treatments = rewrites_used(Min(), square, size)
    assert rewrite in used
    assert "freed of symmetry" in treatments[-1]
    for wrap in (new_node, new_function):
        assert rewrites_used(Min(), wrap, size) == (set(), {})
    for aggregator in (NewAggregator(), NewOptimiser()):
        assert rewrites_used(aggregator, square, size) == (set(), {})


def test_every_operation_of_today_is_listed():
    """One that is missing would silently switch the rewrites off."""
    operations = set(range(op.OUTPUT + 1)) - {op.FUNCTION, op.RESTRICT}
    assert set(COMPUTABLE) == {*operations, *FUNCTIONS}


@cache
def inventory_cost(up_to, reorder_at, t=1, stock=0):
    if t > 6:
        return 0
    orders = stock <= reorder_at and stock < up_to
    level = up_to if orders else stock
    lefts = [(max(0, level - demand), max(0, demand - level)) for demand in range(7)]
    costs = [
        kept + 9 * lost + inventory_cost(up_to, reorder_at, t + 1, kept) for kept, lost in lefts
    ]
    return 20 * orders + sum(costs) / 7


@pytest.mark.parametrize("order", [1, -1])
def test_variables_that_only_an_equation_reads_are_not_interchangeable(order, compiler):
    variables = ["var 0..16: up_to :: add_to_output;", "var 0..16: reorder_at :: add_to_output;"]
    model = """constraint ncp_define(let {
          var int: t = ncp_local(1..7); var int: stock = ncp_local(0..16)
        } in ncp_equation("cost", [t, stock], if t > 6 then 0.0 else let {
          var bool: orders = stock <= reorder_at /\\ stock < up_to;
          var int: level = if orders then up_to else stock endif;
        } in 20 * orders + ncp_average(let { var int: d = ncp_local(0..6) } in ncp_term(
          max(0, level - d) + 9 * max(0, d - level)
          + ncp_call_float("cost", [t + 1, max(0, level - d)]))) endif));
        solve minimize ncp_call_float("cost", [1, 0]);"""
    result = run_ncp(HEADER + "".join(variables[::order]) + model, compiler=compiler)
    best = min(inventory_cost(*pair) for pair in product(range(17), repeat=2))
    assert result.objective == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize(
    "use",
    [
        "var int: y :: add_to_output = f(a, b);",
        "var bool: y :: add_to_output = f(a, b) > 3;",
        "var int: y :: add_to_output = ncp_max(let { var int: k = ncp_local(0..3) } in "
        "ncp_term(f(a, b) * k));",
    ],
)
def test_the_arguments_of_an_equation_are_not_interchangeable(use):
    rewriter, root = root_of(
        """var 0..30: a; var 0..30: b;
        function var int: f(var int: m, var int: n) = ncp_call("f", [m, n]);
        constraint ncp_define(let { var int: m = ncp_local(0..30); var int: n = ncp_local(0..30) }
          in ncp_equation("f", [m, n], m - n));"""
        + use
    )
    root = root._replace(aim=Aim(0, 1))
    assert BreakSymmetry(rewriter).apply(root).conditions == root.conditions


@pytest.mark.parametrize("unit", [1e-3, 1, 1e6])
def test_a_local_that_a_term_reads_as_an_int_and_as_a_float_counts_twice(unit):
    prices = [3, 5, 2, 7, 4, 6, 9, 8]
    result = run_ncp(
        f"""{HEADER} var float: cost :: add_to_output = ncp_min_float(let {{
          array[int] of var int: x = ncp_locals(1..8, 0..5);
          constraint forall(i in 1..4)(x[2 * i - 1] + x[2 * i] >= 7);
        }} in ncp_term(max(0, sum(i in 1..8)({prices}[i] * x[i]))
          + sum(i in 1..8)({unit} * sqrt(i + 0.5) * x[i])));"""
    )
    rates = [price + unit * math.sqrt(i + 0.5) for i, price in enumerate(prices, 1)]
    pairs = map(sorted, zip(rates[::2], rates[1::2], strict=True))
    assert result.solution["cost"] == pytest.approx(sum(5 * a + 2 * b for a, b in pairs), rel=1e-9)
    assert result.statistics["rewrittenLevels"] == 1


@pytest.mark.parametrize(("domain", "warned"), [("int", False), ("0..7", True)])
def test_a_revenue_with_a_cap_may_gain_by_an_entry_that_drops_out(domain, warned):
    result = run_ncp(
        f"""{HEADER} var 0..2: x; var {domain}: revenue = ncp_sum(let {{
          var int: s = ncp_local(1..3) }} in ncp_term(1 + ncp_max(let {{
          var int: z = ncp_local(0..3); constraint s <= z /\\ z <= x }} in ncp_term(z))));
        solve maximize revenue;"""
    )
    assert result.objective == 6
    assert ("dropped out" in result.stderr) == warned


@pytest.mark.parametrize(
    "enough",
    [
        "ncp_exists({flows} in sum(g) = 9.1)",
        "not ncp_forall({flows} in ncp_term(sum(g) < 9.1))",
    ],
)
def test_a_count_does_not_take_in_continuous_locals(enough):
    capacities = [1.5, 2.25, 0.75, 3.5, 1.25, 2.0, 0.5, 2.75, 1.0, 3.25]
    flows = f"""let {{ array[int] of var float: g = ncp_local_floats(1..10, 0.0, 4.0);
      constraint forall(i in 1..10)(g[i] <= {capacities}[i] * up[i]) }}"""
    result = run_ncp(
        f"""{HEADER} var int: ways :: add_to_output = ncp_count(let {{
          array[int] of var bool: up = ncp_local_bools(1..10) }} in
          {enough.format(flows=flows)});"""
    )
    totals = map(sum, product(*((0, capacity) for capacity in capacities)))
    assert result.solution["ways"] == sum(total >= 9.1 for total in totals)
