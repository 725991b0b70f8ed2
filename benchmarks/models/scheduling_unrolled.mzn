% models/scheduling.mzn without aggregators, for ordinary solvers. Penalties are scaled to whole
% numbers, which propagate better than floats and which Chuffed needs.
int: tasks;
int: horizon;
array[1..tasks] of set of int: durations;
array[int, 1..2] of 1..tasks: precedes;
array[int, 1..2] of 1..tasks: shares;

int: scale = pow(product([n | n in {card(d) | d in durations}]), 2);

array[1..tasks] of var 0..horizon: start :: add_to_output;

function var int: overrun(int: a, int: b) = scale div card(durations[a]) *
  sum(d in durations[a])(max(0, start[a] + d - start[b]));

function var int: overlap(int: a, int: b) = scale div (card(durations[a]) * card(durations[b])) *
  sum(da in durations[a], db in durations[b])(
    max(0, min(start[a] + da, start[b] + db) - max(start[a], start[b])));

var int: penalty =
  sum(p in index_set_1of2(precedes))(overrun(precedes[p, 1], precedes[p, 2])) +
  sum(p in index_set_1of2(shares))(overlap(shares[p, 1], shares[p, 2]));
float: recourse :: output_only :: add_to_output = fix(penalty) / scale;

% The fastest of five common searches under Gecode.
solve :: int_search(start, dom_w_deg, indomain_split) minimize penalty;
