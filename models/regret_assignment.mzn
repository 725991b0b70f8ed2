% Robust assignment by minimax regret. Give each worker a task before the costs are known, so that
% in no scenario the plan costs much more than the best plan for that scenario.
include "ncp.mzn";
include "all_different.mzn";
int: workers;
int: scenarios;
set of int: Worker = 1..workers;
set of int: Task = 1..workers;
array[1..scenarios, Worker, Task] of int: cost;

function var int: total(var int: scenario, array[Worker] of var int: plan) =
  sum(w in Worker)(cost[scenario, w, plan[w]]);

array[Worker] of var Task: task :: add_to_output;
constraint all_different(task);

var int: regret :: add_to_output = ncp_max(let {
  var int: scenario = ncp_local("scenario", 1..scenarios);
  var int: best = ncp_min(let {
    array[Worker] of var int: hindsight = ncp_locals("hindsight", Worker, Task);
    constraint all_different(hindsight);
  } in ncp_term(total(scenario, hindsight)));
} in ncp_term(total(scenario, task) - best));

solve minimize regret;
