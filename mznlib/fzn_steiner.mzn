include "ncp_graphs.mzn";

predicate fzn_steiner(
    int: N, int: E, array[int] of int: from, array[int] of int: to, array[int] of int: w,
    array[int] of var bool: ns, array[int] of var bool: es, var int: weight_bound) =
  (
    fzn_graph_tree(from, to, fzn_graph_first(ns), ns, es) /\
    weight_bound = sum(e in 1..E)(w[e] * es[e]));
