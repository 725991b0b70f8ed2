"""Alpha-beta with a transposition table, on bitboards."""

from benchmarks.problems import dzn


def solve(W, H, K):
    def won(b):
        for s in (1, H, H + 1, H + 2):
            x = b
            for k in range(1, K):
                x &= b >> s * k
            if x:
                return True

    seen = {}

    def play(me, both, left, a, b):
        if not left:
            return 0
        lo, hi = seen.get((me, both), (-1, 1))
        if lo >= b or lo == hi:
            return lo
        if hi <= a:
            return hi
        moves = [
            (both + (1 << c * (H + 1))) & ~both
            for c in range(W)
            if not both >> c * (H + 1) + H - 1 & 1
        ]
        if any(won(me | m) for m in moves):
            return 1
        v = -1
        for m in moves:
            v = max(v, -play(me ^ both, both | m, left - 1, -b, -max(a, v)))
            if v >= b:
                break
        seen[me, both] = (v if v > a else lo, v if v < b else hi)
        return v

    return play(0, 0, W * H, -1, 1)


dzn.report("value", solve)
