"""The machine's own techniques: exact sums, alpha-beta, and its contest with the search."""

import random
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ncp_fzn.direct.sums import pair_total, total_of
from ncp_fzn.native.exact_sum import sum_of
from ncp_fzn.native.vector import RealVector
from support import MODELS, ROOT, run_ncp, sample_size

# Few digits and far exponents make ties in rounding common.
TERMS = st.floats(-1e30, 1e30) | st.builds(
    lambda digits, exponent: digits * 2.0**exponent,
    st.integers(-9, 9),
    st.sampled_from([-160, -107, -106, -54, -53, -52, -1, 0, 53]),
)


@given(st.lists(TERMS, min_size=2, max_size=8))
def test_sums_equal_those_of_the_engine(terms):
    assert total_of(RealVector(terms), len(terms)) == sum_of(terms)
    assert pair_total(*terms[:2]) == sum_of(terms[:2])


@pytest.mark.parametrize("seed", range(sample_size(3)))
def test_games_with_scores_have_their_minimax_values(seed):
    """States recur under many windows. A player who cannot move gets the state's prize."""
    source = random.Random(seed)
    size, turns, moves = 23, 9, source.choice([3, 5, 70])
    targets = [[source.randrange(-4, size) for _ in range(moves)] for _ in range(size)]
    targets[0] = [-1] * moves
    prizes = [source.randint(-9, 9) for _ in range(size)]

    @cache
    def value(left, at):
        legal = [(move, to) for move, to in enumerate(targets[at]) if left and to >= 0]
        return max((m % 3 - value(left - 1, to) for m, to in legal), default=prizes[at])

    def stage(call):
        return f"""if left = 0 then prize[at] else ncp_max(let {{
            var int: move = ncp_local(0..{moves - 1}); constraint target[at, move] >= 0;
          }} in ncp_term(move mod 3 - {call})) default prize[at] endif"""

    following = "left - 1, max(0, target[at, move])"
    result = run_ncp(
        f"""include "ncp.mzn"; set of int: At = 0..{size - 1};
        array[At] of int: prize = array1d(At, {prizes});
        array[At, int] of int: target = array2d(At, 0..{moves - 1},
          {[to for row in targets for to in row]});
        function var int: play(int: left, var At: at) = {stage(f"play({following})")};
        constraint ncp_define(let {{ var int: left = ncp_local(0..{turns});
          var int: at = ncp_local(At)
        }} in ncp_equation("f", [left, at], {stage(f'ncp_call("f", [{following}])')}));
        var int: start = ncp_max(let {{ var At: z = ncp_local(At) }} in ncp_term(-play(5, z)));
        array[int] of var int: y :: add_to_output =
          [start] ++ [ncp_call("f", [left, at]) | left in [{turns}, 4], at in At];""",
        *("--fzn-flags", "--direct"),
    )
    start = max(-value(5, at) for at in range(size))
    values = [value(left, at) for left in (turns, 4) for at in range(size)]
    assert result.solution["y"] == [start, *values]


def test_alpha_beta_visits_few_boards():
    """There are 161,029 positions on a board of 4 by 4."""
    folder = ROOT / "benchmarks" / "problems" / "equations" / "connect_four"
    result = run_ncp(folder / "model.mzn", data=folder / "4_4_4.dzn")
    assert result.statistics["states"] < 30_000


def test_a_search_that_learns_nothing_gives_way():
    result = run_ncp(
        """include "ncp.mzn"; var bool: ok :: add_to_output = ncp_forall(let {
          var int: x = ncp_local(0..1048575)
        } in ncp_term(x div 17 = (x * 986896) div 16777216));"""
    )
    assert result.solution == {"ok": True}
    assert result.statistics["failures"] < 10_000


def test_a_search_whose_results_generalise_keeps_its_level():
    data = MODELS / "data" / "production_100_110.dzn"
    assert run_ncp(MODELS / "production.mzn", data=data).statistics["states"] == 0
