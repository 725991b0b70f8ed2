include "ncp_flat_globals.mzn";

predicate fzn_symmetric_all_different_reif(array[int] of var int: xs, var bool: b) =
  fzn_flat_inverse_reif(xs, fzn_flat_first(xs), xs, fzn_flat_first(xs), b);
