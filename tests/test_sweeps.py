"""Counts over graphs and globals, against plain enumeration and known values."""

import math
import random
from fractions import Fraction
from itertools import permutations, product

import pytest

from support import ROOT, run_ncp, sample_size

NATURAL = ROOT / "benchmarks" / "problems" / "natural"
NODES, EDGES = 6, 10
WITNESS = """ncp_exists(let {{
    array[int] of var bool: node = ncp_local_bools(1..N);
    array[int] of var bool: edge = ncp_local_bools(1..E);
  }} in forall(e in 1..E)(edge[e] -> up[e]) /\\ {})"""
# The event, whether edges have a direction, and the nodes that node 1 must reach.
EVENTS = [
    (WITNESS.format("path(N, E, from, to, 1, N, node, edge)"), False, {NODES}),
    (WITNESS.format("dpath(N, E, from, to, 1, N, node, edge)"), True, {NODES}),
    (WITNESS.format("tree(N, E, from, to, 1, node, edge) /\\ node[3] /\\ node[4]"), False, {3, 4}),
    (WITNESS.format("dtree(N, E, from, to, 1, node, edge) /\\ node[3] /\\ node[5]"), True, {3, 5}),
    (WITNESS.format("dreachable(N, E, from, to, 1, node, edge) /\\ node[2]"), True, {2}),
    ("connected(from, to, [true | n in 1..N], up)", False, set(range(1, NODES + 1))),
]


def reached(edges, directed, avoided=None):
    arcs = edges if directed else [*edges, *((b, a) for a, b in edges)]
    found = {1}
    for _ in range(NODES):
        found |= {b for a, b in arcs if a in found and b != avoided}
    return found


def count_subsets(edges, holds):
    return sum(
        holds([edge for edge, up in zip(edges, ups, strict=True) if up])
        for ups in product((False, True), repeat=len(edges))
    )


@pytest.mark.parametrize("seed", range(sample_size(3)))
def test_counts_of_subgraphs_agree_with_enumeration(seed):
    source = random.Random(seed)
    ring = [(node, node % NODES + 1) for node in range(1, NODES + 1)]
    edges = ring + [tuple(source.sample(range(1, NODES + 1), 2)) for _ in range(EDGES - NODES)]
    if seed % 2:  # no edge enters the first node or leaves the last
        edges = [(min(edge), max(edge)) for edge in edges]
    source.shuffle(edges)
    path = "path(N, E, from, to, 1, N, node, edge)"
    events = [text for text, _, _ in EVENTS]
    expected = [count_subsets(edges, lambda up, e=e: e[2] <= reached(up, e[1])) for e in EVENTS]
    events += [f"not {events[0]}", WITNESS.format(f"{path} /\\ not node[3]")]
    expected += [
        2**EDGES - expected[0],
        count_subsets(edges, lambda up: NODES in reached(up, False, 3)),
    ]
    # A limit on its length makes the path more than a matter of reachability.
    events.append(WITNESS.format(f"{path} /\\ sum(edge) <= 1"))
    expected.append(count_subsets(edges, lambda up: bool({(1, NODES), (NODES, 1)} & set(up))))
    counts = ",\n".join(
        f"ncp_count(let {{ array[int] of var bool: up = ncp_local_bools(1..E) }} in {event})"
        for event in events
    )
    result = run_ncp(f"""include "ncp.mzn"; include "globals.mzn";
        int: N = {NODES}; int: E = {EDGES};
        array[1..E] of int: from = {[a for a, _ in edges]};
        array[1..E] of int: to = {[b for _, b in edges]};
        array[int] of var int: counts :: add_to_output = [{counts}];""")
    assert result.solution["counts"] == expected
    assert result.statistics["subgraphLevels"] == 6


