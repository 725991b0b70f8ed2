include "ncp_flat_globals.mzn";

predicate fzn_regular_set(
    array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d, int: q0,
    set of int: F) =
  fzn_flat_regular(xs, S, array1d(d), q0, F);

% The compiler declares this deprecated spelling whenever a solver has this file.
predicate fzn_regular(
    array[int] of var int: xs, int: Q, set of int: S, array[int, int] of int: d, int: q0,
    set of int: F) =
  fzn_regular_set(xs, Q, S, d, q0, F);
