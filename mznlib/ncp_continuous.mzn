% Continuous locals. ncp.mzn includes this file.

/** @group ncp A fresh continuous local between \a lo and \a hi. Either may be infinite. */
function var float: ncp_local_float(float: lo, float: hi) :: no_cse = ncp_float_local_("", lo, hi);

/** @group ncp An array of fresh continuous locals between \a lo and \a hi, indexed by \a I. */
function array[$$I] of var float: ncp_local_floats(set of $$I: I, float: lo, float: hi) :: no_cse =
  ncp_declared_(array1d(I, [ncp_float_local_("", lo, hi) | i in I]));

/** @group ncp A matrix of fresh continuous locals between \a lo and \a hi, indexed by \a I and \a J. */
function array[$$I, $$J] of var float: ncp_local_floats(set of $$I: I, set of $$J: J,
                                                        float: lo, float: hi) :: no_cse =
  ncp_declared_(array2d(I, J, [ncp_float_local_("", lo, hi) | i in I, j in J]));

/** @group ncp A fresh continuous local, called \a name in policies and messages. */
function var float: ncp_local_float(string: name, float: lo, float: hi) :: no_cse =
  ncp_float_local_(name, lo, hi);

/** @group ncp An array of fresh continuous locals, called \a name in policies and messages. */
function array[$$I] of var float: ncp_local_floats(string: name, set of $$I: I,
                                                   float: lo, float: hi) :: no_cse =
  ncp_declared_(array1d(I, [ncp_float_local_(name ++ "[\(i)]", lo, hi) | i in I]));

/** @group ncp A matrix of fresh continuous locals, called \a name in policies and messages. */
function array[$$I, $$J] of var float: ncp_local_floats(string: name, set of $$I: I, set of $$J: J,
                                                        float: lo, float: hi) :: no_cse =
  ncp_declared_(array2d(I, J, [ncp_float_local_(name ++ "[\(i),\(j)]", lo, hi) | i in I, j in J]));

% The rest is private.

% The marker carries the bounds. In a declaration, a single infinite bound would turn the other
% into a constraint of the root.
predicate fzn_ncp_local_float(var float: z, string: name, float: lo, float: hi, var bool: marker);

function var float: ncp_fresh_float_(float: lo, float: hi) :: promise_total :: no_cse =
  if -1e200 < lo /\ hi < 1e200 then let { var lo..hi: z } in z
  else let { var float: z } in z endif;

function var bool: ncp_mark_float_(var float: z, string: name, float: lo, float: hi)
    :: promise_total :: no_cse =
  let { var bool: m :: is_defined_var;
        constraint fzn_ncp_local_float(z, name, lo, hi, m) :: defines_var(m) } in m;

% The back end takes 1e200 for infinity, which the compiler cannot calculate with.
function var float: ncp_float_local_(string: name, float: given_lo, float: given_hi) :: no_cse =
  let { float: lo = max(given_lo, -1e200); float: hi = min(given_hi, 1e200);
        bool: some = lo <= hi;
        var float: z = if some then ncp_fresh_float_(lo, hi) else 0.0 endif;
        constraint some;
        constraint if some then ncp_mark_float_(z, name, lo, hi) endif } in z;

% The standard ones stop the compiler at a float without bounds, and `x[i]` calls them.
function float: lb_array(array[$U] of var float: x) =
  if is_fixed(x) then min(fix(x))
  elseif forall(v in array1d(x))(has_bounds(v)) then min([lb(v) | v in array1d(x)])
  else -infinity endif;
function float: ub_array(array[$U] of var float: x) =
  if is_fixed(x) then max(fix(x))
  elseif forall(v in array1d(x))(has_bounds(v)) then max([ub(v) | v in array1d(x)])
  else infinity endif;
