include "ncp_flat_globals.mzn";

predicate fzn_circuit(array[int] of var int: xs) =
  fzn_flat_circuit(xs, fzn_flat_first(xs));
