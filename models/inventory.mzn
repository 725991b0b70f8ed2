% Finite-horizon inventory control, a Markov decision process. Each period: see the stock, order,
% then meet a random demand. Unmet demand is lost. The value is the least expected total cost.
include "ncp.mzn";
int: periods;
int: capacity;
int: setup_cost;
int: unit_cost;
int: holding_cost;
int: shortage_cost;
array[int] of int: demand;
array[index_set(demand)] of float: chance;

function var float: cost_from(int: period, var int: stock) =
  if period > periods then 0.0 else
    ncp_min_float(let {
      var int: order = ncp_local("order", 0..capacity);
      constraint stock + order <= capacity;
    } in ncp_term(setup_cost * (order > 0) + unit_cost * order + ncp_average(let {
      var int: outcome = ncp_local("outcome", index_set(demand));
      var int: left = max(0, stock + order - demand[outcome]);
      var int: short = max(0, demand[outcome] - stock - order);
    } in ncp_term(holding_cost * left + shortage_cost * short + cost_from(period + 1, left),
                  chance[outcome]))))
  endif;

var float: expected_cost :: add_to_output = cost_from(1, 0);
