% The model behind format_1.json: every role, a weight, a tuple, a label and an undefined value.
include "ncp.mzn";
enum Sky = {Sun, Rain};
var 1..3: order :: add_to_output;

var float: profit :: add_to_output = ncp_average(let {
  var Sky: sky = ncp_local("sky", Sky);
  array[1..2] of var int: sale = ncp_lex_max(2, let {
    var int: sell = ncp_local("sell", 0..3);
    constraint sell <= order /\ sell <= [2, 1][sky];
  } in ncp_term([sell * [4, 2][sky], sell - order]));
} in ncp_term(sale[1], [0.75, 0.25][sky])) - order;

var bool: safe :: add_to_output = ncp_forall(let {
  var bool: strike = ncp_local_bool("strike");
  var int: demand = ncp_local(1..2);
} in ncp_term(demand + strike <= order));

var int: spare :: add_to_output = ncp_min(let {
  var int: size = ncp_local("size", 1..3);
  constraint size + 1 < order;
} in ncp_term(size)) default 0;

solve maximize profit;
