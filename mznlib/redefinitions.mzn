% Set variables become arrays of Booleans.
include "nosets.mzn";

include "ncp_numeric.mzn";
include "ncp_optional.mzn";

predicate array_bool_xor_reif(array[int] of var bool: xs, var bool: b);

% MiniZinc 2.6.4 overlooks that a variable is a converted Boolean, and removes
% it from `x <= b /\ b <= y` as if it were free. It does not overlook a constraint of ours.
predicate bool2int(var bool: x, var int: y) = fzn_bool2int(x, y);
predicate fzn_bool2int(var bool: x, var int: y);

% MiniZinc 2.6's version declares a free variable. ncp_numeric.mzn explains the `$T`.
function var set of $T: array_intersect(array[int] of var set of $T: x) =
  let { constraint length(x) > 0 } in fzn_intersection(x);

function var set of $$E: fzn_intersection(array[int] of var set of $$E: x) =
  if length(x) = 0 then {}
  elseif length(x) = 1 then array1d(x)[1]
  else array1d(x)[1] intersect fzn_intersection(array1d(array1d(x)[2..length(x)])) endif;
function var set of $T: fzn_intersection(array[int] of var set of $T: x) =
  if abort("array_intersect needs sets of ints") then {} else {} endif;
