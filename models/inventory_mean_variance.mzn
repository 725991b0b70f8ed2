% The problem of inventory.mzn for a risk-averse planner. Variance does not split by period, so the
% policy is fixed in advance: when the stock is below `reorder_point`, fill it up to `target`.
% Minimise the mean of the total cost plus a multiple of its variance.
include "ncp.mzn";
int: periods;
int: capacity;
int: setup_cost;
int: unit_cost;
int: holding_cost;
int: shortage_cost;
array[int] of int: demand;
array[index_set(demand)] of float: chance;
float: risk_aversion;

var 0..capacity: reorder_point :: add_to_output;
var 0..capacity: target :: add_to_output;
constraint reorder_point <= target;

function var int: cost_from(int: period, var int: stock, array[int] of var int: outcome) =
  if period > periods then 0 else let {
    var int: order = if stock < reorder_point then target - stock else 0 endif;
    var int: left = max(0, stock + order - demand[outcome[period]]);
    var int: short = max(0, demand[outcome[period]] - stock - order);
  } in setup_cost * (order > 0) + unit_cost * order + holding_cost * left + shortage_cost * short
     + cost_from(period + 1, left, outcome)
  endif;

% One body serves both aggregators: every demand history, with its cost and its probability.
predicate histories(int: first_stock) = let {
  array[int] of var int: outcome = ncp_locals("outcome", 1..periods, index_set(demand));
} in ncp_term(cost_from(1, first_stock, outcome), product(o in outcome)(chance[o]));

var float: mean :: add_to_output = ncp_average(histories(0));
var float: variance :: add_to_output = ncp_variance(histories(0));
var float: score :: add_to_output = mean + risk_aversion * variance;
solve minimize score;
