% Integer bilevel linear program. The leader picks x; the follower answers with a y of least cost
% to itself, ties going the leader's way. Costs and rows range over x, then y.
% The leader's own rows read x only: for rows that read y too, see bilevel_coupled.mzn.
include "ncp.mzn";
array[int] of set of int: x_domain;
array[int] of set of int: y_domain;
set of int: Column = 1..length(x_domain) + length(y_domain);
array[Column] of int: leader_cost;
array[index_set(y_domain)] of int: follower_cost;
array[int] of int: leader_limit;
array[int] of int: follower_limit;
array[index_set(leader_limit), index_set(x_domain)] of int: leader_rows;
array[index_set(follower_limit), Column] of int: follower_rows;

function var int: dot(array[int] of int: a, array[int] of var int: v) =
  sum(i in index_set(v))(a[i] * v[i]);

array[index_set(x_domain)] of var min(array_union(x_domain))..max(array_union(x_domain)): x
  :: add_to_output;
constraint forall(i in index_set(x))(x[i] in x_domain[i]);
constraint forall(r in index_set(leader_limit))(dot(leader_rows[r, ..], x) <= leader_limit[r]);

array[1..2] of var int: answer = ncp_lex_min(2, let {
  array[int] of var int: y = [ncp_local("y[\(j)]", y_domain[j]) | j in index_set(y_domain)];
  constraint forall(r in index_set(follower_limit))(
    dot(follower_rows[r, ..], x ++ y) <= follower_limit[r]);
} in ncp_term([dot(follower_cost, y), dot(leader_cost, x ++ y)]));

var int: cost :: add_to_output = answer[2];
solve minimize cost;
