include "ncp_flat_globals.mzn";

predicate fzn_table_int_reif(
    array[int] of var int: x, array[int, int] of int: t, var bool: holds) =
  fzn_flat_table_reif(x, array1d(t), holds);
