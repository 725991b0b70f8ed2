include "ncp_flat_globals.mzn";

predicate fzn_table_bool_reif(
    array[int] of var bool: x, array[int, int] of bool: t, var bool: holds) =
  fzn_flat_table_reif([bool2int(v) | v in x], [bool2int(v) | v in t], holds);
