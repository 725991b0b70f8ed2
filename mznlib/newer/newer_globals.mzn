% The globals that MiniZinc 2.6 lacks. The compiler looks for a file in the standard library first,
% and then beside this file, where it finds an empty one.
include "cumulatives.mzn";
include "cumulatives_opt.mzn";
include "sliding_among.mzn";
include "var_perm_sym.mzn";
include "var_sqr_sym.mzn";
