"""The deterministic equivalent on the scenario tree."""

from benchmarks.problems import dzn
from benchmarks.problems.mip import Mip


def solve(T, n, S, start, goal, reward, penalty, growth):
    p = Mip()
    nodes = [[p.var() for _ in range(n)]]
    p.row([(v, 1) for v in nodes[0]], start, start)
    for t in range(1, T + 1):
        wealths, nodes = [list(zip(x, g, strict=True)) for x in nodes for g in growth], []
        for w in wealths:
            if t == T:
                p.row([*w, (p.var(cost=-reward), -1), (p.var(cost=penalty), 1)], goal, goal)
            else:
                nodes.append([p.var() for _ in range(n)])
                p.row(w + [(v, -1) for v in nodes[-1]], 0, 0)
    return round(-p.minimize() / S**T, 6)


dzn.report("utility", solve)
