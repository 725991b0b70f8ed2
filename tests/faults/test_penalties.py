"""Unpaid penalties, loose bounds and extreme units, which a linear form could cancel or drop."""

from itertools import combinations

import pytest

from support import run_ncp

HEAD = 'include "ncp.mzn";\n'
COST = "var float: cost :: add_to_output"

SITES = """
array[1..5] of var bool: open;
var 0.0..10.0: x;
constraint x >= sum(open);
function float: trip(int: c, int: k) = 0.13 + ((c * 7 + k * k * 3) mod 11) / 7.3;
"""
BEST_SITES = min(
    0.71 * count
    + sum(min(0.13 + (c * 7 + k * k * 3) % 11 / 7.3 for k in sites) for c in range(1, 9))
    for count in range(1, 6)
    for sites in combinations(range(1, 6), count)
)

# Each is minimised, and has its least cost.
CASES = {
    "a_table_of_mostly_penalties": (
        f"""
        array[1..4] of var 1..5: mode;
        var 0.0..10.0: x;
        constraint x >= 7 - sum(mode);
        array[1..5] of float: price = [0.37, 0.52, 1e15, 1e15, 1e15];
        {COST} = sum(i in 1..4)(price[mode[i]] * (1 + i / 10)) + 0.19 * x;
        """,
        0.37 * 5 + 0.15 * (1.1 + 1.2) + 0.19,
    ),
    "a_penalty_as_the_default_of_a_min": (
        f"""{SITES}
        {COST} = 0.71 * x + sum(c in 1..8)(ncp_min_float(let {{
          var int: j = ncp_local(1..5);
          constraint open[j];
        }} in ncp_term([trip(c, k) | k in 1..5][j])) default 1e12);
        """,
        BEST_SITES,
    ),
    "a_penalty_for_each_closed_site": (
        f"""{SITES}
        {COST} = 0.71 * x
          + sum(c in 1..8)(min(k in 1..5)(if open[k] then trip(c, k) else 1e12 endif));
        """,
        BEST_SITES,
    ),
    "a_penalty_and_a_reward_that_bend_at_one_place": (
        f"""
        var 0.0..10.0: x;
        var 0.0..10.0: y;
        constraint x + y >= 7.25;
        {COST} = 1.3 * x + 2.1 * y + 1e12 * max(0.0, x - 3.25) - 0.2 * max(0.0, 3.25 - x);
        """,
        1.3 * 3.25 + 2.1 * 4,
    ),
    "a_cvar_of_profits_in_billions": (
        f"""
        var 0.0..1e10: x;
        {COST} = 0.1 * x + ncp_cvar(0.4, let {{ var int: s = ncp_local(1..4) }}
          in ncp_term([-5e10, -6e10 - x, -2e10 - x, -5e10][s]));
        """,
        1e9 + (0.25 * -3e10 + 0.35 * -5e10) / 0.6,
    ),
    "an_opposed_level_with_loose_bounds": (
        f"""
        var 0.0..1.0: x;
        array[1..3] of var bool: hit;
        constraint sum(hit) <= 1;
        {COST} = x + ncp_max_float(let {{
          array[1..3] of var float: f = ncp_local_floats(1..3, -1e9, 1e9);
          constraint forall(i in 1..3)(
            f[i] <= (2.3 + i) * (1 - hit[i]) /\\ f[i] + 0.3 * f[i mod 3 + 1] >= -1);
          constraint 1.1 * f[1] + 0.7 * f[2] + f[3] <= 8;
        }} in ncp_term(1.3 * f[1] + 0.9 * f[2] + 0.8 * f[3]));
        """,
        1.3 * 3.3 + 0.8 * (8 - 1.1 * 3.3),
    ),
    "an_exists_in_millionths": (
        f"""
        var 0..20: n;
        var 0.0..1.0: x;
        {COST} = n + x + 100 * ncp_exists(let {{ var float: u = ncp_local_float(0.0, 3e-6) }}
          in ncp_term(1e-6 * n + u <= 5e-6));
        """,
        6,
    ),
    "a_forall_over_an_exists_in_billions": (
        f"""
        array[1..3] of var 0.0..1e12: x;
        constraint ncp_forall(let {{
          array[1..3] of var float: u = ncp_local_floats(1..3, 0.0, 1e9);
          constraint sum(u) <= 1.7e9;
        }} in ncp_term(ncp_exists(let {{
          array[1..2] of var float: y = ncp_local_floats(1..2, 0.0, 1e12);
          constraint y[1] + y[2] <= x[3];
        }} in ncp_term(x[1] + 0.9 * y[1] >= 3e9 + u[1] + 0.3 * u[3]
          /\\ x[2] + 0.8 * y[2] >= 2e9 + 1.3 * u[2]))));
        {COST} = x[1] + x[2] + 1.1 * x[3];
        """,
        7.17e9,  # as in units of 1
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_least_cost_is_found_and_proved(name):
    model, least = CASES[name]
    result = run_ncp(f"{HEAD}{model}solve minimize cost;")
    assert result.status == "OPTIMAL_SOLUTION"
    assert result.solution["cost"] == pytest.approx(least, rel=1e-6)
