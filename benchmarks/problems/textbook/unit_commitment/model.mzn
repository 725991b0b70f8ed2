% Two-stage: unit commitment. Say today which generators run in each hour. Tomorrow those that run
% must meet the load exactly, whichever forecast comes true.
include "ncp.mzn";

int: G; int: T; int: S;
array[1..G] of int: least; array[1..G] of int: most; array[1..G] of int: ramp;
array[1..G] of int: startup; array[1..G] of int: idle; array[1..G] of int: fuel;
array[1..S, 1..T] of int: load;

array[1..G, 1..T] of var bool: on :: add_to_output;

var int: commitment = sum(g in 1..G, t in 1..T)(
  if on[g, t] then idle[g] else 0 endif
  + if on[g, t] /\ (t = 1 \/ not on[g, max(1, t - 1)]) then startup[g] else 0 endif);

var float: dispatch = ncp_average(let {
  var int: s = ncp_local("forecast", 1..S);
} in ncp_require(ncp_term(ncp_min(let {
  array[int, int] of var int: power = ncp_locals("power", 1..G, 1..T, 0..max(most));
} in forall(g in 1..G, t in 1..T)(
       if on[g, t] then power[g, t] in least[g]..most[g] else power[g, t] = 0 endif)
  /\ forall(g in 1..G, t in 2..T)(abs(power[g, t] - power[g, t - 1]) <= ramp[g])
  /\ forall(t in 1..T)(sum(power[.., t]) = load[s, t])
  /\ ncp_term(sum(g in 1..G)(fuel[g] * sum(power[g, ..])))))));

var float: cost :: add_to_output = commitment + dispatch;
solve minimize cost;
