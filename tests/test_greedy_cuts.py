"""A knapsack whose items can be taken away is bounded by its greedy packing."""

import random
from itertools import product

import pytest

from support import run_ncp

MODEL = """include "ncp.mzn";
array[int] of int: profit; array[int] of int: weight; array[int] of int: price;
set of int: Item = index_set(profit);
array[Item] of var bool: gone;
constraint sum(i in Item)(price[i] * gone[i]) <= sum(price) div 2;
solve minimize {sign} ncp_{kind}(let {{
  array[int] of var bool: take = ncp_local_bools(Item);
  constraint sum(i in Item)(weight[i] * take[i]) <= sum(weight) div 3 /\\ {rule};
}} in ncp_term({sign} sum(i in Item)(profit[i] * take[i] * {factor})));"""


def least_profit(profit, weight, price):
    def total(numbers, chosen):
        return sum(number for number, bit in zip(numbers, chosen, strict=True) if bit)

    sets = list(product((0, 1), repeat=len(profit)))
    packings = [taken for taken in sets if total(weight, taken) <= sum(weight) // 3]
    packings.sort(key=lambda taken: -total(profit, taken))
    return min(
        next(total(profit, taken) for taken in packings if not total(gone, taken))
        for gone in sets
        if total(price, gone) <= sum(price) // 2
    )


@pytest.mark.parametrize(
    "spelling",
    [
        {"sign": "", "kind": "max", "rule": "true", "factor": "(1 - gone[i])"},
        {
            "sign": "-",
            "kind": "min",
            "rule": "forall(i in Item)(gone[i] -> not take[i])",
            "factor": 1,
        },
    ],
    ids=["no profit", "forbidden"],
)
def test_few_cuts_prove_the_optimum(spelling):
    source = random.Random(1)
    data = {name: source.sample(range(1, 99), 9) for name in ("profit", "weight", "price")}
    text = "".join(f"{name} = {numbers};" for name, numbers in data.items())
    result = run_ncp(MODEL.format(**spelling), "--fzn-flags", "--force-lp cuts", data=text)
    assert (result.status, result.objective) == ("OPTIMAL_SOLUTION", least_profit(**data))
    assert result.statistics["solutionCuts"] <= 2