def test_globals_are_counted_by_their_states():
    rows = [(a, b, c) for a, b, c in product(range(1, 4), repeat=3) if (a + 2 * b + c) % 3]
    walks = [
        x for x in product(range(1, 4), repeat=8) if all(x[i : i + 3] in rows for i in range(6))
    ]
    small = sum(p[0] + p[3] < p[6] for p in permutations(range(1, 8)))
    result = run_ncp(f"""include "ncp.mzn"; include "globals.mzn";
        array[int,int] of int: rows = array2d(1..{len(rows)}, 1..3, {[v for r in rows for v in r]});
        array[int] of var int: counts :: add_to_output = [
          ncp_count(let {{ array[int] of var int: x = ncp_locals(1..14, 1..14) }}
            in all_different(x) /\\ forall(i in 1..14)(x[i] != i)),
          ncp_count(let {{ array[int] of var int: x = ncp_locals(1..7, 1..7) }}
            in all_different(x) /\\ x[1] + x[4] < x[7]),
          ncp_count(let {{ array[int] of var int: x = ncp_locals(1..7, 1..7) }}
            in not all_different(x)),
          ncp_count(let {{ array[int] of var int: x = ncp_locals(1..6, 0..3) }}
            in alldifferent_except_0(x)),
          ncp_count(let {{ array[int] of var int: x = ncp_locals(1..8, 1..3) }}
            in forall(i in 1..6)(table([x[i], x[i + 1], x[i + 2]], rows))),
          ncp_count(let {{ array[int] of var int: x = ncp_locals(1..40, 1..2) }}
            in regular(x, 2, 2, [| 1, 2 | 1, 0 |], 1, {{1, 2}}))];""")
    derangements = round(math.factorial(14) / math.e)
    partial = sum(math.comb(6, k) * math.perm(3, k) for k in range(4))
    fibonacci = 267_914_296
    expected = [derangements, small, 7**7 - math.factorial(7), partial, len(walks), fibonacci]
    assert result.solution["counts"] == expected
    assert result.statistics["nodes"] < derangements // 1000


def test_a_sweep_that_outgrows_the_memory_hands_over_to_the_components():
    sizes = [3**k % 10007 for k in range(5, 23)]
    ways = {0: 1}
    for size in sizes:
        ways = {
            s: ways.get(s, 0) + ways.get(s - size, 0) for s in {*ways, *(t + size for t in ways)}
        }
    model = f"""include "ncp.mzn";
        var int: total :: add_to_output = ncp_sum(let {{
          array[int] of var bool: z = ncp_local_bools(1..18)
        }} in ncp_term(sum(i in 1..18)({sizes}[i] * z[i]) mod 7));"""
    result = run_ncp(model, "--memory-limit", 1)
    assert result.solution["total"] == sum(total % 7 * count for total, count in ways.items())


@pytest.mark.parametrize(
    ("problem", "data", "output", "value", "statistic", "most"),
    [
        ("reliability", "4_5", "reliability", 0.975154967073, "sweptStates", 2000),
        ("stochastic_knapsack", "20", "profit", 330.011962891, "level1Runs", 2000),
        ("mastermind", "4_6", "worst", 256, "sweptStates", 200_000),
        ("futoshiki", "4", "clues", 4, "nodes", 200_000),
    ],
)
def test_natural_models_take_little_search(problem, data, output, value, statistic, most):
    result = run_ncp(NATURAL / problem / "model.mzn", data=NATURAL / problem / f"{data}.dzn")
    assert result.solution[output] == pytest.approx(value, rel=1e-11)
    assert result.statistics.get(statistic, 0) <= most


def test_a_rare_failure_of_any_part_of_a_tree_is_counted_exactly():
    """A node fails with its parent. The recursion gives the chance of no failure below a node."""
    chance = Fraction(1, 10**6)
    up = down = Fraction(1)
    for _ in range(7):
        up, down = ((1 - chance) * up + chance * down) ** 2, ((1 - chance) * up) ** 2
    result = run_ncp("""include "ncp.mzn";
        var float: risk :: add_to_output = ncp_average(let {
          array[int] of var bool: z = ncp_local_bools(1..255);
        } in ncp_term(exists(i in 2..255)(z[i] /\\ z[i div 2]),
          product(i in 1..255)(if z[i] then 0.000001 else 0.999999 endif)));""")
    expected = 1 - (1 - chance) * up - chance * down
    assert result.solution["risk"] == pytest.approx(float(expected), rel=1e-12, abs=0)
    assert result.statistics["nodes"] < 10_000


def test_an_event_whose_opposite_has_no_case_is_certain():
    result = run_ncp("""include "ncp.mzn";
        var float: chance :: add_to_output = ncp_average(let {
          array[int] of var bool: z = ncp_local_bools(0..10);
        } in ncp_term(exists(i in 0..10)(z[i] = z[(i + 1) mod 11])));""")
    assert (result.solution["chance"], result.statistics["complements"]) == (1, 1)


def test_a_dense_count_keeps_few_nogoods():
    result = run_ncp(ROOT / "benchmarks" / "models" / "langford_count.mzn", data="n = 11;")
    assert result.solution == {"total": 17792}  # OEIS A014552
    assert result.statistics["nogoods"] < 100  # thousands of them make it five times slower
