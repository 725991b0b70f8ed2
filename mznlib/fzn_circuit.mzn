include "ncp_flat_globals.mzn";

predicate fzn_circuit(array[int] of var int: x) =
  fzn_flat_circuit(x, fzn_flat_first(x));
