% Stackelberg location: Hakimi's (r|p)-centroid. We open p shops, and then a rival opens r. A town
% shops at the nearest, and stays with us on a tie. Keep as many customers as we can.
include "ncp.mzn";
include "strictly_increasing.mzn";

int: towns; int: sites; int: p; int: r;
array[1..towns] of int: population;
array[1..towns, 1..sites] of int: distance;

function var int: nearest(int: town, array[int] of var int: shops) =
  min(shop in shops)(distance[town, shop]);

array[1..p] of var 1..sites: ours :: add_to_output;
constraint strictly_increasing(ours);

var int: lost = ncp_max(let {
  array[int] of var int: theirs = ncp_locals("theirs", 1..r, 1..sites);
  constraint strictly_increasing(theirs);
} in ncp_term(sum(t in 1..towns where nearest(t, theirs) < nearest(t, ours))(population[t])));

var int: kept :: add_to_output = sum(population) - lost;
solve maximize kept;
