"""The deterministic equivalent."""

from benchmarks.problems import dzn
from benchmarks.problems.mip import Mip


def solve(G, T, S, least, most, ramp, startup, idle, fuel, load):
    mip = Mip()
    on = [[mip.binary(idle[g]) for _ in range(T)] for g in range(G)]
    for g in range(G):
        for t in range(T):
            was_on = [(on[g][t - 1], 1)] if t else []
            mip.row([(mip.var(cost=startup[g]), 1), (on[g][t], -1), *was_on], lo=0)
    for s in range(S):
        power = [[mip.var(cost=fuel[g] / S, integer=True) for _ in range(T)] for g in range(G)]
        for t in range(T):
            mip.row([(power[g][t], 1) for g in range(G)], load[s][t], load[s][t])
            for g in range(G):
                mip.row([(power[g][t], 1), (on[g][t], -least[g])], lo=0)
                mip.row([(power[g][t], 1), (on[g][t], -most[g])], hi=0)
                if t:
                    mip.row([(power[g][t], 1), (power[g][t - 1], -1)], -ramp[g], ramp[g])
    return round(mip.minimize(), 6)


dzn.report("cost", solve)
