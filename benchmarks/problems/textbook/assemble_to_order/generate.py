"""Arguments: PARTS PRODUCTS SCENARIOS MOST_ORDERS [SEED]"""

import random

from benchmarks.problems import dzn

parts, products, scenarios, most, seed = dzn.arguments_and_seed(5)
draw = random.Random(seed)
cost = [draw.randint(4, 20) for _ in range(parts)]
uses = [[0] * parts for _ in range(products)]
for row in uses:
    for part in draw.sample(range(parts), max(2, parts // 3)):
        row[part] = draw.randint(1, 3)
part_costs = [sum(count * c for count, c in zip(row, cost, strict=True)) for row in uses]
dzn.write(
    parts=parts,
    products=products,
    scenarios=scenarios,
    shelf=most * max(map(sum, zip(*uses, strict=True))) // 2,
    cost=cost,
    scrap=[c // 4 for c in cost],
    price=[round(c * draw.uniform(1.3, 2.2)) for c in part_costs],
    uses=uses,
    orders=[[draw.randint(0, most) for _ in uses] for _ in range(scenarios)],
    likelihood=[draw.randint(1, 5) for _ in range(scenarios)],
)
