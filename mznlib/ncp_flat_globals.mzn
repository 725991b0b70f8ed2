% The back end's forms of globals whose arrays have two dimensions or indices that matter.

% `arcs` lists source, symbol and target, arc after arc.
predicate fzn_flat_automaton(
    array[int] of var int: x, array[int] of int: arcs, int: start, set of int: accepting);
predicate fzn_flat_automaton_reif(
    array[int] of var int: x, array[int] of int: arcs, int: start, set of int: accepting,
    var bool: holds);

% `first` is the least index of `x`.
predicate fzn_flat_circuit(array[int] of var int: x, int: first);
predicate fzn_flat_circuit_reif(array[int] of var int: x, int: first, var bool: holds);

predicate fzn_flat_subcircuit(array[int] of var int: x, int: first);
predicate fzn_flat_subcircuit_reif(array[int] of var int: x, int: first, var bool: holds);

predicate fzn_flat_inverse(
    array[int] of var int: f, int: f_first, array[int] of var int: g, int: g_first);
predicate fzn_flat_inverse_reif(
    array[int] of var int: f, int: f_first, array[int] of var int: g, int: g_first,
    var bool: holds);

% Chosen edges lead from a root to each chosen node. Nodes are numbered from 1.
predicate fzn_flat_reachable(
    array[int] of int: from, array[int] of int: to, array[int] of var bool: roots,
    array[int] of var bool: ns, array[int] of var bool: es);
predicate fzn_flat_reachable_reif(
    array[int] of int: from, array[int] of int: to, array[int] of var bool: roots,
    array[int] of var bool: ns, array[int] of var bool: es, var bool: holds);

% `d` has a row for each state.
predicate fzn_flat_regular(
    array[int] of var int: x, set of int: symbols, array[int] of int: d, int: start,
    set of int: accepting);
predicate fzn_flat_regular_reif(
    array[int] of var int: x, set of int: symbols, array[int] of int: d, int: start,
    set of int: accepting, var bool: holds);

% `cells` lists the rows one after the other.
predicate fzn_flat_table(array[int] of var int: x, array[int] of int: cells, int: rows);
predicate fzn_flat_table_reif(
    array[int] of var int: x, array[int] of int: cells, int: rows, var bool: holds);

function int: fzn_flat_first(array[int] of var int: x) =
  if length(x) = 0 then 1 else min(index_set(x)) endif;
