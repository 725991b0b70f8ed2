include "ncp_flat_globals.mzn";

predicate fzn_mdd_reif(
    array[int] of var int: xs, int: N, array[int] of int: level, int: E,
    array[int] of int: from, array[int] of set of int: label, array[int] of int: to, var bool: b) =
  fzn_flat_automaton_reif(
    xs, [[from[e], v, to[e]][k] | e in 1..E, v in label[e], k in 1..3], 1, {0}, b);
