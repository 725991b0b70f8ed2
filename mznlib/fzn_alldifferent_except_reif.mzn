predicate fzn_alldifferent_except_reif(array[int] of var int: vs, set of int: S, var bool: holds);
