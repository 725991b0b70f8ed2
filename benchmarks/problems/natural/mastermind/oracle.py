"""Every guess against every code; no symmetry is used."""

from itertools import product

import numpy as np

from benchmarks.problems import dzn


def solve(pegs, colours):
    codes = np.array(list(product(range(colours), repeat=pegs)), dtype=np.int8)
    counts = np.stack([(codes == c).sum(1) for c in range(colours)], 1).astype(np.int8)
    return min(
        np.bincount((codes == g).sum(1) * (pegs + 1) + np.minimum(counts, k).sum(1)).max()
        for g, k in zip(codes, counts, strict=True)
    )


dzn.report("worst", solve)
