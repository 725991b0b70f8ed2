include "ncp_flat_globals.mzn";

predicate fzn_table_int(array[int] of var int: xs, array[int, int] of int: tuples) =
  fzn_flat_table(xs, array1d(tuples), card(index_set_1of2(tuples)));
