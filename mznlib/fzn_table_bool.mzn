include "ncp_flat_globals.mzn";

predicate fzn_table_bool(array[int] of var bool: x, array[int, int] of bool: t) =
  fzn_flat_table([bool2int(v) | v in x], [bool2int(v) | v in t]);
