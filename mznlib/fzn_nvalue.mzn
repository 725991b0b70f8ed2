predicate fzn_nvalue(var int: n, array[int] of var int: xs) = n = fzn_distinct_values(xs);

function var int: fzn_distinct_values(array[int] of var int: xs) =
  if forall(x in xs)(has_bounds(x)) /\ length(xs) > 0 /\ card(dom_array(xs)) <= 4 * length(xs)
  then sum(value in dom_array(xs))(exists(x in xs)(x = value))
  else sum(i in index_set(xs))(forall(j in index_set(xs) where j < i)(xs[i] != xs[j])) endif;

% MiniZinc 2.6's function declares a free variable, which only the root can hold. It takes any
% array, so these are chosen before it.
function var int: nvalue(array[int] of var int: xs) = fzn_distinct_values(xs);
function var int: nvalue(array[int, int] of var int: xs) = fzn_distinct_values(array1d(xs));
function var int: nvalue(array[int, int, int] of var int: xs) = fzn_distinct_values(array1d(xs));
