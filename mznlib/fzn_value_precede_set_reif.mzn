include "ncp_running.mzn";

predicate fzn_value_precede_set_reif(
    int: before, int: after, array[int] of var set of int: xs, var bool: b) =
  b <-> let {
    array[int] of var bool: seen = fzn_any_before([before in v /\ not (after in v) | v in xs])
  } in forall(i in index_set(seen))(after in array1d(xs)[i] -> seen[i] \/ before in array1d(xs)[i]);
