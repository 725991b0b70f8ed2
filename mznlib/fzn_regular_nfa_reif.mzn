include "ncp_flat_globals.mzn";

predicate fzn_regular_nfa_reif(
    array[int] of var int: xs, int: Q, int: S, array[int, int] of set of int: d, int: q0,
    set of int: F, var bool: b) =
  fzn_flat_automaton_reif(
    xs, [[q, v, next][k] | q in 1..Q, v in 1..S, next in d[q, v], k in 1..3], q0, F, b);
