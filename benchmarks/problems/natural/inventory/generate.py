"""Arguments: PERIODS CAPACITY MAX_DEMAND"""

from math import comb

from benchmarks.problems import dzn

T, cap, D = dzn.arguments()
dzn.write(
    T=T,
    cap=cap,
    D=D,
    fixed=4 * D,
    unit=2,
    hold=1,
    short=12,
    prob=[comb(D, k) / 2**D for k in range(D + 1)],
)
