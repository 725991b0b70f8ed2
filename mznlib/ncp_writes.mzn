% The standard function declares free variables, and some versions promise that it is total.
include "fzn_writes.mzn";
include "fzn_writes_reif.mzn";
include "ncp_writes_seq.mzn";

predicate writes(
    array[$$X] of var $$T: I, array[$$Y] of var int: P, array[$$Y] of var $$T: V,
    array[$$X] of var $$T: O) =
  assert(index_set(I) = index_set(O), "writes: I and O need the same index set") /\
  assert(index_set(P) = index_set(V), "writes: P and V need the same index set") /\
  fzn_writes(I, P, V, O);

% It is undefined if a position lies outside the array, or is given two different values.
function array[$$X] of var $$T: writes(
    array[$$X] of var $$T: I, array[$$Y] of var int: P, array[$$Y] of var $$T: V) =
  let { constraint forall(p in P)(p in index_set(I));
        constraint forall(j, k in index_set(P) where j < k)(P[j] = P[k] -> V[j] = V[k]);
  } in writes_seq(I, P, V);
