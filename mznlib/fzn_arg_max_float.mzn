% An equation for the index, so that it stays a function of the array inside a body.
predicate fzn_maximum_arg_float(array[int] of var float: xs, var int: idx) =
  let { int: last = max(index_set(xs));
        var float: best = max(xs);
  } in idx = min(j in index_set(xs))(last - (last - j) * (xs[j] >= best));
