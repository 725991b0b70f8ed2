include "fzn_alldifferent_except.mzn";
include "fzn_alldifferent_except_reif.mzn";

predicate fzn_alldifferent_except_0_reif(array[int] of var int: vs, var bool: b) =
  b <-> fzn_alldifferent_except(vs, {0});
