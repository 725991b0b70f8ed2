predicate fzn_sort_reif(array[int] of var int: xs, array[int] of var int: ys, var bool: b) =
  b <-> (
    forall(i in index_set(ys) where i - 1 in index_set(ys))(ys[i - 1] <= ys[i]) /\
    forall(v in xs)(sum(w in xs)(w = v) = sum(w in ys)(w = v)));
