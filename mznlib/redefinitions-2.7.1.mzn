% Native, so that their results stay functions of their arguments inside a body.
predicate float_ceil(var float: x, var int: y);
predicate float_floor(var float: x, var int: y);
predicate float_round(var float: x, var int: y);

% The compiler would rewrite `not (ln(x) > 0)` to `ln(x) <= 0`, which differs where ln is undefined.
function var bool: 'not'(var bool: x :: promise_ctx_antitone) = bool_not(x);

% The standard `/` removes 0 from its divisor's range, and overflows as it divides by the least
% double that is left. So this leaves a wider gap around 0, which the solver knows by its width
% (DIVISOR_GAP in ncp_fzn/limits.py) and closes again. A side that ends within the gap must not vanish.
function set of float: 'diff'(set of float: x, set of float: y) =
  if fzn_is_zero(set_to_ranges(y)) then
    let { float: gap = 1.0987654321e-100;
          array[int] of float: ends = set_to_ranges(x) }
    in (x intersect (-infinity..-gap union gap..infinity))
       union if exists(end in ends)(-gap < end /\ end < 0.0) then -2 * gap..-gap else {} endif
       union if exists(end in ends)(0.0 < end /\ end < gap) then gap..2 * gap else {} endif
  else x symdiff (x intersect y) endif;

test fzn_is_zero(array[int] of float: ends) = length(ends) > 0 /\ forall(end in ends)(end = 0.0);

% The standard bounds of an int power stop the compiler once they pass 64 bits.
test fzn_power_fits(var int: x, var int: y) =
  has_bounds(x) /\ has_bounds(y) /\ ub(y) * log2(max([1, -lb(x), ub(x)])) <= 62;

function set of int: compute_pow_bounds(var int: x, int: y) =
  if y < 0 then -1..1
  elseif not fzn_power_fits(x, y) then -infinity..infinity
  else let { int: nearest_zero = max(lb(x), min(ub(x), 0));
             array[int] of int: ends = [pow(v, y) | v in [lb(x), ub(x), nearest_zero]] }
       in min(ends)..max(ends) endif;

function var int: fzn_unbounded_power(var int: x, var int: y) :: promise_total =
  let { var int: result :: is_defined_var;
        constraint int_pow(x, y, result) :: defines_var(result) } in result;

function var int: '^'(var int: x, var int: y) =
  if is_fixed(y) then pow(x, fix(y))
  elseif fzn_power_fits(x, y) then pow(x, y)
  else let { constraint y >= 0 \/ x != 0 }
       in fzn_unbounded_power(if x = 0 /\ y < 0 then 1 else x endif, y) endif;
