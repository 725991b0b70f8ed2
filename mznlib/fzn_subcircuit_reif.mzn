include "ncp_flat_globals.mzn";

predicate fzn_subcircuit_reif(array[int] of var int: x, var bool: holds) =
  fzn_flat_subcircuit_reif(x, fzn_flat_first(x), holds);
