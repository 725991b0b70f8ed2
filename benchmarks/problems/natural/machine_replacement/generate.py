"""Arguments: PERIODS WORST_WEAR"""

from benchmarks.problems import dzn

T, worst = dzn.arguments()
dzn.write(T=T, worst=worst, price=30)
