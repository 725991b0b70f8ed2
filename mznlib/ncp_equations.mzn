% Equations: value functions that are flattened once, and that the solver applies recursively.

predicate fzn_ncp_equation_bool(string: name, array[int] of var int: state, var bool: v, var bool: marker);
predicate fzn_ncp_equation_int(string: name, array[int] of var int: state, var int: v, var bool: marker);
predicate fzn_ncp_equation_float(string: name, array[int] of var int: state, var float: v, var bool: marker);
predicate fzn_ncp_call_bool(string: name, array[int] of var int: state, var bool: result);
predicate fzn_ncp_call_int(string: name, array[int] of var int: state, var int: result);
predicate fzn_ncp_call_float(string: name, array[int] of var int: state, var float: result);

/** @group ncp As a constraint of the root: \a body, whose locals are the state, ends in an ncp_equation. */
predicate ncp_define(var bool: body) = ncp_bool_("define", body);

/** @group ncp In place of a term: the equation \a name has the Boolean value \a v at \a state. */
function var bool: ncp_equation(string: name, array[$X] of var int: state, var bool: v) =
  ncp_bool_equation_(name, array1d(state), v);

/** @group ncp In place of a term: the equation \a name has the int value \a v at \a state. */
function var bool: ncp_equation(string: name, array[$X] of var int: state, var int: v) =
  ncp_int_equation_(name, array1d(state), v);

/** @group ncp In place of a term: the equation \a name has the float value \a v at \a state. */
function var bool: ncp_equation(string: name, array[$X] of var int: state, var float: v) =
  ncp_float_equation_(name, array1d(state), v);

/** @group ncp The value of the Boolean equation \a name at \a state. */
function var bool: ncp_call_bool(string: name, array[$X] of var int: state) =
  ncp_bool_call_(name, array1d(state));

/** @group ncp The value of the int or Boolean equation \a name at \a state. */
function var int: ncp_call(string: name, array[$X] of var int: state) =
  ncp_int_call_(name, array1d(state));

/** @group ncp The value of the equation \a name at \a state, as a float. */
function var float: ncp_call_float(string: name, array[$X] of var int: state) =
  ncp_float_call_(name, array1d(state));

function var bool: ncp_bool_equation_(string: name, array[int] of var int: state, var bool: v)
    :: promise_total =
  let { var bool: r :: is_defined_var;
        constraint fzn_ncp_equation_bool(name, state, v, r) :: defines_var(r) } in r;

function var bool: ncp_int_equation_(string: name, array[int] of var int: state, var int: v)
    :: promise_total =
  let { var bool: r :: is_defined_var;
        constraint fzn_ncp_equation_int(name, state, v, r) :: defines_var(r) } in r;

function var bool: ncp_float_equation_(string: name, array[int] of var int: state, var float: v)
    :: promise_total =
  let { var bool: r :: is_defined_var;
        constraint fzn_ncp_equation_float(name, state, v, r) :: defines_var(r) } in r;

function var bool: ncp_bool_call_(string: name, array[int] of var int: state) :: promise_total =
  let { var bool: r :: is_defined_var;
        constraint fzn_ncp_call_bool(name, state, r) :: defines_var(r) } in r;

function var int: ncp_int_call_(string: name, array[int] of var int: state) :: promise_total =
  let { var int: r :: is_defined_var;
        constraint fzn_ncp_call_int(name, state, r) :: defines_var(r) } in r;

function var float: ncp_float_call_(string: name, array[int] of var int: state) :: promise_total =
  let { var float: r :: is_defined_var;
        constraint fzn_ncp_call_float(name, state, r) :: defines_var(r) } in r;
