include "fzn_seq_precede_chain_int.mzn";
include "fzn_seq_precede_chain_int_reif.mzn";

% It rejects the empty sets that the standard decomposition rejects.
predicate fzn_seq_precede_chain_set_reif(array[int] of var set of int: xs, var bool: b) =
  b <-> (
    forall(i in index_set(xs) where i - 1 in index_set(xs) \/ min(ub_array(xs)) > 0)(
      card(xs[i]) > 0) /\
    fzn_seq_precede_chain_int([max([0] ++ [v * (v in s) | v in ub(s)]) | s in xs]));
