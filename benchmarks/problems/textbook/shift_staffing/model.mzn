% Chance-constrained: staff a call centre at the least wage bill, so that on a given share of the
% recorded days no hour is short of agents. Shifts wrap round midnight.
include "ncp.mzn";

int: hours; int: days; int: shift_length;
float: service_level;
array[1..hours] of int: wage;             % of a shift that starts in this hour
array[1..days, 1..hours] of int: needed;

array[1..hours] of var 0..max(needed): starting :: add_to_output;

function var int: on_duty(int: h) =
  sum(k in 0..shift_length - 1)(starting[(h - k - 1 + hours) mod hours + 1]);

predicate copes(var int: day) = forall(h in 1..hours)(on_duty(h) >= needed[day, h]);

constraint ncp_average(let { var int: day = ncp_local("day", 1..days) }
                       in ncp_term(copes(day))) >= service_level;

var int: bill :: add_to_output = sum(h in 1..hours)(wage[h] * starting[h]);
solve minimize bill;
