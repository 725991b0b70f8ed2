include "ncp_flat_globals.mzn";
include "ncp_running.mzn";

predicate fzn_cost_regular_reif(
    array[int] of var int: xs, int: Q, int: S, array[int, int] of int: d, int: q0,
    set of int: F, array[int, int] of int: cost, var int: total_cost, var bool: b) =
  b <-> (
    fzn_flat_regular(xs, 1..S, array1d(d), q0, F) /\
    total_cost = fzn_run_cost(xs, d, cost, q0));
