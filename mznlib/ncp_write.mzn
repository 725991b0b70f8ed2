% The standard function declares free variables, which only the root can hold.
include "fzn_write.mzn";
include "fzn_write_reif.mzn";

predicate write(array[$$E] of var $$T: I, var int: i, var $$T: v, array[$$E] of var $$T: O) =
  assert(index_set(I) = index_set(O), "write: I and O need the same index set") /\
  fzn_write(I, i, v, O);

function array[$$E] of var $$T: write(array[$$E] of var $$T: I, var int: i, var $$T: v) =
  array1d(index_set(I), [if i = j then v else I[j] endif | j in index_set(I)]);
