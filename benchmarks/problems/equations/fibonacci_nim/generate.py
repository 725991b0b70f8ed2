"""Arguments: MATCHES"""

from benchmarks.problems import dzn

dzn.write(n=dzn.arguments()[0])
