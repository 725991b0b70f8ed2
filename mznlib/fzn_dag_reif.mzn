% walk[k, n]: a walk of k edges ends in n. Only a cycle allows as many edges as there are nodes.
predicate fzn_dag_reif(
    array[int] of int: from, array[int] of int: to, array[int] of var bool: ns,
    array[int] of var bool: es, var bool: b) =
  let { set of int: nodes = index_set(ns);
        array[0..length(ns), nodes] of var bool: walk;
        constraint forall(n in nodes)(walk[0, n]);
        constraint forall(k in 1..length(ns), n in nodes)(
          walk[k, n] = exists(e in index_set(es) where to[e] = n)(es[e] /\ walk[k - 1, from[e]]));
  } in b <-> (
    forall(e in index_set(es))(es[e] -> ns[to[e]]) /\
    forall(n in nodes)(not walk[length(ns), n]));
