include "fzn_cumulative.mzn";
include "fzn_cumulative_reif.mzn";

predicate fzn_cumulative_opt(
    array[int] of var opt int: start, array[int] of var int: duration,
    array[int] of var int: resource, var int: capacity) =
  fzn_cumulative(
    [deopt(start[i]) | i in index_set(start)], duration,
    [occurs(start[i]) * resource[i] | i in index_set(start)], capacity);
