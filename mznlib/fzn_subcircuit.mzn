include "ncp_flat_globals.mzn";

predicate fzn_subcircuit(array[int] of var int: xs) =
  fzn_flat_subcircuit(xs, fzn_flat_first(xs));
