% models/pricing.mzn without aggregators, for ordinary solvers.
int: links;
int: customers;
set of int: Tolls;
array[1..customers] of int: demand;
array[1..customers] of int: budget;
array[1..customers, 1..links] of int: cost;

array[1..links] of var Tolls: toll :: add_to_output;

% A link's toll counts if it is within budget and no link is cheaper.
function var int: paid(int: i) = let {
  var int: price = min([budget[i] div demand[i]] ++ [cost[i, j] + toll[j] | j in 1..links]);
} in max(j in 1..links)(toll[j] * (cost[i, j] + toll[j] <= price));

var int: revenue :: add_to_output = sum(i in 1..customers)(demand[i] * paid(i));
% The fastest of five common searches under Gecode.
solve :: int_search(toll, input_order, indomain_max) maximize revenue;
