% The standard functions declare free variables, which only the root can hold.
include "inverse.mzn";
include "ncp_positions.mzn";

function array[$$E] of $$F: inverse(array[$$F] of $$E: f);

function array[$$E] of var $$F: inverse(array[$$F] of var $$E: f) =
  if length(f) = 0 then []
  else
    let { set of int: values = lb_array(f)..ub_array(f);
          array[int] of var int: invf =
            if mzn_in_root_context(f[min(index_set(f))])
            then let { array[values] of var index_set(f): free } in free
            else array1d(values, [fzn_position([v = j | v in f], min(index_set(f))) | j in values])
            endif;
          constraint fzn_inverse(f, invf);
    } in invf
  endif;

function array[$$E] of var opt $$F: inverse(array[$$F] of var opt $$E: f) =
  if length(f) = 0 then []
  else
    let { set of int: values = lb_array(f)..ub_array(f);
          array[int] of var opt int: invf = array1d(
            values, [fzn_position_if_any([v = j | v in f], min(index_set(f))) | j in values]);
          constraint fzn_inverse_opt(f, invf);
    } in invf
  endif;
