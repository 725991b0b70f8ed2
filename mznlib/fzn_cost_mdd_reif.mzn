include "fzn_mdd.mzn";
include "fzn_mdd_reif.mzn";
include "ncp_running.mzn";

predicate fzn_cost_mdd_reif(
    array[int] of var int: xs, int: N, array[int] of int: level, int: E,
    array[int] of int: from, array[int] of set of int: label, array[int] of int: cost,
    array[int] of int: to, var int: total_cost, var bool: b) =
  let { set of int: used = array_union(label);
        set of int: symbols = if card(used) = 0 then 0..0 else min(used)..max(used) endif;
        array[int] of set of int: leaving = [{e | e in 1..E where from[e] = n} | n in 1..N];
        array[int, int] of int: edge = array2d(1..N, symbols,
          [sum(e in leaving[n] where v in label[e])(e) | n in 1..N, v in symbols]);
        array[int, int] of int: next =
          arrayXd(edge, [if e = 0 then 0 else to[e] endif | e in edge]);
        array[int, int] of int: price =
          arrayXd(edge, [if e = 0 then 0 else cost[e] endif | e in edge]);
  } in b <-> (
    fzn_mdd(xs, N, level, E, from, label, to) /\ total_cost = fzn_run_cost(xs, next, price, 1));
