% Regret: give each worker a job when only a range is known for each time. Keep the worst gap to
% the assignment that would have been best in hindsight as small as possible.
include "ncp.mzn";
include "all_different.mzn";

int: n;
set of int: Worker = 1..n;
set of int: Job = 1..n;
array[Worker, Job] of int: fastest;
array[Worker, Job] of int: slowest;

function var int: total(array[Worker, Job] of var int: time, array[Worker] of var int: job) =
  sum(w in Worker)(time[w, job[w]]);

array[Worker] of var Job: plan :: add_to_output;
constraint all_different(plan);

var int: regret :: add_to_output = ncp_max(let {
  array[Worker, Job] of var int: time = ncp_locals("time", Worker, Job, 0..max(slowest));
  array[Worker] of var int: rival = ncp_locals("rival", Worker, Job);
  constraint forall(w in Worker, j in Job)(fastest[w, j] <= time[w, j] /\ time[w, j] <= slowest[w, j]);
  constraint all_different(rival);
} in ncp_term(total(time, plan) - total(time, rival)));

solve minimize regret;
