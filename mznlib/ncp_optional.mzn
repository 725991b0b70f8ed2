% An optional float is a Boolean and a float. The standard library leaves the float free where the
% Boolean is false, so this marker lets the back end pick a value for it there.
predicate fzn_optional_float(var bool: present, var float: value);

function var float: fzn_present_value(var opt float: x) :: promise_total =
  let { constraint fzn_optional_float(occurs(x), deopt(x)) } in deopt(x);

predicate float_eq(var opt float: x, var float: y) = occurs(x) /\ fzn_present_value(x) = y;
predicate float_eq(var float: x, var opt float: y) = float_eq(y, x);

% MiniZinc 2.6 turns a half-infinite domain into this call, and aborts if it is not declared.
predicate float_le(var opt float: x, var opt float: y) = float_le(deopt(x), deopt(y));

predicate fzn_choose_optional_float(
    array[int] of var bool: c, array[int] of var opt float: x, var opt float: y) =
  let { array[int] of var float: values =
          [if is_fixed(occurs(v)) /\ not fix(occurs(v)) then 0.0 else deopt(v) endif | v in x];
        var float: value :: is_defined_var;
        constraint fzn_if_then_else_var_float(c, values, value) :: defines_var(value);
  } in fzn_if_then_else_var_bool(c, [occurs(v) | v in x], occurs(y)) /\
       (occurs(y) -> fzn_present_value(y) = value);
