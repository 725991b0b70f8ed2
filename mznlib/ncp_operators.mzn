% Operators that keep track of an undefined operand. Private: it may change in any release.
%
% The compiler's own shortcuts for a product with a constant, and for a sum in which a coefficient
% is 0, forget that the other operand may be undefined. An operator with a body takes no shortcut.
% `lin_exp` merges into the sum or comparison around it, so the FlatZinc stays the same.
%
% `no_cse` keeps one use of an operator from inheriting another's undefined cases. No overload takes
% two variables, because MiniZinc 2.6.4 would then forget in every sum that has a fixed one.

function var int: '*'(int: x, var int: y) :: no_cse = lin_exp([x], [y], 0);
function var int: '*'(var int: x, int: y) :: no_cse = lin_exp([y], [x], 0);
function var int: '+'(int: x, var int: y) :: no_cse = lin_exp([1], [y], x);
function var int: '+'(var int: x, int: y) :: no_cse = lin_exp([1], [x], y);
function var int: '-'(int: x, var int: y) :: no_cse = lin_exp([-1], [y], x);
function var int: '-'(var int: x, int: y) :: no_cse = lin_exp([1], [x], -y);

function var float: '*'(float: x, var float: y) :: no_cse = lin_exp([x], [y], 0.0);
function var float: '*'(var float: x, float: y) :: no_cse = lin_exp([y], [x], 0.0);
function var float: '+'(float: x, var float: y) :: no_cse = lin_exp([1.0], [y], x);
function var float: '+'(var float: x, float: y) :: no_cse = lin_exp([1.0], [x], y);
function var float: '-'(float: x, var float: y) :: no_cse = lin_exp([-1.0], [y], x);
function var float: '-'(var float: x, float: y) :: no_cse = lin_exp([1.0], [x], -y);

% A call of one of those arrives here if its variable turns out to be fixed, and needs a body then.
function int: '*'(int: x, int: y) = product([x, y]);
function int: '+'(int: x, int: y) = sum([x, y]);
function int: '-'(int: x, int: y) = sum([x, -y]);
function float: '*'(float: x, float: y) = product([x, y]);
function float: '+'(float: x, float: y) = sum([x, y]);
function float: '-'(float: x, float: y) = sum([x, -y]);

% The compiler takes `x in y` for true, even where x is undefined, if y holds the domain of x.
function var bool: 'in'(var int: x, set of int: y) :: no_cse = ncp_member_(x, y);
function var bool: 'in'(var float: x, set of float: y) :: no_cse =
  let { array[int] of float: ends = set_to_ranges(y) }
  in exists(i in 1..length(ends) div 2)(ends[2 * i - 1] <= x /\ x <= ends[2 * i]);

predicate ncp_member_(var int: x, var set of int: y) = x in y;

% MiniZinc 2.6.4 does so before it looks at the overloads, so an element that may be undefined must
% have no domain. For arrays of data, these replace the standard library's total part of `x[i]`.
function var int: element_mt(var int: idx, array[int] of int: x) :: promise_total =
  ncp_without_domain_(element_t(ncp_within_(idx, index_set(x)), x));
function var int: element_mt(var int: idx1, var int: idx2, array[int, int] of int: x)
    :: promise_total =
  ncp_without_domain_(
    element_t(ncp_within_(idx1, index_set_1of2(x)), ncp_within_(idx2, index_set_2of2(x)), x));

function var int: ncp_within_(var int: i, set of int: S) :: promise_total =
  let { var S: j; constraint i in S -> j = i; constraint i in S \/ j = min(S) } in j;

% The sum gets no domain, as `zero` cannot be bounded yet. Its bounds can still be worked out later.
function var int: ncp_without_domain_(var int: x) :: promise_total =
  let { var int: root;
        var int: zero = root * root;
        var int: same = x + zero;
        constraint root = 0 /\ zero = 0 } in same;
