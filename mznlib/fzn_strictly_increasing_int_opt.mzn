predicate fzn_strictly_increasing_int_opt(array[int] of var opt int: xs) =
  forall(i, j in index_set(xs) where i < j)(
    absent(xs[i]) \/ absent(xs[j]) \/ deopt(xs[i]) < deopt(xs[j]));
