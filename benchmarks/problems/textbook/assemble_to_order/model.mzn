% Two-stage: assemble to order. Buy parts now. Once the orders are known, build what pays best and
% sell the leftover parts for scrap.
include "ncp.mzn";

int: parts; int: products; int: scenarios; int: shelf;
set of int: Part = 1..parts;
set of int: Product = 1..products;
set of int: Scenario = 1..scenarios;
array[Part] of int: cost;
array[Part] of int: scrap;
array[Product] of int: price;
array[Product, Part] of int: uses;
array[Scenario, Product] of int: orders;
array[Scenario] of int: likelihood;

array[Part] of var 0..shelf: stock :: add_to_output;

function var int: best_income(var Scenario: s) = ncp_max(let {
  array[Product] of var int: build = ncp_locals("build", Product, 0..max(orders));
  array[Part] of var int: left = [stock[i] - sum(p in Product)(uses[p, i] * build[p]) | i in Part];
  constraint forall(p in Product)(build[p] <= orders[s, p]);
  constraint forall(i in Part)(left[i] >= 0);
} in ncp_term(sum(p in Product)(price[p] * build[p]) + sum(i in Part)(scrap[i] * left[i])));

var float: profit :: add_to_output =
  ncp_average(let { var Scenario: s = ncp_local("scenario", Scenario) }
              in ncp_term(best_income(s), likelihood[s]))
  - sum(i in Part)(cost[i] * stock[i]);

solve maximize profit;
