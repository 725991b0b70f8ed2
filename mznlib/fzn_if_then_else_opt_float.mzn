predicate fzn_if_then_else_opt_float(
    array[int] of var bool: c, array[int] of opt float: x, var opt float: y) =
  fzn_choose_optional_float(c, x, y);
