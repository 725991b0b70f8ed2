/***
  @groupdef ncp Nested constraint programs

  An aggregator ranges over the solutions of a *body*: a let expression that declares locals and
  constraints, around a term. See docs/language.md.
*/

include "ncp_continuous.mzn";
include "ncp_internal.mzn";
include "ncp_equations.mzn";
include "ncp_operators.mzn";

/** @group ncp A fresh local over the finite set \a S. */
function var $$E: ncp_local(set of $$E: S) :: no_cse =
  ncp_int_local_("", S, ncp_labels_(S));

/** @group ncp A fresh Boolean local. */
function var bool: ncp_local_bool() :: no_cse =
  let { var bool: z = ncp_fresh_bool_();
        constraint ncp_mark_bool_(z, "") } in ncp_untyped_([], z);

/** @group ncp An array of fresh locals over \a S, indexed by \a I. */
function array[$$I] of var $$E: ncp_locals(set of $$I: I, set of $$E: S) :: no_cse =
  let { array[int] of string: labels = ncp_labels_(S) }
  in ncp_declared_(array1d(I, [ncp_int_local_("", S, labels) | i in I]));

/** @group ncp A matrix of fresh locals over \a S, indexed by \a I and \a J. */
function array[$$I, $$J] of var $$E: ncp_locals(set of $$I: I, set of $$J: J,
                                                set of $$E: S) :: no_cse =
  let { array[int] of string: labels = ncp_labels_(S) }
  in ncp_declared_(array2d(I, J, [ncp_int_local_("", S, labels) | i in I, j in J]));

/** @group ncp An array of fresh Boolean locals, indexed by \a I. */
function array[$$I] of var bool: ncp_local_bools(set of $$I: I) :: no_cse =
  let { array[int] of var bool: z = array1d(I, [ncp_fresh_bool_() | i in I]);
        constraint forall(b in z)(ncp_mark_bool_(b, "")) } in z;

/** @group ncp A matrix of fresh Boolean locals, indexed by \a I and \a J. */
function array[$$I, $$J] of var bool: ncp_local_bools(set of $$I: I, set of $$J: J) :: no_cse =
  ncp_declared_(array2d(I, J, ncp_local_bools(1..card(I) * card(J))));

/** @group ncp An array of fresh locals over \a S, indexed by \a I, \a J and \a K. */
function array[$$I, $$J, $$K] of var $$E: ncp_locals(set of $$I: I, set of $$J: J, set of $$K: K,
                                                     set of $$E: S) :: no_cse =
  ncp_declared_(array3d(I, J, K, ncp_locals(1..card(I) * card(J) * card(K), S)));

/** @group ncp One element of \a a: a fresh local with an entry for each position. */
function var $$E: ncp_local_of(array[$X] of $$E: a) :: no_cse = ncp_local_of("", a);

/** @group ncp One element of \a a: a fresh local with an entry for each position. */
function var float: ncp_local_of(array[$X] of float: a) :: no_cse = ncp_local_of("", a);

/** @group ncp A fresh local over the finite set \a S, called \a name in policies and messages. */
function var $$E: ncp_local(string: name, set of $$E: S) :: no_cse =
  ncp_int_local_(name, S, ncp_labels_(S));

/** @group ncp A fresh Boolean local, called \a name in policies and messages. */
function var bool: ncp_local_bool(string: name) :: no_cse =
  let { var bool: z = ncp_fresh_bool_();
        constraint ncp_mark_bool_(z, name) } in ncp_untyped_([], z);

/** @group ncp An array of fresh locals over \a S, indexed by \a I, called \a name in policies and messages. */
function array[$$I] of var $$E: ncp_locals(string: name, set of $$I: I, set of $$E: S) :: no_cse =
  let { array[int] of string: labels = ncp_labels_(S) }
  in ncp_declared_(array1d(I, [ncp_int_local_(name ++ "[\(i)]", S, labels) | i in I]));

