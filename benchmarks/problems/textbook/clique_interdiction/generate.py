"""Arguments: PEOPLE DENSITY_PERCENT REMOVALS [SEED]"""

import itertools
import random

from benchmarks.problems import dzn

people, percent, removals, seed = dzn.arguments_and_seed(4)
draw = random.Random(seed)
knows = {person: [] for person in range(1, people + 1)}
for p, q in itertools.combinations(knows, 2):
    if draw.random() < percent / 100:
        knows[p].append(q)
        knows[q].append(p)
sets = ",\n  ".join("{" + ", ".join(map(str, others)) + "}" for others in knows.values())
dzn.write(people=people, removals=removals, knows=f"[{sets}]")
