include "ncp_flat_globals.mzn";

predicate fzn_table_bool(array[int] of var bool: xs, array[int, int] of bool: tuples) =
  fzn_flat_table(
    [bool2int(v) | v in xs], [bool2int(v) | v in tuples], card(index_set_1of2(tuples)));