/** @group ncp A matrix of fresh locals over \a S, indexed by \a I and \a J, called \a name in policies and messages. */
function array[$$I, $$J] of var $$E: ncp_locals(string: name, set of $$I: I, set of $$J: J,
                                                set of $$E: S) :: no_cse =
  let { array[int] of string: labels = ncp_labels_(S) }
  in ncp_declared_(array2d(I, J, [ncp_int_local_(name ++ "[\(i),\(j)]", S, labels)
                                  | i in I, j in J]));

/** @group ncp An array of fresh Boolean locals, indexed by \a I, called \a name in policies and messages. */
function array[$$I] of var bool: ncp_local_bools(string: name, set of $$I: I) :: no_cse =
  let { array[int] of var bool: z = array1d(I, [ncp_fresh_bool_() | i in I]);
        constraint forall(i in I)(ncp_mark_bool_(z[i], name ++ "[\(i)]")) } in z;

/** @group ncp A matrix of fresh Boolean locals, indexed by \a I and \a J, called \a name in policies and messages. */
function array[$$I, $$J] of var bool: ncp_local_bools(string: name, set of $$I: I,
                                                      set of $$J: J) :: no_cse =
  let { array[int, int] of var bool: z = array2d(I, J, [ncp_fresh_bool_() | i in I, j in J]);
        constraint forall(i in I, j in J)(ncp_mark_bool_(z[i, j], name ++ "[\(i),\(j)]")) } in z;

/** @group ncp An array of fresh locals over \a S, indexed by \a I, \a J and \a K, called \a name in policies and messages. */
function array[$$I, $$J, $$K] of var $$E: ncp_locals(string: name, set of $$I: I, set of $$J: J,
                                                     set of $$K: K, set of $$E: S) :: no_cse =
  let { array[int] of string: labels = ncp_labels_(S) }
  in ncp_declared_(array3d(I, J, K, [ncp_int_local_(name ++ "[\(i),\(j),\(k)]", S, labels)
                                     | i in I, j in J, k in K]));

/** @group ncp One element of \a a. Its position, from 1, is a fresh local called \a name. */
function var $$E: ncp_local_of(string: name, array[$X] of $$E: a) :: no_cse =
  let { var int: position = ncp_local(name, 1..length(a)) }
  in if length(a) = 0 then position else array1d(a)[position] endif;

/** @group ncp One element of \a a. Its position, from 1, is a fresh local called \a name. */
function var float: ncp_local_of(string: name, array[$X] of float: a) :: no_cse =
  let { var int: position = ncp_local(name, 1..length(a)) }
  in if length(a) = 0 then position else array1d(a)[position] endif;

/** @group ncp The Boolean term \a v. Under a numeric aggregator it counts as 0 or 1. */
function var bool: ncp_term(var bool: v) :: no_cse = ncp_bool_term_(v);

/** @group ncp The int term \a v. */
function var bool: ncp_term(var int: v) :: no_cse = ncp_int_term_([v]);

/** @group ncp The float term \a v. */
function var bool: ncp_term(var float: v) :: no_cse = ncp_float_term_([v]);

/** @group ncp The int tuple \a v, as the term of a lex aggregator. */
function var bool: ncp_term(array[int] of var int: v) :: no_cse = ncp_int_term_(array1d(v));

/** @group ncp The float tuple \a v, as the term of a lex aggregator. */
function var bool: ncp_term(array[int] of var float: v) :: no_cse = ncp_float_term_(array1d(v));

/** @group ncp The term \a v with weight \a w >= 0, for average, variance, stddev, median,
    quantile and cvar. */
function var bool: ncp_term(var float: v, var float: w) :: no_cse = ncp_weighted_term_(v, w);

/** @group ncp As a conjunct of a body: the ints \a v that an arg aggregator returns. */
function var bool: ncp_choice(array[$I] of var int: v) :: no_cse = ncp_int_choice_(array1d(v));

/** @group ncp As a conjunct of a body: the floats \a v that an arg aggregator returns. */
function var bool: ncp_choice(array[$I] of var float: v) :: no_cse = ncp_float_choice_(array1d(v));

/** @group ncp As a conjunct of a body: the aggregator is undefined (a Boolean one is false)
    unless \a b holds in every assignment that meets the body's constraints. */
function var bool: ncp_require(var bool: b) :: no_cse = ncp_require_(b);

