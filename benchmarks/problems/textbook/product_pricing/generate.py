"""Arguments: PRODUCTS SEGMENTS GREATEST_WORTH [SEED]"""

import random

from benchmarks.problems import dzn

products, segments, greatest, seed = dzn.arguments_and_seed(4)
draw = random.Random(seed)
dzn.write(
    n_products=products,
    n_segments=segments,
    size=[draw.randint(1, 20) for _ in range(segments)],
    worth=[[draw.randint(1, greatest) for _ in range(products)] for _ in range(segments)],
)
