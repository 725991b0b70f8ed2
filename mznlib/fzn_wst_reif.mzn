include "ncp_graphs.mzn";

predicate fzn_wst_reif(
    int: N, int: E, array[int] of int: from, array[int] of int: to, array[int] of int: w,
    array[int] of var bool: es, var int: weight_bound, var bool: b) =
  b <-> (
    fzn_graph_tree(from, to, [n = 1 | n in 1..N], [true | n in 1..N], es) /\
    weight_bound = sum(e in 1..E)(w[e] * es[e]));
