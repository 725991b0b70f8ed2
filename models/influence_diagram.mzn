% An influence diagram: choose a survey, see its report, then act. The state of the world stays
% hidden until the payoff. Levels follow the order in which things become known.
include "ncp.mzn";
enum State;
enum Survey;
enum Report;
enum Action;
array[State] of float: prior;
array[Survey] of int: fee;
array[Survey, State, Report] of float: likelihood;
array[Action, State] of int: payoff;

var Survey: survey :: add_to_output;

function var float: joint(var State: state, var Report: report) =
  prior[state] * likelihood[survey, state, report];

% An average divides by its total weight, so joint probabilities act as the posterior.
function var float: best_payoff(var Report: report) = ncp_max_float(let {
  var Action: action = ncp_local("action", Action);
} in ncp_term(ncp_average(let {
  var State: state = ncp_local("state", State);
} in ncp_term(payoff[action, state], joint(state, report)))));

% An impossible report has no posterior: its term is undefined, which drops it.
var float: utility :: add_to_output = ncp_average(let {
  var Report: report = ncp_local("report", Report);
} in ncp_term(best_payoff(report), sum(state in State)(joint(state, report)))) - fee[survey];

solve maximize utility;
