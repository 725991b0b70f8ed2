% The partial float functions, under MiniZinc's usual rule: outside its domain, a function makes the
% nearest enclosing Boolean false. The standard library promises that most of them are total, so a
% call anywhere would restrict its argument in the whole model.
%
% A standard function cannot be redefined, but a `var $T` overload is chosen before it: by every
% compiler for an int argument, and by MiniZinc 2.6 for a float too. The calls that still reach the
% standard version are guarded by ncp_fzn/frontend/partial_functions.py.

% Whether `xs` lies in the domain of the function `name`.
predicate fzn_float_domain(string: name, array[int] of var float: xs);
predicate fzn_float_domain_reif(string: name, array[int] of var float: xs, var bool: holds);

% Outside the domain, `result` is 0.
predicate fzn_float_function(string: name, array[int] of var float: xs, var float: result);

% A size that stands for no bound. The compiler refuses most arithmetic on `infinity`.
function float: fzn_huge() = 1e100;

% `size` bounds the result's magnitude, since the compiler needs bounds to round a value or to pick
% it from an array. The bounds have room to spare, so that they never restrict the arguments.
function var float: fzn_total(string: name, array[int] of var float: xs, float: size)
    :: promise_total =
  if size < fzn_huge() then
    let { var -1.001 * size - 1.0..1.001 * size + 1.0: result :: is_defined_var;
          constraint fzn_float_function(name, xs, result) :: defines_var(result) } in result
  else
    let { var float: result :: is_defined_var;
          constraint fzn_float_function(name, xs, result) :: defines_var(result) } in result
  endif;

function var float: fzn_partial(string: name, array[int] of var float: xs, float: size) =
  let { constraint fzn_float_domain(name, xs) } in fzn_total(name, xs, size);

test fzn_is_bounded(var float: x) =
  if has_bounds(x) then -fzn_huge() < lb(x) /\ ub(x) < fzn_huge() else false endif;

function float: fzn_magnitude(var float: x) =
  if fzn_is_bounded(x) then max(-lb(x), ub(x)) else fzn_huge() endif;

test fzn_is_positive(var float: x) = fzn_is_bounded(x) /\ lb(x) > 1e-9;

% None of the solver's floats has a logarithm beyond 270000, to any of the three bases.
function var float: fzn_logarithm(string: name, var float: x) =
  if fzn_is_positive(x) then fzn_total(name, [x], 1075.0) else fzn_partial(name, [x], 2.7e5) endif;

function var float: fzn_sqrt(var float: x) =
  if not fzn_is_bounded(x) then fzn_partial("sqrt", [x], fzn_huge())
  elseif lb(x) >= 0.0 then fzn_total("sqrt", [x], sqrt(ub(x)))
  else fzn_partial("sqrt", [x], sqrt(fzn_magnitude(x))) endif;

function var float: fzn_power(var float: x, var float: y) =
  if is_fixed(y) /\ fix(y) = 0.0 then 1.0
  elseif is_fixed(y) /\ fix(y) = 1.0 then x
  else
    let { float: base = if not fzn_is_bounded(x) \/ not fzn_is_bounded(y) then fzn_huge()
                        elseif lb(y) >= 0.0 then max(1.0, fzn_magnitude(x))
                        elseif fzn_is_positive(x) then max(1.0 / lb(x), ub(x))
                        else fzn_huge() endif;
          float: size = if base >= fzn_huge() then fzn_huge()
                        elseif fzn_magnitude(y) * log10(base) > 100.0 then fzn_huge()
                        else pow(base, fzn_magnitude(y)) endif;
          bool: natural = is_fixed(y) /\ fix(y) > 0.0 /\ fix(y) < 1e9 /\ fix(y) = round(fix(y));
    } in if natural \/ fzn_is_positive(x) then fzn_total("pow", [x, y], size)
         else fzn_partial("pow", [x, y], size) endif
  endif;

