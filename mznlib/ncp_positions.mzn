% The position of the first true element, counting from `first`. With none, it is the last position.
function var int: fzn_position(array[int] of var bool: hits, int: first) =
  let { int: last = first + length(hits) - 1 }
  in min([last] ++ [last - (length(hits) - k) * hits[k] | k in 1..length(hits) - 1]);

function var opt int: fzn_position_if_any(array[int] of var bool: hits, int: first) =
  if exists(hits) then fzn_position(hits, first) else <> endif;
