% Knapsack interdiction. The leader removes items within a budget; the follower then packs the most
% profitable knapsack from the rest. The leader minimises that profit.
include "ncp.mzn";
array[int] of int: profit;
set of int: Item = index_set(profit);
array[Item] of int: weight;
array[Item] of int: removal_cost;
int: capacity;
int: budget;

array[Item] of var 0..1: removed :: add_to_output;
constraint sum(i in Item)(removal_cost[i] * removed[i]) <= budget;

% A removed item may be packed but earns nothing, so any packing answers any removal.
var int: remaining_profit :: add_to_output = ncp_max(let {
  array[Item] of var int: packed = ncp_locals("packed", Item, 0..1);
  constraint sum(i in Item)(weight[i] * packed[i]) <= capacity;
} in ncp_term(sum(i in Item)(profit[i] * (1 - removed[i]) * packed[i])));

solve minimize remaining_profit;
