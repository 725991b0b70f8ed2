% The flat encoding behind ncp.mzn. Private: it may change in any release.
%
% Locals, terms, requirements and search annotations leave Boolean markers in a body's conjunction,
% which tell the back end which aggregator owns them. Everything here is total, so nothing in a body
% can restrict the variables of an enclosing level.

predicate fzn_ncp_local(var int: z, string: name, array[int] of string: labels, var bool: marker);
predicate fzn_ncp_local_bool(var bool: z, string: name, var bool: marker);
predicate fzn_ncp_term_int(array[int] of var int: v, var bool: marker);
predicate fzn_ncp_term_float(array[int] of var float: v, var bool: marker);
predicate fzn_ncp_term_bool(var bool: v, var bool: marker);
predicate fzn_ncp_weighted_term(var float: v, var float: w, var bool: marker);
predicate fzn_ncp_choice_int(array[int] of var int: v, var bool: marker);
predicate fzn_ncp_choice_float(array[int] of var float: v, var bool: marker);
predicate fzn_ncp_require(var bool: b, var bool: marker);
predicate fzn_ncp_search(var bool: marker);
predicate fzn_ncp_bool(string: kind, var bool: body, var bool: result);
predicate fzn_ncp_int(string: kind, var bool: body, int: size, int: position, var int: result);
predicate fzn_ncp_float(string: kind, var bool: body, int: size, int: position, var float: result);
predicate fzn_ncp_defined(string: kind, var bool: body, int: size, var bool: defined);

annotation ncp_branching(ann: search);

function var int: ncp_fresh_(set of int: S) :: promise_total :: no_cse = let { var S: z } in z;

function var bool: ncp_fresh_bool_() :: promise_total :: no_cse = let { var bool: z } in z;

function var bool: ncp_mark_(var int: z, string: name, array[int] of string: labels)
    :: promise_total :: no_cse =
  let { var bool: m :: is_defined_var;
        constraint fzn_ncp_local(z, name, labels, m) :: defines_var(m) } in m;

function var bool: ncp_mark_bool_(var bool: z, string: name) :: promise_total :: no_cse =
  let { var bool: m :: is_defined_var;
        constraint fzn_ncp_local_bool(z, name, m) :: defines_var(m) } in m;

function var int: ncp_int_local_(string: name, set of int: S, array[int] of string: labels)
    :: no_cse =
  let { constraint assert(card(S) = 0 \/ (min(S) > -infinity /\ max(S) < infinity),
                          "ncp_local needs a finite set: write ncp_local(lo..hi)");
        var int: z = ncp_fresh_(if card(S) = 0 then 0..0 else S endif);
        constraint card(S) > 0;
        constraint ncp_mark_(z, name, labels) }
  in if card(S) = 1 then ncp_declared_int_(min(S)) else z endif;

% A Boolean expression would absorb a local's marker: `not b` would become `not (b /\ marker)`.
% Called with [], this gives `z` the bottom type, so the marker travels on to the body as an int
% local's does.
function var $T: ncp_untyped_(array[int] of var $T: none, var bool: z) = z;

% After a recursive call, MiniZinc before 2.7.1 swaps those declarations of a let whose values are
% literals, as short arrays and fixed ints are. These give the same value as a declared variable,
% which stays in place. frontend/swapped_lets.py deals with what a model defines by itself.
function array[$X] of var $T: ncp_declared_(array[$X] of var $T: x) :: no_cse =
  let { constraint true } in x;  % the compiler skips a call whose body is just `x`
function var int: ncp_declared_int_(int: value) :: promise_total =
  let { array[1..1] of var value..value: x } in x[1];  % a scalar would be read as its value

function var bool: ncp_int_term_(array[int] of var int: v) :: promise_total =
  let { var bool: r :: is_defined_var;
        constraint fzn_ncp_term_int(v, r) :: defines_var(r) } in r;

function var bool: ncp_float_term_(array[int] of var float: v) :: promise_total =
  let { var bool: r :: is_defined_var;
        constraint fzn_ncp_term_float(v, r) :: defines_var(r) } in r;

function var bool: ncp_bool_term_(var bool: v) :: promise_total =
  let { var bool: r :: is_defined_var;
        constraint fzn_ncp_term_bool(v, r) :: defines_var(r) } in r;

function var bool: ncp_weighted_term_(var float: v, var float: w) :: promise_total =
  let { var bool: r :: is_defined_var;
        constraint fzn_ncp_weighted_term(v, w, r) :: defines_var(r) } in r;

function var bool: ncp_int_choice_(array[int] of var int: v) :: promise_total =
  let { var bool: r :: is_defined_var;
        constraint fzn_ncp_choice_int(v, r) :: defines_var(r) } in r;

function var bool: ncp_float_choice_(array[int] of var float: v) :: promise_total =
  let { var bool: r :: is_defined_var;
        constraint fzn_ncp_choice_float(v, r) :: defines_var(r) } in r;

function var bool: ncp_require_(var bool: b) :: promise_total =
  let { var bool: r :: is_defined_var;
        constraint fzn_ncp_require(b, r) :: defines_var(r) } in r;

function var bool: ncp_search_(ann: search) :: promise_total :: no_cse =
  let { var bool: r :: is_defined_var;
        constraint fzn_ncp_search(r) :: ncp_branching(search) :: defines_var(r) } in r;

