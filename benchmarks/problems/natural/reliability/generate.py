"""Arguments: ROWS COLUMNS: a grid, corner to corner."""

from benchmarks.problems import dzn

R, C = dzn.arguments()
edges = [
    (v, w) for v in range(1, R * C + 1) for w in ([v + 1] if v % R else []) + [v + R] if w <= R * C
]
dzn.write(N=R * C, E=len(edges), **{"from": [a for a, _ in edges]}, to=[b for _, b in edges])
