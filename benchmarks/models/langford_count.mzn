% The number of Langford pairings, up to reversal: the two copies of k have k numbers between them.
include "ncp.mzn";
include "all_different.mzn";
int: n;

var int: total :: add_to_output = ncp_count(let {
  array[1..n] of var int: first = [ncp_local(1..2 * n - k - 1) | k in 1..n];
  constraint all_different(first ++ [first[k] + k + 1 | k in 1..n]);
  constraint first[1] < n;
} in ncp_search(int_search(reverse(first), first_fail, indomain_min)));
