% The graph globals, as reachability plus counting. None needs a variable that its arguments leave
% open. Nodes are the indices of `ns`; `roots` is in the same order.

include "ncp_flat_globals.mzn";

function array[int] of var bool: fzn_graph_root(array[int] of var bool: ns, var int: r) =
  [r = n | n in index_set(ns)];

% Where the root does not matter, the first chosen node serves.
function array[int] of var bool: fzn_graph_first(array[int] of var bool: ns) =
  [ns[n] /\ forall(m in index_set(ns) where m < n)(not ns[m]) | n in index_set(ns)];

function var int: fzn_graph_degree(array[int] of int: ends, array[int] of var bool: es, int: n) =
  sum(e in index_set(es) where ends[e] = n)(es[e]);

predicate fzn_graph_dreachable(
    array[int] of int: from, array[int] of int: to, array[int] of var bool: roots,
    array[int] of var bool: ns, array[int] of var bool: es) =
  let { int: shift = fzn_flat_first(ns) - 1 } in
  exists(roots) /\
  forall(n in index_set(ns))(roots[n - shift] -> ns[n]) /\
  forall(e in index_set(es))((es[e] -> ns[from[e]]) /\ (es[e] -> ns[to[e]])) /\
  fzn_flat_reachable([n - shift | n in from], [n - shift | n in to], roots, ns, es);

predicate fzn_graph_reachable(
    array[int] of int: from, array[int] of int: to, array[int] of var bool: roots,
    array[int] of var bool: ns, array[int] of var bool: es) =
  fzn_graph_dreachable(from ++ to, to ++ from, roots, ns, es ++ es);

predicate fzn_graph_tree(
    array[int] of int: from, array[int] of int: to, array[int] of var bool: roots,
    array[int] of var bool: ns, array[int] of var bool: es) =
  fzn_graph_reachable(from, to, roots, ns, es) /\ sum(es) = sum(ns) - 1;

predicate fzn_graph_dtree(
    array[int] of int: from, array[int] of int: to, var int: r,
    array[int] of var bool: ns, array[int] of var bool: es) =
  fzn_graph_dreachable(from, to, fzn_graph_root(ns, r), ns, es) /\
  forall(n in index_set(ns))(fzn_graph_degree(to, es, n) = ns[n] - (r = n));

predicate fzn_graph_dpath(
    array[int] of int: from, array[int] of int: to, var int: s, var int: t,
    array[int] of var bool: ns, array[int] of var bool: es) =
  fzn_graph_dtree(from, to, s, ns, es) /\ t in index_set(ns) /\
  forall(n in index_set(ns))(fzn_graph_degree(from, es, n) = ns[n] - (t = n));

predicate fzn_graph_path(
    array[int] of int: from, array[int] of int: to, var int: s, var int: t,
    array[int] of var bool: ns, array[int] of var bool: es) =
  fzn_graph_reachable(from, to, fzn_graph_root(ns, s), ns, es) /\ t in index_set(ns) /\
  forall(n in index_set(ns))(
    fzn_graph_degree(from, es, n) + fzn_graph_degree(to, es, n) = 2 * ns[n] - (s = n) - (t = n));
