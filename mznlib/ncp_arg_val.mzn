% The standard arg_val is promised to be total, so it forces the value to occur in every context.
include "ncp_positions.mzn";

function $$E: arg_val(array[$$E] of $T: xs, $T: value) =
  [i | i in index_set(xs) where xs[i] = value][1];

function opt $$E: arg_val_weak(array[$$E] of $T: xs, $T: value) =
  if exists(x in xs)(x = value) then arg_val(xs, value) else <> endif;

function var $$E: arg_val(array[$$E] of var opt $T: xs, var opt $T: value) =
  let { array[int] of var bool: hits = [x = value | x in xs];
        int: first = if length(xs) = 0 then 1 else min(index_set(xs)) endif;
        constraint exists(hits);
  } in to_enum(index_set(xs), fzn_position(hits, first));

function var opt $$E: arg_val_weak(array[$$E] of var opt $T: xs, var opt $T: value) =
  if length(xs) = 0 then <>
  else to_enum(index_set(xs), fzn_position_if_any([x = value | x in xs], min(index_set(xs)))) endif;
