% 2^n assignments, far too many to enumerate.
include "ncp.mzn";
int: n;

var int: total :: add_to_output = ncp_count(let {
  array[1..n] of var bool: bit = ncp_local_bools(1..n);
} in true);
