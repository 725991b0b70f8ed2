"""The cheapest option of each choice."""

from benchmarks.problems import dzn


def solve(n):
    return sum(min(1 + (i * 37 + j * j * 11) % 97 for j in range(1, 11)) for i in range(1, n + 1))


dzn.report("y", solve)
