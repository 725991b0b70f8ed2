% With the standard definition, MiniZinc 2.6.4 lets a second call's `idx` leave the index set.
predicate fzn_sum_pred_reif(
    var int: idx, array[int] of set of int: sets, array[int] of int: coefficients, var int: total,
    var bool: b) =
  b <-> exists(i in index_set(sets))(idx = i /\ total = sum(k in sets[i])(coefficients[k]));
