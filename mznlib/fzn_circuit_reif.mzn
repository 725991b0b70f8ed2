include "ncp_flat_globals.mzn";

predicate fzn_circuit_reif(array[int] of var int: xs, var bool: b) =
  fzn_flat_circuit_reif(xs, fzn_flat_first(xs), b);
