include "fzn_seq_precede_chain_int.mzn";
include "fzn_seq_precede_chain_int_reif.mzn";

% It rejects the empty sets that the standard decomposition rejects.
predicate fzn_seq_precede_chain_set_reif(array[int] of var set of int: x, var bool: holds) =
  holds <-> (
    forall(i in index_set(x) where i - 1 in index_set(x) \/ min(ub_array(x)) > 0)(
      card(x[i]) > 0) /\
    fzn_seq_precede_chain_int([max([0] ++ [v * (v in s) | v in ub(s)]) | s in x]));
