% The number of ways to place n queens.
include "ncp.mzn";
include "all_different.mzn";
int: n;

var int: total :: add_to_output = ncp_count(let {
  array[1..n] of var int: row = ncp_locals(1..n, 1..n);
  constraint all_different(row);
  constraint all_different([row[i] + i | i in 1..n]);
  constraint all_different([row[i] - i | i in 1..n]);
} in ncp_search(int_search(row, first_fail, indomain_min)));
