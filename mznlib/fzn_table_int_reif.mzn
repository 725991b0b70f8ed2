include "ncp_flat_globals.mzn";

predicate fzn_table_int_reif(
    array[int] of var int: xs, array[int, int] of int: tuples, var bool: b) =
  fzn_flat_table_reif(xs, array1d(tuples), card(index_set_1of2(tuples)), b);
