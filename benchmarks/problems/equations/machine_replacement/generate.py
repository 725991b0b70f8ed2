"""Arguments: PERIODS WORST_WEAR PRICE"""

from benchmarks.problems import dzn

T, worst, price = dzn.arguments()
dzn.write(T=T, worst=worst, price=price)
