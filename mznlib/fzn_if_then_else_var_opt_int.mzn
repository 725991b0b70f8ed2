% The standard version only implies the result, which a body would then have to search for.
% An optional int without 0 among its values is one variable, which is 0 where it is absent.
predicate fzn_if_then_else_var_opt_int(
    array[int] of var bool: c, array[int] of var opt int: x, var opt int: y) =
  let { var int: value :: is_defined_var;
        constraint fzn_if_then_else_var_int(c, [v default 0 | v in x], value) :: defines_var(value);
  } in fzn_if_then_else_var_bool(c, [occurs(v) | v in x], occurs(y)) /\
       if had_zero(y) then occurs(y) -> deopt(y) = value else (y default 0) = value endif;
