% The standard function declares free variables, which only the root can hold.
include "fzn_writes_seq.mzn";
include "fzn_writes_seq_reif.mzn";
include "ncp_positions.mzn";

predicate writes_seq(
    array[$$X] of var $$T: I, array[$$Y] of var int: P, array[$$Y] of var $$T: V,
    array[$$X] of var $$T: O) =
  assert(index_set(I) = index_set(O), "writes_seq: I and O need the same index set") /\
  assert(index_set(P) = index_set(V), "writes_seq: P and V need the same index set") /\
  fzn_writes_seq(I, P, V, O);

% Each element takes the last value that is written to it, or else keeps its own.
function array[$$X] of var $$T: writes_seq(
    array[$$X] of var $$T: I, array[$$Y] of var int: P, array[$$Y] of var $$T: V) =
  let { constraint
          assert(index_set(P) = index_set(V), "writes_seq: P and V need the same index set") }
  in array1d(index_set(I), [
    (reverse(V) ++ [I[j]])[fzn_position([p = j | p in reverse(P)] ++ [true], 1)]
    | j in index_set(I)]);
