% Running values along an array. Each is a total function of the array, so it is safe in a body.

% For each position from 1, whether an earlier element is true.
function array[int] of var bool: fzn_any_before(array[int] of var bool: x) :: promise_total =
  let { array[1..length(x)] of var bool: before;
        constraint forall(i in index_set(before))(
          before[i] = if i = 1 then false else before[i - 1] \/ x[i - 1] endif);
  } in before;

% For each position from 1, the greatest of 0 and the earlier elements.
function array[int] of var int: fzn_max_before(array[int] of var int: x) :: promise_total =
  let { array[1..length(x)] of var 0..max([0] ++ [ub(v) | v in x]): before;
        constraint forall(i in index_set(before))(
          before[i] = if i = 1 then 0 else max(before[i - 1], x[i - 1]) endif);
  } in before;

% The total cost of a deterministic automaton's moves. Where it has no move, the value is arbitrary.
function var int: fzn_run_cost(
    array[int] of var int: x, array[int, int] of int: next, array[int, int] of int: cost,
    int: start) :: promise_total =
  let { set of int: symbols = index_set_2of2(next);
        array[int] of var int: symbol = [max(min(symbols), min(max(symbols), v)) | v in x];
        array[int, int] of int: total = arrayXd(next, [max(q, 1) | q in next]);
        array[1..length(x)] of var index_set_1of2(next): state;
        constraint forall(i in index_set(state))(
          state[i] = if i = 1 then start else total[state[i - 1], symbol[i - 1]] endif);
  } in sum(i in index_set(state))(cost[state[i], symbol[i]]);
