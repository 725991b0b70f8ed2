"""The extended formulation of Luedtke, Ahmed and Nemhauser.

With k days allowed to fail, an hour's cover only has to choose among its k + 1 greatest needs.
"""

import math

from benchmarks.problems import dzn
from benchmarks.problems.mip import Mip


def solve(hours, days, shift_length, service_level, wage, needed):
    allowed = days - math.ceil(service_level * days - 1e-9)
    mip = Mip()
    starting = [mip.var(0, max(map(max, needed)), cost, integer=True) for cost in wage]
    fails = [mip.binary() for _ in range(days)]
    mip.row([(day, 1) for day in fails], hi=allowed)
    for h in range(hours):
        ranked = sorted(((needed[day][h], day) for day in range(days)), reverse=True)
        skips = [mip.binary() for _ in range(allowed)]
        cover = [(starting[(h - k) % hours], 1) for k in range(shift_length)]
        for rank, skip in enumerate(skips):
            need, day = ranked[rank]
            cover.append((skip, need - ranked[rank + 1][0]))
            mip.row([(fails[day], 1), (skip, -1)], lo=0)
            if rank:
                mip.row([(skips[rank - 1], 1), (skip, -1)], lo=0)
        mip.row(cover, lo=ranked[0][0])
    return round(mip.minimize())


dzn.report("bill", solve)
