include "ncp_running.mzn";

predicate fzn_value_precede_int(int: before, int: after, array[int] of var int: xs) =
  let { array[int] of var bool: seen = fzn_any_before([v = before | v in xs]) }
  in forall(i in index_set(seen))(array1d(xs)[i] = after -> seen[i]);
