"""Frontier dynamic programme over the partitions of the nodes that still have edges to come."""

from collections import defaultdict

from benchmarks.problems import dzn


def solve(N, E, to, **rest):
    edges = list(zip(rest["from"], to, strict=True))
    last = {v: k for k, e in enumerate(edges) for v in e}
    last[1] = last[N] = E
    states = {frozenset(): 1.0}
    for k, (a, b) in enumerate(edges):
        new = defaultdict(float)
        for blocks, p in states.items():
            joined = frozenset({a, b}).union(*(x for x in blocks if a in x or b in x))
            for parts, q in (
                (blocks, 0.1),
                ([x for x in blocks if not x & joined] + [joined], 0.9),
            ):
                live = (frozenset(v for v in x if last[v] > k) for x in parts)
                new[frozenset(x for x in live if len(x) > 1)] += p * q
        states = new
    return round(sum(states.values()) - states[frozenset()], 12)


dzn.report("reliability", solve)