/** @group ncp As a conjunct of a body: this level branches as \a search says. */
function var bool: ncp_search(ann: search) :: no_cse = ncp_search_(search);

/** @group ncp Whether \a body has a solution, with a true term if it has a term. */
function var bool: ncp_exists(var bool: body) :: no_cse = ncp_bool_("exists", body);

/** @group ncp Whether the term is true in every solution of \a body. */
function var bool: ncp_forall(var bool: body) :: no_cse = ncp_bool_("forall", body);

/** @group ncp The number of solutions of \a body, which has no term. */
function var int: ncp_count(var bool: body) =
  let { constraint ncp_defined_("count", body, 0) } in ncp_int_("count", body, 0, 1);

/** @group ncp The sum of the int terms of \a body; 0 if it has no solution. */
function var int: ncp_sum(var bool: body) =
  let { constraint ncp_defined_("sum", body, 0) } in ncp_int_("sum", body, 0, 1);

/** @group ncp The product of the int terms of \a body; 1 if it has no solution. */
function var int: ncp_product(var bool: body) =
  let { constraint ncp_defined_("product", body, 0) } in ncp_int_("product", body, 0, 1);

/** @group ncp The least int term of \a body; undefined if it has no solution. */
function var int: ncp_min(var bool: body) =
  let { constraint ncp_defined_("min", body, 0) } in ncp_int_("min", body, 0, 1);

/** @group ncp The lexicographically least tuple of \a k ints in \a body;
    undefined if it has no solution. */
function array[int] of var int: ncp_lex_min(int: k, var bool: body) =
  let { constraint assert(k > 0, "ncp_lex_min needs a tuple length of 1 or more");
        constraint ncp_defined_("lex_min", body, k) }
  in [ncp_int_("lex_min", body, k, i) | i in 1..k];

/** @group ncp The greatest int term of \a body; undefined if it has no solution. */
function var int: ncp_max(var bool: body) =
  let { constraint ncp_defined_("max", body, 0) } in ncp_int_("max", body, 0, 1);

/** @group ncp The lexicographically greatest tuple of \a k ints in \a body;
    undefined if it has no solution. */
function array[int] of var int: ncp_lex_max(int: k, var bool: body) =
  let { constraint assert(k > 0, "ncp_lex_max needs a tuple length of 1 or more");
        constraint ncp_defined_("lex_max", body, k) }
  in [ncp_int_("lex_max", body, k, i) | i in 1..k];

/** @group ncp The sum of the float terms of \a body; 0 if it has no solution. */
function var float: ncp_sum_float(var bool: body) =
  let { constraint ncp_defined_("sum_float", body, 0) } in ncp_float_("sum_float", body, 0, 1);

/** @group ncp The product of the float terms of \a body; 1 if it has no solution. */
function var float: ncp_product_float(var bool: body) =
  let { constraint ncp_defined_("product_float", body, 0) } in ncp_float_("product_float", body, 0, 1);

/** @group ncp The least float term of \a body; undefined if it has no solution. */
function var float: ncp_min_float(var bool: body) =
  let { constraint ncp_defined_("min_float", body, 0) } in ncp_float_("min_float", body, 0, 1);

/** @group ncp The lexicographically least tuple of \a k floats in \a body;
    undefined if it has no solution. */
function array[int] of var float: ncp_lex_min_float(int: k, var bool: body) =
  let { constraint assert(k > 0, "ncp_lex_min_float needs a tuple length of 1 or more");
        constraint ncp_defined_("lex_min_float", body, k) }
  in [ncp_float_("lex_min_float", body, k, i) | i in 1..k];

/** @group ncp The greatest float term of \a body; undefined if it has no solution. */
function var float: ncp_max_float(var bool: body) =
  let { constraint ncp_defined_("max_float", body, 0) } in ncp_float_("max_float", body, 0, 1);

/** @group ncp The lexicographically greatest tuple of \a k floats in \a body;
    undefined if it has no solution. */