% `kind` is the aggregator's name, followed by its parameters, as in "quantile 0.9". `size` is the
% length of a lex or arg aggregator's result, and 0 for every other aggregator.
function var bool: ncp_bool_(string: kind, var bool: body) :: promise_total =
  let { var bool: r :: is_defined_var;
        constraint fzn_ncp_bool(kind, body, r) :: defines_var(r) } in r;

function var int: ncp_int_(string: kind, var bool: body, int: size, int: position) :: promise_total =
  let { var int: r :: is_defined_var;
        constraint fzn_ncp_int(kind, body, size, position, r) :: defines_var(r) } in r;

function var float: ncp_float_(string: kind, var bool: body, int: size, int: position) :: promise_total =
  let { var float: r :: is_defined_var;
        constraint fzn_ncp_float(kind, body, size, position, r) :: defines_var(r) } in r;

function var bool: ncp_defined_(string: kind, var bool: body, int: size) :: promise_total =
  let { var bool: r :: is_defined_var;
        constraint fzn_ncp_defined(kind, body, size, r) :: defines_var(r) } in r;

% The kind of an aggregator that takes a share. An assert prints the remedy, and a type error
% would not.
function string: ncp_kind_at_(string: name, var float: p) =
  assert(is_fixed(p), "the share p of ncp_" ++ name ++ " must be fixed. To choose among shares, " ++
                      "write one aggregator for each, and pick among their results.",
         name ++ " " ++ show(fix(p)));

% An enum's labels, for policies. Plain ints need none.
function array[int] of string: ncp_labels_(set of $$E: S) =
  if card(S) = 0 then []
  elseif min(S) = -infinity \/ max(S) = infinity then []
  elseif show(min(S)) = show(min(S) + 0) then []
  else [show(value) | value in S] endif;

% What newcomers try first, answered with the remedy.
function var int: ncp_local(set of float: S) = ncp_local("", S);
function var int: ncp_local(string: name, set of float: S) =
  assert(false, "ncp_local takes a set of ints. To pick one of several floats, write " ++
                "ncp_local_of([0.8, 1.0, 1.2]).", 0);
function var $$E: ncp_local(var set of $$E: S) :: no_cse = ncp_local("", S);
function var $$E: ncp_local(string: name, var set of $$E: S) :: no_cse =
  assert(is_fixed(S), "the set of an ncp_local must be fixed. Give it the widest set, and limit " ++
                      "it in the body: var int: z = ncp_local(0..10); constraint z <= n.",
         ncp_local(name, fix(S)));

% The compiler calls this for `x * y`, if it exists. Its own bounds on a long product would overflow,
% or underflow to 0.0..0.0, and it would then take the product for 0. So a large product gets no
% bounds, and those of a small one stay far enough from 0 to be multiplied again.
function var float: float_times(var float: x, var float: y) :: promise_total =
  if has_bounds(x) /\ has_bounds(y) then ncp_product_within_(x, y, lb(x), ub(x), lb(y), ub(y))
  else ncp_unbounded_product_(x, y) endif;

function var float: ncp_unbounded_product_(var float: x, var float: y) :: promise_total =
  let { var float: z :: is_defined_var; constraint float_times(x, y, z) :: defines_var(z) } in z;

% x lies in a..b, and y in c..d.
function var float: ncp_product_within_(var float: x, var float: y,
                                        float: a, float: b, float: c, float: d) :: promise_total =
  if max([-a, b, -c, d]) > 1e150 then ncp_unbounded_product_(x, y)
  else
    let { array[int] of float: corners = [a * c, a * d, b * c, b * d];
          float: lower = ncp_below_(min(corners), (a >= 0.0 /\ c >= 0.0) \/ (b <= 0.0 /\ d <= 0.0));
          float: upper = -ncp_below_(-max(corners), (a >= 0.0 /\ d <= 0.0) \/ (b <= 0.0 /\ c >= 0.0));
          var lower..upper: z :: is_defined_var;
          constraint float_times(x, y, z) :: defines_var(z) } in z
  endif;

function float: ncp_below_(float: bound, bool: never_negative) =
  if abs(bound) >= 1e-30 then bound elseif never_negative then 0.0 else -1e-30 endif;

% The standard `product` declares free helper variables, which a body cannot hold.
function var int: product(array[int] of var int: x) =
  if length(x) = 0 then 1 else ncp_times_(array1d(x), 1, length(x)) endif;
function var float: product(array[int] of var float: x) =
  if length(x) = 0 then 1.0 else ncp_times_(array1d(x), 1, length(x)) endif;
function var int: product(array[int, int] of var int: x) = product(array1d(x));
function var float: product(array[int, int] of var float: x) = product(array1d(x));
function var int: product(array[int, int, int] of var int: x) = product(array1d(x));
function var float: product(array[int, int, int] of var float: x) = product(array1d(x));
function var int: product(array[int, int, int, int] of var int: x) = product(array1d(x));
function var float: product(array[int, int, int, int] of var float: x) = product(array1d(x));

function var int: ncp_times_(array[int] of var int: x, int: i, int: j) =
  if i = j then x[i]
  else ncp_times_(x, i, (i + j) div 2) * ncp_times_(x, (i + j) div 2 + 1, j) endif;
function var float: ncp_times_(array[int] of var float: x, int: i, int: j) =
  if i = j then x[i]
  else ncp_times_(x, i, (i + j) div 2) * ncp_times_(x, (i + j) div 2 + 1, j) endif;
