include "ncp_flat_globals.mzn";

predicate fzn_inverse(array[int] of var int: f, array[int] of var int: invf) =
  fzn_flat_inverse(f, fzn_flat_first(f), invf, fzn_flat_first(invf));
