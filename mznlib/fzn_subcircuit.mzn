include "ncp_flat_globals.mzn";

predicate fzn_subcircuit(array[int] of var int: x) =
  fzn_flat_subcircuit(x, fzn_flat_first(x));
