% Set variables become arrays of Booleans.
include "nosets.mzn";

include "ncp_numeric.mzn";
include "ncp_optional.mzn";

predicate array_bool_xor_reif(array[int] of var bool: xs, var bool: b);

% MiniZinc 2.6.4 overlooks that a variable is a converted Boolean, and removes
% it from `x <= b /\ b <= y` as if it were free. It does not overlook a constraint of ours.
predicate bool2int(var bool: a, var int: b) = fzn_bool2int(a, b);
predicate fzn_bool2int(var bool: a, var int: b);
