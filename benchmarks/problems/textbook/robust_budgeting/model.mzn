% Robust: capital budgeting. Choose the projects of most value that stay within every year's budget,
% even if any `gamma` of them overrun.
include "ncp.mzn";

int: projects; int: years; int: gamma;
array[1..projects] of int: value;
array[1..years] of int: budget;
array[1..years, 1..projects] of int: planned;
array[1..years, 1..projects] of int: at_worst;

array[1..projects] of var 0..1: fund :: add_to_output;

constraint ncp_forall(let {
  array[int] of var bool: overruns = ncp_local_bools("overruns", 1..projects);
  constraint count(overruns) <= gamma;
} in ncp_term(forall(y in 1..years)(
  sum(p in 1..projects)(fund[p] * if overruns[p] then at_worst[y, p] else planned[y, p] endif)
    <= budget[y])));

var int: total :: add_to_output = sum(p in 1..projects)(value[p] * fund[p]);
solve maximize total;
