% Set variables become arrays of Booleans.
include "nosets.mzn";

include "ncp_numeric.mzn";
include "ncp_optional.mzn";

predicate array_bool_xor_reif(array[int] of var bool: xs, var bool: b);
