include "ncp_graphs.mzn";

predicate fzn_tree_reif(
    array[int] of int: from, array[int] of int: to, var int: root, array[int] of var bool: ns,
    array[int] of var bool: es, var bool: b) =
  b <-> fzn_graph_tree(from, to, fzn_graph_root(ns, root), ns, es);