% The standard `/` overflows while it bounds a quotient whose divisor may be 0.
function var float: fzn_quotient(var float: x, var float: y) =
  if is_fixed(y) /\ fix(y) != 0.0 then x * (1.0 / fix(y))
  elseif fzn_is_bounded(x) /\ fzn_is_bounded(y) /\ (lb(y) > 1e-9 \/ ub(y) < -1e-9) then fldiv_t(x, y)
  else fzn_partial("div", [x, y], fzn_huge()) endif;

% These let a `var $T` overload pass on its argument. The last only satisfies the type checker.
function float: fzn_as_float(float: x) = x;
function float: fzn_as_float(int: x) = int2float(x);
function float: fzn_as_float(bool: x) = bool2float(x);
function var float: fzn_as_float(var float: x) = x;
function var float: fzn_as_float(var int: x) = int2float(x);
function var float: fzn_as_float(var bool: x) = bool2float(x);
function var float: fzn_as_float(var $T: x) = abort("a float function needs a number");

function var float: ln(var $T: x) = fzn_logarithm("ln", fzn_as_float(x));
function var float: log2(var $T: x) = fzn_logarithm("log2", fzn_as_float(x));
function var float: log10(var $T: x) = fzn_logarithm("log10", fzn_as_float(x));
function var float: sqrt(var $T: x) = fzn_sqrt(fzn_as_float(x));
function var float: asin(var $T: x) = fzn_partial("asin", [fzn_as_float(x)], 2.0);
function var float: acos(var $T: x) = fzn_partial("acos", [fzn_as_float(x)], 4.0);
function var float: acosh(var $T: x) = fzn_partial("acosh", [fzn_as_float(x)], 711.0);
function var float: atanh(var $T: x) = fzn_partial("atanh", [fzn_as_float(x)], 20.0);

% Without these, a fixed int would be taken for a variable.
% They say `opt` only so that a model may still define its own for int.
function float: ln(opt int: x) = ln(int2float(deopt(x)));
function float: log2(opt int: x) = log2(int2float(deopt(x)));
function float: log10(opt int: x) = log10(int2float(deopt(x)));
function float: sqrt(opt int: x) = sqrt(int2float(deopt(x)));
function float: asin(opt int: x) = asin(int2float(deopt(x)));
function float: acos(opt int: x) = acos(int2float(deopt(x)));
function float: acosh(opt int: x) = acosh(int2float(deopt(x)));
function float: atanh(opt int: x) = atanh(int2float(deopt(x)));

function var float: pow(var float: x, float: y) = fzn_power(x, y);
function var float: pow(float: x, var float: y) = fzn_power(x, y);
function var float: pow(var float: x, var $T: y) = fzn_power(x, fzn_as_float(y));

function var float: '/'(float: x, var float: y) = fzn_quotient(x, y);
function var float: '/'(var float: x, var int: y) =
  if is_fixed(y) \/ (has_bounds(y) /\ (lb(y) > 0 \/ ub(y) < 0)) then fzn_quotient(x, int2float(y))
  else let { constraint y != 0 } in fzn_total("div", [x, int2float(y)], fzn_magnitude(x)) endif;
function var float: '/'(var float: x, var $T: y) = fzn_quotient(x, fzn_as_float(y));

% The standard library has this for fixed arguments only.
function var float: log(var float: x, var float: y) =
  let { var float: top = ln(y); var float: bottom = ln(x) } in top / bottom;

% MiniZinc 2.6 puts 1 for a base of 0 under a negative exponent, but keeps the base's domain.
function var int: fzn_safe_base(var int: x, var int: y) = x + (x = 0 /\ y < 0);
function var int: fzn_safe_base(var $T: x, var int: y) = abort("pow needs numbers");
function var int: pow_mt(var $T: x, var int: y) :: promise_total = pow_t(fzn_safe_base(x, y), y);
function var int: pow_fixed_mt(var $T: x, int: y) :: promise_total =
  pow_fixed_t(fzn_safe_base(x, y), y);
