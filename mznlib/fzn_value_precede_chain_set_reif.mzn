include "fzn_value_precede_set.mzn";
include "fzn_value_precede_set_reif.mzn";

predicate fzn_value_precede_chain_set_reif(
    array[int] of int: order, array[int] of var set of int: xs, var bool: b) =
  b <-> forall(i in index_set(order) where i - 1 in index_set(order))(
    fzn_value_precede_set(order[i - 1], order[i], xs));
