include "ncp_flat_globals.mzn";

predicate fzn_regular_reif(
    array[int] of var int: xs, int: Q, int: S, array[int, int] of int: d, int: q0,
    set of int: F, var bool: b) =
  fzn_flat_regular_reif(xs, 1..S, array1d(d), q0, F, b);
