% The standard functions are promised to be total, so they restrict `xs` in every context.
include "global_cardinality_closed.mzn";

function array[$Y] of var int: global_cardinality_closed(
    array[$X] of var opt $$E: xs, array[$Y] of $$E: cover) =
  let { constraint forall(x in array1d(xs))(absent(x) \/ deopt(x) in array2set(array1d(cover))) }
  in arrayXd(cover, [sum(x in array1d(xs))(x = value) | value in array1d(cover)]);
