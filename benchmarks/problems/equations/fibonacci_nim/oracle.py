"""A table of all states, checked against Whinihan's rule: take the least term of the Zeckendorf
sum.
"""

from benchmarks.problems import dzn


def solve(n):
    wins = []  # wins[left][limit]
    for left in range(n + 1):
        row = [False]
        for take in range(1, left + 1):
            row.append(row[-1] or not wins[left - take][min(2 * take, left - take)])
        wins.append(row)
    opening = next((k for k in range(1, n) if wins[n][k]), 0)
    fib, rest = [1, 2], n
    while fib[-1] < n:
        fib.append(fib[-1] + fib[-2])
    while rest not in fib:
        rest -= max(f for f in fib if f < rest)
    assert opening == rest % n
    return opening


dzn.report("opening", solve)
