% The length of a shortest Golomb ruler, as an aggregator under a root that decides nothing.
include "ncp.mzn";
include "all_different.mzn";
int: marks;

var int: shortest :: add_to_output = ncp_min(let {
  array[1..marks] of var int: at = [0] ++ ncp_locals(1..marks - 1, 1..marks * marks);
  constraint forall(i in 2..marks)(at[i - 1] < at[i]);
  constraint all_different([at[j] - at[i] | i, j in 1..marks where i < j]);
  constraint at[2] < at[marks] - at[marks - 1];
} in ncp_search(int_search(at, input_order, indomain_min)) /\ ncp_term(at[marks]));
