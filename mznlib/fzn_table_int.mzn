include "ncp_flat_globals.mzn";

predicate fzn_table_int(array[int] of var int: x, array[int, int] of int: t) =
  fzn_flat_table(x, array1d(t));
