% Interdiction: remove a few people from a network, so that the largest group who all know each
% other is as small as possible.
include "ncp.mzn";

int: people; int: removals;
set of int: Person = 1..people;
array[Person] of set of Person: knows;

var set of Person: removed :: add_to_output;
constraint card(removed) <= removals;

var int: clique :: add_to_output = ncp_max(let {
  array[Person] of var bool: member = ncp_local_bools("member", Person);
  constraint forall(p in Person where p in removed)(not member[p]);
  constraint forall(p, q in Person where p < q /\ not (q in knows[p]))(not (member[p] /\ member[q]));
} in ncp_term(count(member)));

solve minimize clique;
