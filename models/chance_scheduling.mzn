% Two-stage stochastic scheduling with a chance constraint. Jobs are booked on machines first; then
% the durations become known, and start times are chosen. Find the cheapest booking under which
% every deadline can be met with the required probability.
include "ncp.mzn";
int: jobs;
int: machines;
set of int: Job = 1..jobs;
array[Job, 1..machines] of int: price;
array[Job] of int: release;
array[Job] of int: deadline;
array[Job] of set of int: durations;  % equally likely, and independent between jobs
float: required;

array[Job] of var 1..machines: machine :: add_to_output;

predicate can_schedule(array[Job] of var int: duration) = ncp_exists(let {
  array[Job] of var int: start = [ncp_local("start[\(j)]", release[j]..deadline[j]) | j in Job];
} in forall(j in Job)(start[j] + duration[j] <= deadline[j])
  /\ forall(i, j in Job where i < j)(machine[i] = machine[j] ->
       start[i] + duration[i] <= start[j] \/ start[j] + duration[j] <= start[i]));

var float: on_time :: add_to_output = ncp_average(let {
  array[Job] of var int: duration = [ncp_local("duration[\(j)]", durations[j]) | j in Job];
} in ncp_term(can_schedule(duration)));
constraint on_time >= required;

var int: cost :: add_to_output = sum(j in Job)(price[j, machine[j]]);
solve minimize cost;
