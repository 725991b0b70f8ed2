"""Arguments: COLUMNS HEIGHT IN_A_ROW"""

from benchmarks.problems import dzn

W, H, K = dzn.arguments()
dzn.write(W=W, H=H, K=K)
