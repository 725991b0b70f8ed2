include "ncp_flat_globals.mzn";

predicate fzn_table_bool_reif(
    array[int] of var bool: xs, array[int, int] of bool: tuples, var bool: b) =
  fzn_flat_table_reif(
    [bool2int(v) | v in xs], [bool2int(v) | v in tuples], card(index_set_1of2(tuples)), b);
