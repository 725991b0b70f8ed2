"""Arguments: PEGS COLOURS"""

from benchmarks.problems import dzn

pegs, colours = dzn.arguments()
dzn.write(pegs=pegs, colours=colours)
