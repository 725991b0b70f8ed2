"""Optimising and bounding risk measures, by the engine and by HiGHS, against enumeration."""

import math
import random
from fractions import Fraction
from itertools import product

import pytest
from risk_measures import cvar, median, quantile

from support import flatten, run_fzn, run_ncp, sample_size

SCENARIOS = 6
# Each is a term in `gap`, the scenario's linear function of the decisions x.
TERMS = [
    ("gap", lambda gap, x: gap),
    ("0.5 * max(gap, x[1] - x[2])", lambda gap, x: Fraction(max(gap, x[0] - x[1]), 2)),
    ("sqrt(2) * min(gap, x[3])", lambda gap, x: Fraction(2**0.5) * min(gap, x[2])),
    (
        "ncp_min(let { var int: y = ncp_local(0..30); constraint 2 * y >= gap } in ncp_term(y))",
        lambda gap, x: max(-(-gap // 2), 0),
    ),
]
WEIGHTS = [["1"], ["0.1", "0.2", "0.3", "0.0"], ["1.0", "0.3183098861837", "0.0000000271"]]


class Case:
    """The seed steps through the measures and the sides, and draws the rest."""

    def __init__(self, seed):
        draw = random.Random(seed)
        self.measure = (cvar, quantile, median)[seed % 3]
        self.sign = 1 if seed // 3 % 2 else -1
        self.share = draw.choice(["0.2", "0.5", "0.6", "0.95"])
        self.term, self.evaluate = draw.choice(TERMS)
        slopes = [[draw.randint(-3, 3) for _ in range(3)] for _ in range(draw.choice((1, 2, 6)))]
        self.rows = [[*draw.choice(slopes), draw.randint(-6, 6)] for _ in range(SCENARIOS)]
        choices = draw.choice(WEIGHTS)
        self.weights = [choices[0], *draw.choices(choices, k=SCENARIOS - 1)]
        self.varying = self.measure is not cvar and choices != WEIGHTS[2] and draw.random() < 0.3
        self.costs = [draw.randint(-2, 2) for _ in range(3)]
        self.risks = {x: self.risk(x) for x in product(range(4), repeat=3)}
        # A bound that some decision meets exactly. Without one, the risk is in the objective.
        self.bound = draw.choice(list(self.risks.values())) if draw.random() < 0.4 else None

    def risk(self, x):
        entries = []
        for s, (row, weight) in enumerate(zip(self.rows, self.weights, strict=True), 1):
            gap = sum(a * value for a, value in zip(row, (*x, 1), strict=True))
            if Fraction(weight) and not (self.varying and s > 3 + x[0]):
                entries.append((self.evaluate(gap, x), Fraction(weight)))
        return self.sign * self.measure(Fraction(self.share), entries)

    def cost(self, x):
        linear = sum(c * value for c, value in zip(self.costs, x, strict=True))
        if self.bound is None:
            return linear + self.risks[x]
        return linear if self.risks[x] <= self.bound + abs(self.bound) * 1e-9 else math.inf

    def text(self):
        share = "" if self.measure is median else f"{self.share},"
        return f"""include "ncp.mzn";
            array[1..{SCENARIOS}, 1..4] of int: a = array2d(1..{SCENARIOS}, 1..4,
                {[number for row in self.rows for number in row]});
            array[1..3] of var 0..3: x :: add_to_output;
            var float: risk = ncp_{self.measure.__name__}({share} let {{
                var int: s = ncp_local(1..{SCENARIOS});
                var int: gap = sum(i in 1..3)(a[s, i] * x[i]) + a[s, 4];
                constraint {"s <= 3 + x[1]" if self.varying else "true"};
            }} in ncp_term({self.term}, [{", ".join(self.weights)}][s]));
            constraint {"true" if self.bound is None else self.limit()};
            var float: cost = sum(i in 1..3)({self.costs}[i] * x[i])
                {"" if self.bound is not None else "+ risk" if self.sign > 0 else "- risk"};
            solve minimize cost;"""

    def limit(self):
        return f"risk {'<=' if self.sign > 0 else '>='} {float(self.sign * self.bound)!r}"


@pytest.mark.parametrize("seed", range(sample_size(6)))
def test_both_solvers_find_the_optimum(seed):
    case = Case(seed)
    flatzinc = flatten(case.text())
    wanted = pytest.approx(min(map(case.cost, case.risks)), 1e-8, 1e-8)
    for flags in (["--no-lp"], ["--force-lp", "mip"]):
        result = run_fzn(flatzinc, "-s", *flags)
        assert (result.status, case.cost(tuple(result.solution["x"]))) == ("COMPLETE", wanted)
    assert result.statistics["highsProofs"] >= 1


def over_sites(aggregator, term="abs(x - site)"):
    return f"{aggregator} let {{ var int: site = ncp_local({{1, 2, 6, 9}}) }} in ncp_term({term}))"


# A follower covers the gap to 6 at 2 a unit, or pays 3 once to have it closed.
PAYS = """ncp_arg_min(1, let {
    var float: y = ncp_local_float(0, 10); var int: pays = ncp_local(0..1);
    constraint y + 10 * pays >= 6 - x;
} in ncp_term(2 * y + 3 * pays) /\\ ncp_choice([pays]))[1]"""
# Another buys all that his budget allows.
BUYS = """ncp_arg_max_float(1, let {
    var float: y = ncp_local_float(0, 3); constraint 2 * y <= 10 - x;
} in ncp_term(y) /\\ ncp_choice([y]))[1]"""
CONTINUOUS = [
    ("minimize", over_sites("ncp_quantile(0.5,"), 0.5),
    ("maximize", over_sites("ncp_quantile(0.5,"), 4),
    ("minimize", over_sites("ncp_median("), 2.5),
    ("minimize", over_sites("ncp_cvar(0.5,"), 4),
    ("maximize", over_sites("ncp_cvar(0.6,"), 8.625),
    ("minimize", f"x + 20 * ({over_sites('ncp_quantile(0.75,', 'site - x')} > 0)", 6),
    ("minimize", f"x + 20 * {PAYS}", 4.5),
    ("maximize", f"x + 3 * {BUYS}", 13),
]


@pytest.mark.parametrize(("goal", "objective", "optimum"), CONTINUOUS, ids=range(len(CONTINUOUS)))
def test_over_a_continuous_decision(goal, objective, optimum):
    result = run_ncp(f'include "ncp.mzn"; var 0.0..10.0: x; solve {goal} {objective};')
    assert (result.status, result.objective) == ("OPTIMAL_SOLUTION", pytest.approx(optimum, 1e-4))