function array[int] of var float: ncp_lex_max_float(int: k, var bool: body) =
  let { constraint assert(k > 0, "ncp_lex_max_float needs a tuple length of 1 or more");
        constraint ncp_defined_("lex_max_float", body, k) }
  in [ncp_float_("lex_max_float", body, k, i) | i in 1..k];

/** @group ncp The \a k ints of the choice in \a body, at its least term. Ties go to the least
    array. Undefined if \a body has no solution. */
function array[int] of var int: ncp_arg_min(int: k, var bool: body) =
  let { constraint assert(k > 0, "ncp_arg_min needs a choice of length 1 or more");
        constraint ncp_defined_("arg_min", body, k) }
  in [ncp_int_("arg_min", body, k, i) | i in 1..k];

/** @group ncp The \a k ints of the choice in \a body, at its greatest term. Ties go to the least
    array. Undefined if \a body has no solution. */
function array[int] of var int: ncp_arg_max(int: k, var bool: body) =
  let { constraint assert(k > 0, "ncp_arg_max needs a choice of length 1 or more");
        constraint ncp_defined_("arg_max", body, k) }
  in [ncp_int_("arg_max", body, k, i) | i in 1..k];

/** @group ncp The \a k floats of the choice in \a body, at its least term. Ties go to the least
    array. Undefined if \a body has no solution. */
function array[int] of var float: ncp_arg_min_float(int: k, var bool: body) =
  let { constraint assert(k > 0, "ncp_arg_min_float needs a choice of length 1 or more");
        constraint ncp_defined_("arg_min_float", body, k) }
  in [ncp_float_("arg_min_float", body, k, i) | i in 1..k];

/** @group ncp The \a k floats of the choice in \a body, at its greatest term. Ties go to the least
    array. Undefined if \a body has no solution. */
function array[int] of var float: ncp_arg_max_float(int: k, var bool: body) =
  let { constraint assert(k > 0, "ncp_arg_max_float needs a choice of length 1 or more");
        constraint ncp_defined_("arg_max_float", body, k) }
  in [ncp_float_("arg_max_float", body, k, i) | i in 1..k];

/** @group ncp The weighted mean of the terms of \a body;
    undefined if the total weight is 0. */
function var float: ncp_average(var bool: body) =
  let { constraint ncp_defined_("average", body, 0) } in ncp_float_("average", body, 0, 1);

/** @group ncp The weighted population variance of the terms of \a body;
    undefined if the total weight is 0. */
function var float: ncp_variance(var bool: body) =
  let { constraint ncp_defined_("variance", body, 0) } in ncp_float_("variance", body, 0, 1);

/** @group ncp The weighted population standard deviation of the terms of \a body;
    undefined if the total weight is 0. */
function var float: ncp_stddev(var bool: body) =
  let { constraint ncp_defined_("stddev", body, 0) } in ncp_float_("stddev", body, 0, 1);

/** @group ncp The weighted median of the terms of \a body;
    undefined if the total weight is 0. */
function var float: ncp_median(var bool: body) =
  let { constraint ncp_defined_("median", body, 0) } in ncp_float_("median", body, 0, 1);

/** @group ncp The least term of \a body at or below which lies a share \a p of the weight, for a
    fixed 0 < \a p <= 1; undefined if the total weight is 0. */
function var float: ncp_quantile(var float: p, var bool: body) =
  let { string: kind = ncp_kind_at_("quantile", p);
        constraint assert(0 < fix(p) /\ fix(p) <= 1,
                          "ncp_quantile needs a share p with 0 < p <= 1, such as 0.95, not \(p)");
        constraint ncp_defined_(kind, body, 0) } in ncp_float_(kind, body, 0, 1);

/** @group ncp The mean of the greatest terms of \a body that make up a share 1 - \a p of the
    weight, for a fixed 0 <= \a p < 1; undefined if the total weight is 0. */
function var float: ncp_cvar(var float: p, var bool: body) =
  let { string: kind = ncp_kind_at_("cvar", p);
        constraint assert(0 <= fix(p) /\ fix(p) < 1,
                          "ncp_cvar needs a share p with 0 <= p < 1, such as 0.95, not \(p)");
        constraint ncp_defined_(kind, body, 0) } in ncp_float_(kind, body, 0, 1);
