include "ncp_graphs.mzn";

predicate fzn_dconnected_reif(
    array[int] of int: from, array[int] of int: to, array[int] of var bool: ns,
    array[int] of var bool: es, var bool: b) =
  b <-> exists(r in index_set(ns))(
    fzn_graph_dreachable(from, to, fzn_graph_root(ns, r), ns, es));
