% Marginal MAP on a Bayesian network of Boolean nodes: the values of the query nodes that are most
% probable together with the evidence, when all other nodes are summed out.
include "ncp.mzn";
enum Node;
array[Node] of set of Node: parents;
% P(node is true). The column is the parents' values as a binary number, first parent lowest, + 1.
array[Node, int] of float: table;
set of Node: query;
set of Node: seen_true;
set of Node: seen_false;

array[Node] of var bool: explanation :: add_to_output;
constraint forall(n in Node diff query)(not explanation[n]);

function var float: factor(Node: n, array[Node] of var bool: value) = let {
  array[int] of var bool: given = [value[p] | p in parents[n]];
  var float: chance = table[n, 1 + sum(i in index_set(given))(pow(2, i - 1) * given[i])];
} in if value[n] then chance else 1.0 - chance endif;

var float: probability :: add_to_output = ncp_sum_float(let {
  array[Node] of var bool: value = ncp_local_bools("value", Node);
  constraint forall(n in query)(value[n] = explanation[n]);
  constraint forall(n in seen_true)(value[n]) /\ forall(n in seen_false)(not value[n]);
} in ncp_term(product(n in Node)(factor(n, value))));

solve maximize probability;
