predicate fzn_table_int_opt(array[int] of var opt int: xs, array[int, int] of opt int: tuples) =
  exists(r in index_set_1of2(tuples))(
    forall(j in index_set(xs) where occurs(tuples[r, j]))(
      absent(xs[j]) \/ deopt(xs[j]) = deopt(tuples[r, j])));
