include "ncp_flat_globals.mzn";

predicate fzn_inverse_reif(array[int] of var int: f, array[int] of var int: invf, var bool: b) =
  fzn_flat_inverse_reif(f, fzn_flat_first(f), invf, fzn_flat_first(invf), b);
