% Integer bilevel linear program whose leader also constrains the follower's variables. The leader
% picks x and y, where y must be one of the follower's cheapest answers to x.
% Costs and rows range over x, then y.
include "ncp.mzn";
array[int] of set of int: x_domain;
array[int] of set of int: y_domain;
set of int: Column = 1..length(x_domain) + length(y_domain);
array[Column] of int: leader_cost;
array[index_set(y_domain)] of int: follower_cost;
array[int] of int: leader_limit;
array[int] of int: follower_limit;
array[index_set(leader_limit), Column] of int: leader_rows;
array[index_set(follower_limit), Column] of int: follower_rows;

function var int: dot(array[int] of int: a, array[int] of var int: v) =
  sum(i in index_set(v))(a[i] * v[i]);

predicate within(array[int, int] of int: rows, array[int] of int: limit, array[int] of var int: v) =
  forall(r in index_set(limit))(dot(rows[r, ..], v) <= limit[r]);

set of int: Value = array_union(x_domain ++ y_domain);
array[index_set(x_domain)] of var Value: x :: add_to_output;
array[index_set(y_domain)] of var Value: y :: add_to_output;
constraint forall(i in index_set(x))(x[i] in x_domain[i]);
constraint forall(j in index_set(y))(y[j] in y_domain[j]);
constraint within(leader_rows, leader_limit, x ++ y);
constraint within(follower_rows, follower_limit, x ++ y);

constraint dot(follower_cost, y) <= ncp_min(let {
  array[int] of var int: other = [ncp_local("y[\(j)]", y_domain[j]) | j in index_set(y)];
  constraint within(follower_rows, follower_limit, x ++ other);
} in ncp_term(dot(follower_cost, other)));

var int: cost :: add_to_output = dot(leader_cost, x ++ y);
solve minimize cost;
