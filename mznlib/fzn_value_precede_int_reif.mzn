include "ncp_running.mzn";

predicate fzn_value_precede_int_reif(
    int: before, int: after, array[int] of var int: xs, var bool: b) =
  b <-> let { array[int] of var bool: seen = fzn_any_before([v = before | v in xs]) }
  in forall(i in index_set(seen))(array1d(xs)[i] = after -> seen[i]);
