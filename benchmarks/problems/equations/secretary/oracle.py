"""The best cut-off rule: pass over k candidates, then take the first who leads. It wins with chance
k/n (1/k + ... + 1/(n - 1)).
"""

from benchmarks.problems import dzn


def solve(n):
    best, tail = 1 / n, 0.0
    for k in range(n - 1, 0, -1):
        tail += 1 / k
        best = max(best, k / n * tail)
    return round(best, 12)


dzn.report("chance", solve)
