include "ncp_running.mzn";

predicate fzn_seq_precede_chain_int_reif(array[int] of var int: xs, var bool: b) =
  b <-> let { array[int] of var int: highest = fzn_max_before(array1d(xs)) }
  in forall(i in index_set(highest))(array1d(xs)[i] <= highest[i] + 1);
